"""Choosing among the IK solutions of a pose."""

from __future__ import annotations

import numpy as np

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.workcell.workcell import Workcell

# Near a straight wrist, its first and last joints can share a turn. Solutions that give it to the first lie
# on short branches that soon end in a flip, so that joint's motion counts for this much more.
_FOREARM_ROLL_WEIGHT = 3.0
_SMALL_TURN = 0.04
_PERPENDICULAR = 0.01


class _UnsolvedError(MotionError):
    """Holds a failed IK result, and words it only on demand: that takes far longer than the IK."""

    def __str__(self) -> str:
        return str(self.args[0].message)


class IkSelector:
    """Prefers the solution that is nearest the joints before it."""

    def __init__(self, workcell: Workcell) -> None:
        self._robot, self._base_from_world = workcell.robot, invert_pose(workcell.world_from_base)
        self._weights = np.ones(len(workcell.home))
        if _has_roll_pitch_roll_wrist(workcell.robot):
            self._weights[-3] = _FOREARM_ROLL_WEIGHT

    def solve(self, pose: Array, seed: Array) -> Array:
        """Return the joints near `seed` that put the tip at a pose in the world, or raise `MotionError`."""
        goal = self._base_from_world @ pose
        result = self._robot.ik(goal, seed)
        if not result.ok:
            raise _UnsolvedError(result)
        if (np.abs(result.q - seed)[self._weights > 1] < _SMALL_TURN).all():
            return np.asarray(result.q)
        every = np.vstack([result.q, self._robot.ik_all(goal, seed=seed).q])
        return np.asarray(every[(np.abs(every - seed) @ self._weights).argmin()])


def _has_roll_pitch_roll_wrist(robot: Robot) -> bool:
    axes = robot.jacobian(robot.named_poses["home"])[3:, -3:].T
    if len(axes) < 3 or robot.is_redundant or not axes.any(axis=1).all():
        return False
    return bool(np.abs(axes[[0, 2]] @ axes[1]).max() < _PERPENDICULAR)
