"""`Planner`: a free path for an arm among obstacles."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, as_positive
from robot_kinematics.geometry.poses import as_pose
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.kinematics.joint_values import JointValues, as_joints
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.motion.collision.arm_shapes import ArmShapes, finite_limits
from robot_kinematics.motion.collision.checker import CollisionChecker
from robot_kinematics.motion.collision.contact import Contact
from robot_kinematics.motion.collision.solids import solid_of
from robot_kinematics.motion.collision.space import Space
from robot_kinematics.motion.search.kernels.connect import GOAL_BLOCKED, START_BLOCKED
from robot_kinematics.motion.search.sampling import drawing_limits, search
from robot_kinematics.workcell.obstacles import Obstacle
from robot_kinematics.workcell.workcell import Workcell

if TYPE_CHECKING:
    from robot_kinematics.motion.trajectory import Trajectory

TIME_LIMIT = 5.0
# A base that is no deeper [m] than this in something stands on it.
_STANDING = 0.001
# A reading may lie this far beyond a joint's limit.
_LIMIT_TOLERANCE = 1e-4
# How many IK solutions to look for where they are endless. More are sought only if all so far are blocked.
_IK_SEEDS, _MOST_GOAL_SEEDS = (32, 256, 2048), 256
_FURTHEST = 1e4
_WHOLE = (int, np.integer)


class Plan:
    """A free path `q`, (k, n), straight in joint space between rows. If it is not `ok`, `q` has no rows.

    Attributes:
        blocked: What is blocked: `start`, `goal` or `way`; empty if nothing is.
    """

    def __init__(self, robot: Robot, space: Space, q: Array, blocked: str = "", reason: str = "") -> None:
        self.q, self.ok, self.blocked = q, not blocked, blocked
        self._robot, self._space, self._reason = robot, space, reason

    @property
    def length(self) -> float:
        """The path's length in joint space."""
        return float(np.linalg.norm(np.diff(self.q, axis=0), axis=1).sum())

    @property
    def message(self) -> str:
        if not self.ok:
            return self._reason
        return (
            "the straight move is free" if len(self.q) == 2 else f"found a way through {len(self.q)} points"
        )

    def timed(self, speed: float = 1.0) -> Trajectory:
        """Return a free trajectory from rest to rest, within this fraction of the joints' speed limits."""
        from robot_kinematics.motion.blending import timed_path

        if not self.ok:
            raise MotionError(f"there is no path to time: {self.message}")
        if not 0.01 <= as_finite(speed, (), "the speed") <= 1:
            raise InputError(f"the speed is a fraction from 0.01 to 1, not {speed:g}")
        return timed_path(self._robot, self.q, self._space, speed)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"Plan(ok={self.ok}, message={self.message!r})"


class Planner:
    """Checks and plans an arm's moves among obstacles, on its collision shapes. Poses are in its base link.

    `srdf` names the pairs of links to ignore; without one, it ignores neighbours and those that always touch.
    A mesh that cannot be read is an `InputError`. One planner may be used from several threads.
    """

    def __init__(self, arm: Robot, srdf: FilePath | None = None) -> None:
        if not isinstance(arm, Robot):
            raise InputError(f"a planner needs a robot from load_robot, not {type(arm).__name__}")
        self._set_up(arm, ArmShapes(arm, np.eye(4), srdf=srdf))

    def _set_up(self, arm: Robot, shapes: ArmShapes) -> None:
        self._robot, self._shapes = arm, shapes
        if shapes.unread:
            (link, problem), *rest = shapes.unread
            more = f"; so too for {', '.join(dict(rest))}" if rest else ""
            raise InputError(f"the mesh of {link} is needed: {problem}{more}")
        if not self._shapes.parts:
            raise InputError(f"{arm.name} has no collision shapes, so nothing can be checked: give its URDF")
        self._unloaded = self._shapes.posed()
        self._limits = np.array(finite_limits(arm))
        self._is_endless = bool(np.isinf([arm.lower, arm.upper]).any())
        ranges = np.transpose([arm.lower - _LIMIT_TOLERANCE, arm.upper + _LIMIT_TOLERANCE])
        self._ranges: list[list[float]] = ranges.clip(-_FURTHEST, _FURTHEST).tolist()

    def contacts(
        self, q: JointValues, obstacles: Iterable[Obstacle] = (), *, carried: Obstacle | None = None
    ) -> list[Contact]:
        """Return what touches what at these joints, the deepest first. `carried` is in the tip's frame."""
        return self._space(obstacles, carried).contacts(as_joints(q, self._robot.joint_names))

    def plan(
        self,
        start: JointValues,
        goal: JointValues | Goal,
        obstacles: Iterable[Obstacle] = (),
        shorten: bool = True,
        seed: int = 0,
        *,
        carried: Obstacle | None = None,
        clearance: float = 0.0,
        time_limit: float = TIME_LIMIT,
    ) -> Plan:
        """Return a `Plan` from `start` to joints, or to any IK solution of a 4x4 pose or a `Goal`.

        It keeps `clearance` [m] from the obstacles, and gives up after `time_limit` seconds.
        """
        space, first = self._space(obstacles, carried), self._joints(start, "the start")
        if clearance:
            space = space.padded(as_positive(clearance, "the clearance"))
            space.exposed = space.moving
        if time_limit is not TIME_LIMIT:
            time_limit = as_positive(time_limit, "the time limit")
        if not isinstance(seed, _WHOLE) or seed < 0:
            raise InputError(f"the seed must be a whole number from 0, not {seed!r}")
        deadline = time.monotonic() + time_limit
        if type(goal) is not np.ndarray and not isinstance(goal, Goal | Mapping):
            goal = as_floats(goal, "the goal")
        if isinstance(goal, Goal) or (isinstance(goal, np.ndarray) and goal.ndim == 2):
            pose = goal if isinstance(goal, Goal) else as_pose(goal, "the goal")
            return self._to_pose(space, first, pose, bool(shorten), int(seed), deadline)
        ends = np.array([first, self._joints(goal, "the goal")])
        return self._search(space, ends, bool(shorten), int(seed), deadline)

    def _space(self, obstacles: Iterable[Obstacle], carried: Obstacle | None) -> Space:
        arm = self._unloaded
        try:
            listed = list(obstacles)
            solids = [solid_of(obstacle) for obstacle in listed]
            if carried is not None:
                arm = self._shapes.posed(
                    load=(f"the carried {carried.name or carried.shape}", solid_of(carried))
                )
        except (AttributeError, TypeError):
            raise InputError(
                "obstacles are a list of Obstacle, and what is carried is one Obstacle"
            ) from None
        return arm.among(solids, lambda at: listed[at].name or f"{listed[at].shape} {at}", with_base=True)

    def _joints(self, q: JointValues, what: str) -> Array:
        if (
            type(q) is np.ndarray
            and q.shape == (len(self._ranges),)
            and q.dtype == float
            and not self._beyond(q)
        ):
            return q
        return as_joints(q, self._robot.joint_names, what)

    def _beyond(self, q: Array) -> str:
        """Say which joint, if any, is beyond its limits."""
        for joint, (value, (lower, upper)) in enumerate(zip(q.tolist(), self._ranges, strict=True)):
            if not lower <= value <= upper:
                robot = self._robot
                limits = f"{robot.lower[joint]:.4f} to {robot.upper[joint]:.4f}"
                return f"{robot.joint_names[joint]} is {value:.4f}, beyond its limits of {limits}"
        return ""

    def _to_pose(
        self, space: Space, start: Array, goal: Goal | Array, shorten: bool, seed: int, deadline: float
    ) -> Plan:
        plan = self._failed(space, "goal", "")
        for goals in self._solutions(start, goal, seed):
            if len(goals):
                nearest = goals[np.argsort(np.linalg.norm(goals - start, axis=1), kind="stable")]
                plan = self._search(space, np.vstack([start, nearest]), shorten, seed, deadline)
            if plan.blocked != "goal" or time.monotonic() > deadline:
                break
        return plan if plan.message else self._failed(space, "goal", self._robot.ik(goal, start).message)

    def _solutions(self, start: Array, goal: Goal | Array, seed: int) -> Iterator[Array]:
        """Yield every IK solution; or where they are endless, ever larger samples of them."""
        robot, rng = self._robot, np.random.default_rng(seed)
        if not isinstance(goal, Goal) and not robot.is_redundant:
            every = robot.ik_all(goal, seed=start)
            yield self._with_whole_turns(every.q)
            if not every.ok or (every.complete and not every.free_joints):
                return
        for count in _IK_SEEDS:
            seeds = np.vstack(
                [
                    start.clip(robot.lower, robot.upper),
                    rng.uniform(self._limits[0], self._limits[1], (count, len(start))),
                ]
            )
            if not isinstance(goal, Goal):
                batch = robot.ik([goal] * len(seeds), seeds)
            else:
                batch = robot.ik([goal] * min(len(seeds), _MOST_GOAL_SEEDS), seeds[:_MOST_GOAL_SEEDS])
            yield batch.q[batch.ok]
            if not batch.ok.any():
                return

    def _with_whole_turns(self, solutions: Array) -> Array:
        """Add the solutions that differ by a turn of a joint with room for that."""
        robot = self._robot
        for joint, span in enumerate(robot.upper - robot.lower):
            if math.tau < span < math.inf and not robot.slides(robot.joint_names[joint]):
                turn = math.tau * np.eye(len(robot.lower))[joint]
                more = np.vstack([solutions, solutions + turn, solutions - turn])
                solutions = more[
                    (more[:, joint] >= robot.lower[joint]) & (more[:, joint] <= robot.upper[joint])
                ]
        return solutions

    def _search(self, space: Space, ends: Array, shorten: bool, seed: int, deadline: float) -> Plan:
        for end, q in (("start", ends[0]), ("goal", ends[1])):
            if problem := self._beyond(q):
                return self._failed(space, end, problem)
        limits = drawing_limits(self._robot, ends) if self._is_endless else self._limits
        found = search(space, ends, limits, seed, shorten, deadline)
        if not isinstance(found, int):
            return Plan(self._robot, space, found)
        if found == START_BLOCKED:
            moving = space.moving
            depths = space.depths(ends[0]).items()
            if space.exposed > moving and all(
                pair[0] >= moving and depth <= _STANDING for pair, depth in depths
            ):
                return self._search(replace(space, exposed=moving), ends, shorten, seed, deadline)
            return self._failed(space, "start", _described(space.contacts(ends[0])[0]))
        if found == GOAL_BLOCKED:
            reason = _described(space.contacts(ends[1])[0])
            others = f", and the other {len(ends) - 2} IK solutions are blocked too" if len(ends) > 2 else ""
            return self._failed(space, "goal", reason + others)
        goal = next(q for q in ends[1:] if space.is_free(q))
        contact = space.contact_along(np.array([ends[0], goal]))
        return self._failed(
            space, "way", f"on the straight move {contact}, and no way round was found in time"
        )

    def _failed(self, space: Space, blocked: str, reason: str) -> Plan:
        message = reason and f"the {blocked} is blocked: {reason}"
        return Plan(self._robot, space, np.empty((0, len(self._ranges))), blocked, message)


class WorkcellPlanner(Planner):
    """Plans for a workcell's arm and tool, among its table and its obstacles and no others."""

    def __init__(self, workcell: Workcell, srdf: FilePath | None = None) -> None:
        self._checker, self._scene = CollisionChecker(workcell, srdf), workcell.scene
        self._set_up(workcell.robot, self._checker.shapes)
        self.unchecked = self._checker.unchecked

    def _space(self, obstacles: Iterable[Obstacle], carried: Obstacle | None) -> Space:
        return self._checker.space(self._scene)


def _described(contact: Contact) -> str:
    return f"{contact} ({1000 * contact.depth:.1f} mm deep)"
