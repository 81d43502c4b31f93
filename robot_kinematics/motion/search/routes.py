"""A workcell's way from some joints to others: straight, or else round what blocks that."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import TOUCHING, Clearance, CollisionChecker
from robot_kinematics.motion.collision.space import Space
from robot_kinematics.motion.rates import rate_limits
from robot_kinematics.motion.search.sampling import drawing_limits, search
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

SNUG = Clearance(0.005, 0.005)
# The search is bounded by its rounds and not by the clock, so that a busy computer changes no task.
_ROUNDS = 30_000
# It is run with this many seeds, for the quickest way. Its corners keep this far [rad] from the limits.
_TRIES, _LIMIT_MARGIN = 4, 0.05
# An arm that leans on something may move this far [rad] to get free, and this much [m] deeper on the way.
_LONGEST_WAY_OUT = 0.8
_PRESSING = 0.0005


class Router:
    """Finds ways for one workcell."""

    def __init__(self, workcell: Workcell, checker: CollisionChecker) -> None:
        self._workcell, self._checker = workcell, checker

    def route(self, start: Array, goal: Array, scene: PlanningScene, asked: Clearance) -> list[Array]:
        """Return pairs of joints with a free line between them. It keeps less room if an end has less."""
        checker, ends = self._checker, np.array([start, goal])
        if contact := checker.first_contact(start[None], scene, least(asked, TOUCHING)):
            if (free := self._way_out(start, goal, checker.space(scene))) is None:
                raise MotionError(f"at the move's start, {contact}")
            return [np.array([start, free]), *self.route(free, goal, scene, asked)]
        for clearance in (asked, least(asked, SNUG), least(asked, TOUCHING)):
            space = checker.space(scene, clearance)
            if not (contact := space.contact_along(ends, is_joined=False)):
                break
        else:
            raise MotionError(f"at the move's goal, {contact}")
        if not (contact := space.contact_along(ends)):
            return [ends]
        limits = drawing_limits(self._workcell.robot, ends)
        limits += np.minimum(_LIMIT_MARGIN, np.ptp(limits, axis=0) / 4) * [[1], [-1]]
        paths = []
        for seed in range(_TRIES):
            if isinstance(path := search(space, ends, limits, seed, rounds=_ROUNDS), int):
                break
            paths.append(path)
        if not paths:
            raise MotionError(f"no way round was found: {contact}")
        return [np.array(pair) for pair in pairwise(min(paths, key=self._rough_seconds))]

    def _rough_seconds(self, path: Array) -> float:
        speeds, accelerations = rate_limits(self._workcell.robot)
        travel = np.abs(np.diff(path, axis=0))
        return float((travel / speeds + np.sqrt(travel / accelerations) / 2).max(axis=1).sum())

    def _way_out(self, start: Array, goal: Array, space: Space) -> Array | None:
        """Return free joints near a start where the arm leans on something, reached without pressing on."""
        cell, axes = self._workcell, np.eye(len(start))
        # Towards the look pose, or else home, the arm rises.
        upwards = (cell.home if cell.look_pose is None else cell.look_pose) - start
        upwards[: cell.swing_joints] = 0.0
        steps, paths = np.linspace(0, _LONGEST_WAY_OUT, 50)[:, None], []
        for way in (upwards, goal - start, *axes, *-axes):
            path = np.clip(
                start + steps * way / (np.abs(way).max() or 1.0), cell.robot.lower, cell.robot.upper
            )
            if count := next((count for count, q in enumerate(path) if space.is_free(q)), 0):
                paths.append(path[: count + 1])
        return next((path[-1] for path in sorted(paths, key=len) if is_backing_out(space, path)), None)


def is_backing_out(space: Space, path: Array) -> bool:
    """Tell whether none of these joints go deeper into anything than the first of them do."""
    allowed: dict[int, float] = {}
    for (_, other), depth in space.depths(path[0]).items():
        allowed[other] = max(depth, allowed.get(other, 0.0))
    return all(
        depth <= allowed.get(other, 0.0) + _PRESSING
        for q in path[1:]
        for (_, other), depth in space.depths(q).items()
    )


def least(a: Clearance, b: Clearance) -> Clearance:
    return Clearance(min(a.beside, b.beside), min(a.above, b.above))
