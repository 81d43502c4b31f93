"""Waypoints to a trajectory: solved, checked for collisions, re-routed, blended and timed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, as_positive
from robot_kinematics.geometry.poses import as_pose, invert_pose, poses_between
from robot_kinematics.geometry.rotations import angle_axis_from_rotation
from robot_kinematics.motion.blending import at_rest, smooth_parts
from robot_kinematics.motion.collision.checker import TOUCHING, Clearance, CollisionChecker
from robot_kinematics.motion.collision.contact import Contact
from robot_kinematics.motion.paths import NO_DISTANCE, Leg
from robot_kinematics.motion.search import sampling
from robot_kinematics.motion.search.routes import SNUG, Router, least
from robot_kinematics.motion.selection import IkSelector
from robot_kinematics.motion.timing import joined, timed
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

ROOMY = Clearance(0.01, 0.01)
# A straight move that starts or ends this near a block is meant to push it.
_PUSHING = Clearance(0.015, 0.0)
_LARGEST_JUMP = 0.2
# A line's samples lie half this far apart at most: at the tool [m], and in its turn [rad].
_TOOL_STEP, _ANGLE_STEP = 0.005, 0.04
_LIFT_OFF = 0.001
_TICK = 0.005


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


class _Step(NamedTuple):
    leg: Leg
    scene: PlanningScene
    clearance: Clearance


class MotionPlanner:
    """Joins the three parts of a move: its IK solution, its path, and its timing."""

    def __init__(self, workcell: Workcell) -> None:
        self.workcell, self.checker = workcell, CollisionChecker(workcell)
        self.solve = IkSelector(workcell).solve
        # The scene that each trajectory still in use was planned in.
        self.scenes: WeakKeyDictionary[Trajectory, PlanningScene] = WeakKeyDictionary()
        self._search = Router(workcell, self.checker)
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
        runs: list[list[_Step]] = [[]]
        q = start
        for waypoint in waypoints:
            if scene.is_lenient:
                scene = self._on_leaving(scene, q, waypoint.target)
            chains = (self._straight if waypoint.straight else self._route)(q, waypoint, scene)
            legs = [Leg(chain, waypoint.speed, waypoint.tool_speed) for chain in chains]
            runs[-1] += [_Step(leg, scene, waypoint.clearance) for leg in legs if leg.length > NO_DISTANCE]
            if waypoint.stop:
                runs.append([])
            q = chains[-1][-1]
        smooth = [part for run in runs if run for part in self._blend(run)]
        trajectory = joined([timed(self._robot, legs) for legs in smooth]) if smooth else at_rest(start)
        self.scenes[trajectory] = scene
        return trajectory

    def new_contact(
        self, trajectory: Trajectory, scene: PlanningScene, since: Array | None = None
    ) -> Contact | None:
        """Return a contact, from these joints on, with an obstacle that the move was not planned round."""
        planned = self.scenes.get(trajectory)
        new = tuple(each for each in scene.obstacles if not (planned and each in planned.obstacles))
        if not new:
            return None
        path = trajectory.at(
            np.linspace(0.0, trajectory.duration, math.ceil(trajectory.duration / _TICK) + 1)
        )
        if since is not None:
            # A path may pass the same joints twice. The arm may be at the first of those.
            distances = np.linalg.norm(path - since, axis=1)
            path = path[(distances <= distances.min() + _ANGLE_STEP).argmax() :]
        carried = scene.carried or (planned.carried if planned else None)
        space = self.checker.space(PlanningScene(new, carried=carried, gap=scene.gap), with_table=False)
        return replace(space, own_pairs=space.own_pairs[:0]).contact_along(path)

    def warm_up(self) -> None:
        """Compile or load the kernels, so that no move waits for that."""
        self._robot.warm_up()
        sampling.warm_up()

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

    def _blend(self, steps: list[_Step]) -> list[list[Leg]]:
        def curve_is_free(index: int, points: Array) -> bool:
            if ((points < self._robot.lower) | (points > self._robot.upper)).any():
                return False
            return self.checker.space(steps[index].scene, least(steps[index].clearance, SNUG)).is_free(points)

        def corner_is_free(index: int, points: Array) -> bool:
            return self.checker.space(steps[index].scene, SNUG).is_free(points)

        return smooth_parts([step.leg for step in steps], curve_is_free, corner_is_free)


def _poses_along(first: Array, last: Array) -> Array:
    """Return closely spaced poses on the line after `first`, up to `last`."""
    angle, _ = angle_axis_from_rotation(last[:3, :3] @ first[:3, :3].T)
    steps = max(math.dist(first[:3, 3], last[:3, 3]) / _TOOL_STEP, angle / _ANGLE_STEP)
    return poses_between(first, last, np.linspace(0, 1, max(4, math.ceil(2 * steps)) + 1)[1:])
