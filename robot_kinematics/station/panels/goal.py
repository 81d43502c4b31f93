"""A goal to drag or type, and every IK solution of it."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from robot_kinematics.errors import RobotKinematicsError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.euler import euler_from_rotation
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.geometry.rotations import wxyz
from robot_kinematics.ros.clients.kinematics import Solutions
from robot_kinematics.station.arm_view import BASE
from robot_kinematics.station.panels.joints import singularity_words
from robot_kinematics.station.panels.panel import Desk, Panel, on_edit
from robot_kinematics.station.widgets import Note, Table, figures, joint_scales, set_value

_FREEDOMS = {
    "the whole pose": "",
    "all but the yaw": "yaw",
    "the position": "orientation",
    "a grasp there": "grasp",
}
_NONE = Solutions([], [], "")
_HANDLE_PIXELS = 70.0


class GoalPanel(Panel):
    """The goal sits on the ghost's tool until it is moved, and then the ghost follows it."""

    def __init__(self, desk: Desk) -> None:
        self._desk, gui, count = desk, desk.gui, len(desk.robot.joint_names)
        self._goal: Array | None = None
        self._solutions = _NONE
        # The ghost's count of edits as this panel left it: any more mean that something else has posed it.
        self._edits = self._chosen = 0
        self._lock = threading.Lock()
        Note(gui, f"Drag the arrows and arcs at the tool, or type a goal in {desk.robot.base}.")
        self._position = gui.add_vector3("x y z [mm]", (0.0, 0.0, 0.0), step=0.1)
        self._angles = gui.add_vector3("r p y [deg]", (0.0, 0.0, 0.0), step=0.1)
        usual = list(_FREEDOMS)[0 if count > 5 else 1 if count == 5 else 2]
        self._freedom = gui.add_dropdown("Match", list(_FREEDOMS), initial_value=usual)
        self._unlimited = gui.add_checkbox("Past limits too", False)
        desk.button("Next solution", self._next)
        desk.add_ghost_buttons()
        self._message = Note(gui)
        self._table = Table(gui, ["Solution", *(f"q{n + 1}" for n in range(count))])
        self._singularity = Note(gui)
        self._handle = desk.scene.add_transform_controls(
            f"{BASE}/goal", _HANDLE_PIXELS, fixed=True, depth_test=False, disable_sliders=True
        )
        self._handle.on_update(self._on_drag)
        for typed in (self._position, self._angles):
            on_edit(typed, self._on_typing)
        for option in (self._freedom, self._unlimited):
            on_edit(option, lambda: self._aim(self._shown_goal()))

    async def _on_drag(self, _: Any) -> None:
        self._aim(make_pose(self._handle.position, quaternion_xyzw=np.roll(self._handle.wxyz, -1)))

    def _on_typing(self) -> None:
        goal = make_pose(np.divide(self._position.value, 1000), rpy=np.radians(self._angles.value))
        self._handle.position, self._handle.wxyz = goal[:3, 3], wxyz(goal)
        self._aim(goal)

    def _aim(self, goal: Array) -> None:
        with self._lock:
            self._goal, settled = goal, self._desk.ghost.is_settled
            if settled.is_set():
                settled.clear()
                self._desk.nodes.node.in_background(self._catch_up)

    def _catch_up(self) -> None:
        """Solve until the goal has stopped moving. Goals that come during a call are skipped."""
        while (goal := self._goal) is not None:
            try:
                found = self._solve(goal)
            except RobotKinematicsError as error:
                found = Solutions([], [], str(error))
            with self._lock:
                self._solutions = found
                self._choose(0)
                if self._goal is goal:
                    self._desk.ghost.is_settled.set()
                    return

    def _solve(self, goal: Array) -> Solutions:
        desk, unlimited = self._desk, self._unlimited.value
        solve, free = desk.nodes.kinematics.solve, _FREEDOMS[self._freedom.value]
        found = solve(goal, desk.ghost.q, free, ignore_limits=unlimited and not free)
        if not (free and found.q):
            return found
        # One solution settles what was free, and the rest share its pose.
        every = solve(desk.robot.fk(found.q[0]), found.q[0], ignore_limits=unlimited)
        return every if every.q else found

    def _next(self) -> None:
        with self._lock:
            if count := len(self._solutions.q):
                self._choose((self._chosen + 1) % count)
                return
        self._aim(self._shown_goal())

    def _choose(self, index: int) -> None:
        rows, ghost = self._solutions.q, self._desk.ghost
        if rows:
            ghost.pose_at(rows[index], rows[:index] + rows[index + 1 :])
        elif self._desk.offer.arm:
            # A ghost left at the last goal that had a solution could be taken for this one's.
            ghost.rejoin()
        else:
            ghost.pose_at(ghost.q)
        self._chosen, self._edits = index, ghost.edits

    def _shown_goal(self) -> Array:
        goal = self._goal
        return self._desk.robot.fk(self._desk.ghost.q) if goal is None else goal

    def refresh(self) -> None:
        desk = self._desk
        with self._lock:
            if desk.ghost.is_settled.is_set() and desk.ghost.edits != self._edits:
                self._goal, self._solutions = None, _NONE
            goal, found = self._shown_goal(), self._solutions
            if self._goal is None:
                self._handle.position, self._handle.wxyz = goal[:3, 3].round(4), wxyz(goal).round(4)
            self._show_numbers(goal)
        self._handle.visible = desk.ghost.own is not None or desk.nodes.planner.step is None
        self._message.show(found.message, "" if found.q else "bad")
        scales = joint_scales(desk.robot)
        self._table.show(
            ([self._name(found, n), *figures(q * scales, 0)] for n, q in enumerate(found.q)), self._chosen
        )
        self._singularity.show(*singularity_words(desk.robot, desk.ghost.q) if found.q else ("",))

    def _show_numbers(self, goal: Array) -> None:
        typed = make_pose(np.divide(self._position.value, 1000), rpy=np.radians(self._angles.value))
        if not np.allclose(typed[:, 3], goal[:, 3], rtol=0, atol=1e-4):
            set_value(self._position, (goal[:3, 3] * 1000).round(1) + 0.0)
        # Other angles may mean the same turn, and what a user has typed must stay as it is.
        if not np.allclose(typed[:3, :3], goal[:3, :3], rtol=0, atol=2e-3):
            set_value(self._angles, np.degrees(euler_from_rotation(goal[:3, :3])).round(1) + 0.0)

    def _name(self, found: Solutions, index: int) -> str:
        robot, q = self._desk.robot, found.q[index]
        sides = [part.partition(" ")[2] for part in found.branches[index].split(", ") if part]
        is_past = ((q < robot.lower - 1e-9) | (q > robot.upper + 1e-9)).any()
        return (", ".join(sides) or str(index + 1)) + (" (past a limit)" if is_past else "")
