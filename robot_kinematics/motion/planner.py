"""Waypoints to a trajectory: solved, checked for collisions, re-routed, blended and timed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, as_positive
from robot_kinematics.geometry.poses import as_pose, invert_pose, poses_between
from robot_kinematics.geometry.rotations import angle_axis_from_rotation
from robot_kinematics.motion.collision.checker import TOUCHING, Clearance, CollisionChecker
from robot_kinematics.motion.paths import NO_DISTANCE, Leg, distances_along, points_at, rounded_corner
from robot_kinematics.motion.timing import joined, timed
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.workcell.bodies import MountedArm, Surroundings

ROOMY = Clearance(0.01, 0.01)
_AT_CORNERS = Clearance(0.005, 0.005)
# Checks and line samples lie at most this far apart: at the tool [m], and in the joints or in turn [rad].
_TOOL_STEP = 0.005
_ANGLE_STEP = 0.04
_LARGEST_JUMP = 0.2
_CORNER_RADII = (0.4, 0.2, 0.1, 0.05, 0.025)
_DETOUR_HEIGHTS = (0.04, 0.1)
_RANDOM_DETOURS = 60
# An arm that leans on something may move this far [rad] to get free, and this much [m] deeper on the way.
_LONGEST_WAY_OUT = 0.8
_PRESSING = 0.0005
# Near a straight wrist, joints 4 and 6 can share a turn. Solutions that give it to joint 4 lie on short
# branches that soon end in a flip, so that joint's motion counts for more.
_WRIST_WEIGHTS = np.array([1.0, 1.0, 1.0, 3.0, 1.0, 1.0])


class _UnsolvedError(MotionError):
    """Holds a failed IK result, and words it only on demand: that takes far longer than the IK."""

    def __str__(self) -> str:
        return str(self.args[0].message)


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
    """Plans for one arm. `upright` are joints with the arm well up; detours lean towards them."""

    def __init__(self, arm: MountedArm, upright: Array | None = None) -> None:
        self.arm = arm
        self.checker = CollisionChecker(arm)
        self._robot = arm.robot
        self._base_from_world = invert_pose(arm.world_from_base)
        self._upright = arm.home if upright is None else upright

    def solve(self, pose: Array, seed: Array) -> Array:
        """Return the joints near `seed` that put the tip at a pose in the world, or raise `MotionError`."""
        goal = self._base_from_world @ pose
        result = self._robot.ik(goal, seed)
        if not result.ok:
            raise _UnsolvedError(result)
        if len(seed) != len(_WRIST_WEIGHTS) or abs(result.q[3] - seed[3]) < _ANGLE_STEP:
            return np.asarray(result.q)
        every = np.vstack([result.q, self._robot.ik_all(goal, seed=seed).q])
        return np.asarray(every[(np.abs(every - seed) @ _WRIST_WEIGHTS).argmin()])

    def joints_at(self, start: Array, waypoints: Sequence[Waypoint]) -> list[Array]:
        """Return the joints at each waypoint, each nearest those before it."""
        found = [start]
        for waypoint in waypoints:
            found.append(
                self.solve(waypoint.target, found[-1]) if waypoint.target.ndim == 2 else waypoint.target
            )
        return found[1:]

    def plan(
        self, start: Array, waypoints: Sequence[Waypoint], around: Surroundings | None = None
    ) -> Trajectory:
        """Return a trajectory from rest at `start` to rest at the last waypoint, or raise `MotionError`."""
        for waypoint in waypoints:
            if waypoint.target.ndim == 1:
                as_finite(waypoint.target, start.shape, f"the joints of {self._robot.name}")
        around = around or Surroundings()
        runs: list[list[Leg]] = [[]]
        q = start
        for waypoint in waypoints:
            chains = (
                [self._line(q, waypoint, around)] if waypoint.straight else self._route(q, waypoint, around)
            )
            legs = [Leg(chain, waypoint.speed, waypoint.tool_speed) for chain in chains]
            runs[-1] += [leg for leg in legs if leg.length > NO_DISTANCE]
            if waypoint.stop:
                runs.append([])
            q = chains[-1][-1]
        smooth = [part for run in runs if run for part in self._blend(run, around)]
        if not smooth:
            return Trajectory([0.0, 0.02], [start, start], np.zeros((2, len(start))))
        return joined([timed(self._robot, legs) for legs in smooth])

    def touch_along(self, points: Array, around: Surroundings, clearance: Clearance) -> str:
        """Say what would touch what first along a chain of joints; else return ""."""
        length = distances_along(points)[-1]
        coarse = points_at(points, np.linspace(0, length, math.ceil(length / _ANGLE_STEP) + 2))
        tool_steps = np.linalg.norm(np.diff(self._robot.fk(coarse)[:, :3, 3], axis=0), axis=1)
        effort = np.concatenate([[0.0], np.maximum(tool_steps / _TOOL_STEP, 1.0).cumsum()])
        even = np.linspace(0, effort[-1], math.ceil(effort[-1]) + 1)
        distances = np.interp(even, effort, np.linspace(0, length, len(coarse)))
        return self.checker.first_touch(points_at(points, distances), around, clearance)

    def line(self, start: Array, target: Array) -> Array:
        """Return the joints that take the tip straight to a pose, or to where other joints put it."""
        last = self._base_from_world @ target if target.ndim == 2 else self._robot.fk(target)
        poses = _poses_along(self._robot.fk(start), last)
        if target.ndim == 1:
            # With both ends known, all poses can be solved at once, which is far quicker.
            solved = self._robot.ik(poses, np.linspace(start, target, len(poses) + 1)[1:])
            points = np.vstack([start, solved.q])
            if np.all(solved.ok) and np.abs(np.diff(points, axis=0)).max() < _ANGLE_STEP:
                return points
        path = self._robot.ik_path(poses, start)
        if not path.ok or np.abs(path.q[0] - start).max() > _LARGEST_JUMP:
            reason = path.message.partition(": ")[2] or "the joints would have to jump at its start"
            raise MotionError(f"no straight path: {reason}")
        return np.vstack([start, path.q])

    def _line(self, start: Array, waypoint: Waypoint, around: Surroundings) -> Array:
        points = self.line(start, waypoint.target)
        if touch := self.touch_along(points, around, waypoint.clearance):
            raise MotionError(f"on the straight path, {touch}")
        return points

    def _route(self, start: Array, waypoint: Waypoint, around: Surroundings) -> list[Array]:
        goal = self.solve(waypoint.target, start) if waypoint.target.ndim == 2 else waypoint.target
        self._check_limits(goal)
        if touch := self.checker.first_touch(start[None], around, _least(waypoint.clearance, TOUCHING)):
            free = self._way_out(start, goal, around, touch)
            return [np.array([start, free]), *self._route(free, replace(waypoint, target=goal), around)]
        ends, asked = np.array([start, goal]), waypoint.clearance
        for clearance in (asked, _least(asked, _AT_CORNERS), _least(asked, TOUCHING)):
            if not (touch := self.checker.first_touch(ends, around, clearance)):
                break
        else:
            raise MotionError(f"at the move's goal, {touch}")
        if not (touch := self.touch_along(ends, around, clearance)):
            return [ends]
        for vias in self._detours(start, goal):
            chains = [np.array(pair) for pair in pairwise([start, *vias, goal])]
            if not self.checker.first_touch(np.array(vias), around, clearance) and not any(
                self.touch_along(chain, around, clearance) for chain in chains
            ):
                return chains
        raise MotionError(f"no way round was found: {touch}")

    def _way_out(self, start: Array, goal: Array, around: Surroundings, touch: str) -> Array:
        """Return free joints near a start where the arm leans on something, reached without pressing on."""
        robot, steps = self._robot, np.linspace(0, _LONGEST_WAY_OUT, 50)[:, None]
        axes = np.eye(len(start))
        best: Array | None = None
        for way in (self._raised(start, 1.0) - start, goal - start, *axes, *-axes):
            path = np.clip(start + steps * way / (np.abs(way).max() or 1.0), robot.lower, robot.upper)
            depths = self.checker.overlaps(path, around)
            count = int((depths > 0).argmin())
            if (
                count
                and depths[:count].max() <= depths[0] + _PRESSING
                and (best is None or count < len(best) - 1)
            ):
                best = path[: count + 1]
        if best is None:
            raise MotionError(f"at the move's start, {touch}")
        return np.asarray(best[-1])

    def _check_limits(self, q: Array) -> None:
        robot = self._robot
        for name, value, lower, upper in zip(robot.joint_names, q, robot.lower, robot.upper, strict=True):
            if not lower <= value <= upper:
                raise MotionError(
                    f"{name} cannot go to {value:.4f}; its limits are {lower:.4f} to {upper:.4f}"
                )

    def _detours(self, start: Array, goal: Array) -> Iterator[list[Array]]:
        """Yield via points: first ever higher over the obstacle, then at random, the same each time."""
        for height in _DETOUR_HEIGHTS:
            first, last = self._above(start, height), self._above(goal, height)
            yield from (vias for vias in (last, first) if vias)
            if first and last:
                yield first + last
        middle = (start + goal) / 2
        for share in (0.1, 0.2, 0.35, 0.6, 1.0):
            yield [self._raised(middle, share)]
            yield [self._raised(start, share), self._raised(goal, share)]
        rng = np.random.default_rng(0)
        for spread in np.linspace(0.2, 1.5, _RANDOM_DETOURS):
            yield [np.clip(rng.normal(middle, spread), self._robot.lower + 0.05, self._robot.upper - 0.05)]

    def _above(self, q: Array, height: float) -> list[Array]:
        """Return the joints that hold the tool this much higher, if there are any."""
        pose = self.arm.tip_pose(q)
        pose[2, 3] += height
        try:
            return [self.solve(pose, q)]
        except MotionError:
            return []

    def _raised(self, q: Array, share: float) -> Array:
        return np.concatenate([q[:1], (q + share * (self._upright - q))[1:]])

    def _blend(self, legs: list[Leg], around: Surroundings) -> list[list[Leg]]:
        """Round each corner, and split the path at those that leave no room for that."""
        parts: list[list[Leg]] = [[]]
        used = 0.0
        for before, after in pairwise(legs):
            corner, radius = self._corner(before, after, around)
            parts[-1].append(before.part(used, before.length - radius))
            if corner is None:
                parts.append([])
            else:
                parts[-1].append(corner)
            used = radius
        parts[-1].append(legs[-1].part(used, legs[-1].length))
        return parts

    def _corner(self, before: Leg, after: Leg, around: Surroundings) -> tuple[Leg | None, float]:
        room = 0.4 * min(before.length, after.length)
        for radius in sorted({min(radius, room) for radius in _CORNER_RADII}, reverse=True):
            corner = rounded_corner(before, after, radius)
            # A path that doubles back has a cusp however it is rounded.
            doubles_back = np.linalg.norm(corner.points[-1] - corner.points[0]) < 0.6 * radius
            if (
                radius >= _CORNER_RADII[-1]
                and not doubles_back
                and not self.touch_along(corner.points, around, _AT_CORNERS)
            ):
                return corner, radius
        return None, 0.0


def _least(a: Clearance, b: Clearance) -> Clearance:
    return Clearance(min(a.beside, b.beside), min(a.above, b.above))


def _poses_along(first: Array, last: Array) -> Array:
    """Return closely spaced poses on the line after `first`, up to `last`."""
    angle, _ = angle_axis_from_rotation(last[:3, :3] @ first[:3, :3].T)
    steps = max(math.dist(first[:3, 3], last[:3, 3]) / _TOOL_STEP, angle / _ANGLE_STEP)
    return poses_between(first, last, np.linspace(0, 1, max(4, math.ceil(2 * steps)) + 1)[1:])
