"""Waypoints to a trajectory: solved, checked for collisions, re-routed, blended and timed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, as_positive
from robot_kinematics.geometry.poses import as_pose, invert_pose, poses_between
from robot_kinematics.geometry.rotations import angle_axis_from_rotation
from robot_kinematics.motion.collision.checker import (
    ANGLE_STEP,
    TOOL_STEP,
    TOUCHING,
    Clearance,
    CollisionChecker,
)
from robot_kinematics.motion.paths import NO_DISTANCE, Leg, rounded_corner
from robot_kinematics.motion.search.detours import SNUG, DetourSearch
from robot_kinematics.motion.selection import IkSelector
from robot_kinematics.motion.timing import joined, timed
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

ROOMY = Clearance(0.01, 0.01)
# A straight move that starts or ends this near a block is meant to push it.
_PUSHING = Clearance(0.015, 0.0)
_LARGEST_JUMP = 0.2
_CORNER_RADII = (0.4, 0.2, 0.1, 0.05, 0.025)
_LIFT_OFF = 0.001


@dataclass(frozen=True, eq=False)
class Waypoint:
    """Where to go next, and how.

    Attributes:
        target: The joints (n,), or the tip's 4x4 pose in the world.
        straight: Take the tip along a line. Otherwise the joints move evenly, and may make a detour.
        stop: Come to rest exactly here. Otherwise the corner is rounded where there is room.
        speed: The fraction of the joints' speed limits.
        tool_speed: The tip's top speed [m/s].
        clearance: The room to keep. A move that is not straight takes less if one of its ends has less.
    """

    target: Array
    straight: bool = False
    stop: bool = False
    speed: float = 1.0
    tool_speed: float = math.inf
    clearance: Clearance = ROOMY

    def __post_init__(self) -> None:
        target = as_floats(self.target, "a waypoint's target")
        if target.ndim == 2:
            target = as_pose(target, "a waypoint's pose")
        else:
            target = as_finite(target, (target.size,), "a waypoint's joints")
        object.__setattr__(self, "target", target)
        if not 0.01 <= as_finite(self.speed, (), "the speed") <= 1:
            raise InputError(f"a waypoint's speed is a fraction from 0.01 to 1, not {self.speed:g}")
        if self.tool_speed != math.inf:
            as_positive(self.tool_speed, "the tool's speed")


class MotionPlanner:
    """Joins the three parts of a move: its IK solution, its path, and its timing."""

    def __init__(self, workcell: Workcell) -> None:
        self.workcell, self.checker = workcell, CollisionChecker(workcell)
        selector = IkSelector(workcell)
        self.solve = selector.solve
        self._search = DetourSearch(workcell, self.checker, selector)
        self._robot, self._base_from_world = workcell.robot, invert_pose(workcell.world_from_base)

    def joints_at(self, start: Array, waypoints: Sequence[Waypoint]) -> list[Array]:
        """Return the joints at each waypoint, each nearest those before it."""
        found = [start]
        for waypoint in waypoints:
            found.append(
                self.solve(waypoint.target, found[-1]) if waypoint.target.ndim == 2 else waypoint.target
            )
        return found[1:]

    def plan(
        self, start: Array, waypoints: Sequence[Waypoint], scene: PlanningScene | None = None
    ) -> Trajectory:
        """Return a trajectory from rest at `start` to rest at the last waypoint, or raise `MotionError`."""
        for waypoint in waypoints:
            if waypoint.target.ndim == 1:
                as_finite(waypoint.target, start.shape, f"the joints of {self._robot.name}")
        scene = scene or self.workcell.scene
        runs: list[list[tuple[Leg, PlanningScene]]] = [[]]
        q = start
        for waypoint in waypoints:
            if scene.is_lenient:
                scene = self._on_leaving(scene, q, waypoint.target)
            chains = (self._straight if waypoint.straight else self._route)(q, waypoint, scene)
            legs = [Leg(chain, waypoint.speed, waypoint.tool_speed) for chain in chains]
            runs[-1] += [(leg, scene) for leg in legs if leg.length > NO_DISTANCE]
            if waypoint.stop:
                runs.append([])
            q = chains[-1][-1]
        smooth = [part for run in runs if run for part in self._blend(run)]
        if not smooth:
            return Trajectory([0.0, 0.02], [start, start], np.zeros((2, len(start))))
        return joined([timed(self._robot, legs) for legs in smooth])

    def line(self, start: Array, target: Array) -> Array:
        """Return the joints that take the tip straight to a pose, or to where other joints put it."""
        last = self._base_from_world @ target if target.ndim == 2 else self._robot.fk(target)
        poses = _poses_along(self._robot.fk(start), last)
        if target.ndim == 1:
            # With both ends known, all poses can be solved at once, which is far quicker.
            solved = self._robot.ik(poses, np.linspace(start, target, len(poses) + 1)[1:])
            points = np.vstack([start, solved.q])
            if np.all(solved.ok) and np.abs(np.diff(points, axis=0)).max() < ANGLE_STEP:
                return points
        path = self._robot.ik_path(poses, start)
        if not path.ok or np.abs(path.q[0] - start).max() > _LARGEST_JUMP:
            reason = path.message.partition(": ")[2] or "the joints would have to jump at its start"
            raise MotionError(f"no straight path: {reason}")
        return np.vstack([start, path.q])

    def _on_leaving(self, scene: PlanningScene, start: Array, target: Array) -> PlanningScene:
        """Return the scene once the tool has lifted off, as it does on any move that is not steeply down."""
        tip = self.workcell.tip_pose(start)
        x, y, z = (target if target.ndim == 2 else self.workcell.tip_pose(target))[:3, 3] - tip[:3, 3]
        lifted = tip.copy()
        lifted[2, 3] += _LIFT_OFF
        return (
            scene if math.hypot(x, y) <= -2 * z else self.workcell.scene_after(scene, np.array([tip, lifted]))
        )

    def _meaning_to_touch(self, scene: PlanningScene, q: Array, within: Clearance) -> PlanningScene:
        """Return the scene with whatever the arm or its load touches at an end of a move allowed."""
        if not scene.is_lenient:
            return scene
        if touched := self.checker.blocks_touched(q, scene, within):
            scene = scene.touching(touched)
        if load := scene.carried:
            pose = self.workcell.tip_pose(q) @ load.pose
            pressed = np.abs(pose[2, :3]) @ load.dimensions / 2 - pose[2, 3]
            if pressed > 0:
                height = max(load.dimensions[2] - 2 * (pressed + _LIFT_OFF), _LIFT_OFF)
                scene = scene.holding(
                    replace(load, dimensions=np.append(load.dimensions[:2], height)), scene.gap
                )
        return scene

    def _straight(self, start: Array, waypoint: Waypoint, scene: PlanningScene) -> list[Array]:
        points = self.line(start, waypoint.target)
        for end in points[[0, -1]]:
            scene = self._meaning_to_touch(scene, end, _PUSHING)
        if contact := self.checker.contact_along(points, scene, waypoint.clearance):
            raise MotionError(f"on the straight path, {contact}")
        return [points]

    def _route(self, start: Array, waypoint: Waypoint, scene: PlanningScene) -> list[Array]:
        goal = self.solve(waypoint.target, start) if waypoint.target.ndim == 2 else waypoint.target
        self._check_limits(goal)
        scene = self._meaning_to_touch(scene, goal, TOUCHING)
        try:
            return self._search.route(start, goal, scene, waypoint.clearance)
        except MotionError:
            if (leaning := self._meaning_to_touch(scene, start, TOUCHING)) is scene:
                raise
            return self._search.route(start, goal, leaning, waypoint.clearance)

    def _check_limits(self, q: Array) -> None:
        robot = self._robot
        for name, value, lower, upper in zip(robot.joint_names, q, robot.lower, robot.upper, strict=True):
            if not lower <= value <= upper:
                raise MotionError(
                    f"{name} cannot go to {value:.4f}; its limits are {lower:.4f} to {upper:.4f}"
                )

    def _blend(self, legs: list[tuple[Leg, PlanningScene]]) -> list[list[Leg]]:
        """Round each corner, and split the path at those that leave no room for that."""
        parts: list[list[Leg]] = [[]]
        used = 0.0
        for (before, _), (after, scene) in pairwise(legs):
            corner, radius = self._corner(before, after, scene)
            parts[-1].append(before.part(used, before.length - radius))
            if corner is None:
                parts.append([])
            else:
                parts[-1].append(corner)
            used = radius
        last, _ = legs[-1]
        parts[-1].append(last.part(used, last.length))
        return parts

    def _corner(self, before: Leg, after: Leg, scene: PlanningScene) -> tuple[Leg | None, float]:
        room = 0.4 * min(before.length, after.length)
        for radius in sorted({min(radius, room) for radius in _CORNER_RADII}, reverse=True):
            corner = rounded_corner(before, after, radius)
            # A path that doubles back has a cusp however it is rounded.
            doubles_back = np.linalg.norm(corner.points[-1] - corner.points[0]) < 0.6 * radius
            if (
                radius >= _CORNER_RADII[-1]
                and not doubles_back
                and not self.checker.contact_along(corner.points, scene, SNUG)
            ):
                return corner, radius
        return None, 0.0


def _poses_along(first: Array, last: Array) -> Array:
    """Return closely spaced poses on the line after `first`, up to `last`."""
    angle, _ = angle_axis_from_rotation(last[:3, :3] @ first[:3, :3].T)
    steps = max(math.dist(first[:3, 3], last[:3, 3]) / TOOL_STEP, angle / ANGLE_STEP)
    return poses_between(first, last, np.linspace(0, 1, max(4, math.ceil(2 * steps)) + 1)[1:])
