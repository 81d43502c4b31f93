"""Joint errors that the arm's own encoders show, from readings at a known pose."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.measurements import as_readings

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

MIN_HOMINGS = 5
# An arm that reads further from home, or scatters more [rad], has not been homed, or its log is in degrees.
_FURTHEST = 0.2
_WIDEST = 0.05


@dataclass(frozen=True, eq=False)
class HomingFit:
    """A sigma and an offset for each joint, with (n, 2) ends of their 95 % intervals."""

    errors: JointErrors
    sigma_interval: Array
    offset_interval: Array


def fit_homing(robot: Robot, readings: ArrayLike, home: ArrayLike | None = None) -> HomingFit:
    """Estimate the errors from (N, n) readings, each taken after sending the arm to `home` anew."""
    from scipy import special

    misses = _misses(robot, readings, home)
    count = len(misses)
    if count < MIN_HOMINGS:
        raise InputError(f"too few readings for a sigma: {count}, and it needs at least {MIN_HOMINGS}")
    offset, sigma = misses.mean(axis=0), misses.std(axis=0, ddof=1)
    if sigma.max() > _WIDEST:
        name = robot.joint_names[int(sigma.argmax())]
        raise InputError(
            f"{name} scatters by {sigma.max():.3g} rad, which no homed arm does. "
            f"If the log is in degrees, head the column `{name} (deg)`"
        )
    half = special.stdtrit(count - 1, 0.975) * sigma / np.sqrt(count)
    return HomingFit(
        JointErrors(robot, sigma, offset=offset, encoders_see_errors=True),
        np.outer(sigma, np.sqrt((count - 1) / special.chdtri(count - 1, [0.025, 0.975]))),
        np.column_stack([offset - half, offset + half]),
    )


def startup_offsets(robot: Robot, reading: ArrayLike, home: ArrayLike | None = None) -> JointErrors:
    """Take what the joints read at `home`, once, as their offsets. Any scatter in it becomes offset too."""
    once = as_finite(reading, (len(robot.joint_names),), "the reading")
    return JointErrors(robot, offset=_misses(robot, [once], home)[0], encoders_see_errors=True)


def _misses(robot: Robot, readings: ArrayLike, home: ArrayLike | None) -> Array:
    sent = robot.named_poses["home"] if home is None else as_finite(home, robot.lower.shape, "the home pose")
    misses = as_readings(robot, readings) - sent
    row, joint = np.unravel_index(np.abs(misses).argmax(), misses.shape)
    if abs(misses[row, joint]) > _FURTHEST:
        name = robot.joint_names[joint]
        raise InputError(
            f"reading {row + 1} has {name} {misses[row, joint]:+.3g} from its home of {sent[joint]:g}. "
            f"Either the arm was sent elsewhere, or the log is in degrees: head the column `{name} (deg)`"
        )
    return misses
