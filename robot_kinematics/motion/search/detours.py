"""A way from some joints to others: straight, or over what blocks that, or round it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import TOUCHING, Clearance, CollisionChecker
from robot_kinematics.motion.selection import IkSelector
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

SNUG = Clearance(0.005, 0.005)
_HEIGHTS = (0.04, 0.1)
_RANDOM_DETOURS = 60
# An arm that leans on something may move this far [rad] to get free, and this much [m] deeper on the way.
_LONGEST_WAY_OUT = 0.8
_PRESSING = 0.0005


class DetourSearch:
    """Detours lean towards the workcell's look pose, or else its home, where the arm is well up."""

    def __init__(self, workcell: Workcell, checker: CollisionChecker, selector: IkSelector) -> None:
        self._workcell, self._checker, self._selector = workcell, checker, selector
        self._upright = workcell.home if workcell.look_pose is None else workcell.look_pose

    def route(self, start: Array, goal: Array, scene: PlanningScene, asked: Clearance) -> list[Array]:
        """Return pairs of joints with a free line between them. It keeps less room if an end has less."""
        checker, ends = self._checker, np.array([start, goal])
        if contact := checker.first_contact(start[None], scene, _least(asked, TOUCHING)):
            if (free := self._way_out(start, goal, scene)) is None:
                raise MotionError(f"at the move's start, {contact}")
            return [np.array([start, free]), *self.route(free, goal, scene, asked)]
        for clearance in (asked, _least(asked, SNUG), _least(asked, TOUCHING)):
            if not (contact := checker.first_contact(ends, scene, clearance)):
                break
        else:
            raise MotionError(f"at the move's goal, {contact}")
        if not (contact := checker.contact_along(ends, scene, clearance)):
            return [ends]
        for vias in self._detours(start, goal):
            chains = [np.array(pair) for pair in pairwise([start, *vias, goal])]
            if not checker.first_contact(np.array(vias), scene, clearance) and not any(
                checker.contact_along(chain, scene, clearance) for chain in chains
            ):
                return chains
        raise MotionError(f"no way round was found: {contact}")

    def _way_out(self, start: Array, goal: Array, scene: PlanningScene) -> Array | None:
        """Return free joints near a start where the arm leans on something, reached without pressing on."""
        robot, steps = self._workcell.robot, np.linspace(0, _LONGEST_WAY_OUT, 50)[:, None]
        axes = np.eye(len(start))
        paths = []
        for way in (self._raised(start, 1.0) - start, goal - start, *axes, *-axes):
            path = np.clip(start + steps * way / (np.abs(way).max() or 1.0), robot.lower, robot.upper)
            depths = self._checker.overlaps(path, scene)
            count = int((depths > 0).argmin())
            if count and depths[:count].max() <= depths[0] + _PRESSING:
                paths.append(path[: count + 1])
        return np.asarray(min(paths, key=len)[-1]) if paths else None

    def _detours(self, start: Array, goal: Array) -> Iterator[list[Array]]:
        """Yield via points: first ever higher over the obstacle, then at random, the same each time."""
        for height in _HEIGHTS:
            first, last = self._above(start, height), self._above(goal, height)
            yield from (vias for vias in (last, first) if vias)
            if first and last:
                yield first + last
        middle, robot = (start + goal) / 2, self._workcell.robot
        for share in (0.1, 0.2, 0.35, 0.6, 1.0):
            yield [self._raised(middle, share)]
            yield [self._raised(start, share), self._raised(goal, share)]
        rng = np.random.default_rng(0)
        for spread in np.linspace(0.2, 1.5, _RANDOM_DETOURS):
            yield [np.clip(rng.normal(middle, spread), robot.lower + 0.05, robot.upper - 0.05)]

    def _above(self, q: Array, height: float) -> list[Array]:
        """Return the joints that hold the tool this much higher, if there are any."""
        pose = self._workcell.tip_pose(q)
        pose[2, 3] += height
        try:
            return [self._selector.solve(pose, q)]
        except MotionError:
            return []

    def _raised(self, q: Array, share: float) -> Array:
        kept = self._workcell.swing_joints
        return np.concatenate([q[:kept], (q + share * (self._upright - q))[kept:]])


def _least(a: Clearance, b: Clearance) -> Clearance:
    return Clearance(min(a.beside, b.beside), min(a.above, b.above))
