"""The predicted error over a level plane of the workspace."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.prediction import predict_error

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

MAX_CELLS = 301


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """Values on a grid in the base frame, with a row for each `y`; NaN where the tool cannot go."""

    x: Array
    y: Array
    height: float
    position_rms: Array
    shares: Array


def map_error(errors: JointErrors, height: float, cells: int = 61, pointing_down: bool = True) -> ErrorMap:
    """Return the RMS position error [m] and the joints' shares on `cells` x `cells` points at a height [m].

    Each point takes the IK solution that lies near the home pose.
    """
    if not 2 <= cells <= MAX_CELLS:
        raise InputError(f"a map has 2 to {MAX_CELLS} cells a side, not {cells}")
    robot, z = errors.robot, float(as_finite(height, (), "the height"))
    reach, home = _reach(robot), robot.named_poses["home"]
    ticks = np.linspace(-reach, reach, cells)
    rms, shares = np.full((cells, cells), np.nan), np.full((cells, cells, len(home)), np.nan)
    for row, column in np.argwhere(np.hypot(ticks[:, None], ticks) <= reach):
        position = (ticks[column], ticks[row], z)
        found = robot.ik(Goal(position, axis=(0, 0, -1)) if pointing_down else Goal(position), home)
        if found.ok:
            prediction = predict_error(errors, found.q)
            rms[row, column], shares[row, column] = prediction.position_rms, prediction.shares
    return ErrorMap(ticks, ticks, z, rms, shares)


def _reach(robot: Robot) -> float:
    """Return a little more than the furthest that the tip gets from the base's z axis."""
    lower = np.where(np.isfinite(robot.lower), robot.lower, -np.pi)
    upper = np.where(np.isfinite(robot.upper), robot.upper, np.pi)
    tips = robot.fk(np.random.default_rng(0).uniform(lower, upper, (20_000, len(lower))))
    return 1.03 * float(np.hypot(tips[:, 0, 3], tips[:, 1, 3]).max())
