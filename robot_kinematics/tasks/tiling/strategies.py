"""The ways to lay a block, by name."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import MotionPlanner, Waypoint
from robot_kinematics.tasks.tiling.closed_loop import BlockSensor, ClosedLoop
from robot_kinematics.tasks.tiling.job import Nudge, Step, Tile, shifted
from robot_kinematics.tasks.tiling.layout import Layout
from robot_kinematics.uncertainty.joint_errors import STILL

STRATEGIES = ("straight", "nudge", "careful", "closed-loop")

_TRANSIT_SPEED = 0.25
_NEAR_SPEED = 0.05
_REST = 1.0
_MARGIN = replace(TOUCHING, beside=0.001)
_WRIST = slice(-1, None)


def choose_strategy(name: str, planner: MotionPlanner, sensor: BlockSensor | None = None) -> Nudge:
    """Return one of `STRATEGIES`; with no name, the nudge. Only the closed loop needs the `sensor`."""
    if name and name not in STRATEGIES:
        raise InputError(unknown_name("strategy", name, STRATEGIES))
    if name == "closed-loop":
        if sensor is None:
            raise InputError(
                "closed-loop needs an outside sensor, and there is none here; "
                "the simulator of `robot-kinematics task tiling` has one"
            )
        return ClosedLoop(planner, sensor)
    if name == "careful":
        return Careful(planner)
    return Straight() if name == "straight" else Nudge()


class Straight(Nudge):
    """Every block goes straight down onto its place."""

    def deliver(self, tile: Tile) -> list[Step]:
        return self.touch(tile, "its place", shifted(tile.place, z=tile.layout.lift), tile.place)


class Careful(Nudge):
    """Slow, vertical near blocks, a few joints at a time, and a rest after every move.

    The last joint is still in every move but one of its own, high up. If it never turned, the blocks would
    land askew by the waist's swing, and overlap.
    """

    def __init__(self, planner: MotionPlanner) -> None:
        self._planner = planner
        self._q, swings = planner.workcell.home, planner.workcell.swing_joints
        self._waist, self._arm = slice(swings), slice(swings, -1)

    def begin(self) -> None:
        self._q = self._planner.workcell.home

    def order(self, layout: Layout) -> list[int]:
        """Fill first the places that the waist swings furthest to, so that no block passes over another."""
        base_from_world = invert_pose(self._planner.workcell.world_from_base)
        points = np.vstack([layout.stack, layout.places]) @ base_from_world[:2, :2].T + base_from_world[:2, 3]
        stack, *places = (math.atan2(y, x) for x, y in points)
        return sorted(range(len(places)), key=lambda index: -abs(places[index] - stack))

    def fetch(self, tile: Tile) -> list[Step]:
        above = shifted(tile.pick, z=tile.layout.lift)
        goal = self._planner.solve(above, self._planner.workcell.home)
        return [
            *self._turn("to face the stack", self._waist, goal),
            *self._turn("to turn the pad", _WRIST, goal),
            *self._turn("to the stack", self._arm, goal),
            *self._touch_slowly("the stack", tile.pick, above),
        ]

    def deliver(self, tile: Tile) -> list[Step]:
        start, goal = self._q, self._planner.solve(shifted(tile.place, z=tile.layout.lift), self._q)
        # The waist swings back alone, so the tool leaves high enough to clear the stack.
        leave = shifted(tile.place, z=tile.pick[2, 3] - tile.place[2, 3] + tile.layout.lift)
        return [
            *self._turn("to the first stop", self._waist, start + (goal - start) / 3),
            *self._turn("to reach out", self._arm, goal),
            *self._turn("to the second stop", self._waist, start + 2 * (goal - start) / 3),
            *self._turn("to square the block", _WRIST, goal),
            *self._turn("to its place", self._waist, goal),
            *self._touch_slowly("its place", tile.place, leave),
        ]

    def _turn(self, name: str, joints: slice, goal: Array) -> list[Step]:
        start, self._q = self._q, self._q.copy()
        self._q[joints] = goal[joints]
        if np.abs(self._q - start).max() < STILL:
            return []
        return [Step(name, Waypoint(self._q, speed=_TRANSIT_SPEED), rest=_REST)]

    def _touch_slowly(self, where: str, contact: Array, leave: Array) -> list[Step]:
        self._q = self._planner.solve(leave, self._q)
        line = Waypoint(contact, straight=True, speed=_NEAR_SPEED, clearance=_MARGIN)
        return [
            Step(f"down to {where}", line, contact=True, rest=_REST),
            Step(f"up from {where}", replace(line, target=leave, clearance=TOUCHING), rest=_REST),
        ]
