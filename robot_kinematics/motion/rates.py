"""How fast a move may take each joint."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.geometry.arrays import Array

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

# For a joint whose description gives no limit.
_USUAL_SPEED, _USUAL_ACCELERATION = 2.0, 10.0


def rate_limits(robot: Robot) -> tuple[Array, Array]:
    """Return each joint's top speed and acceleration, all finite."""
    return (
        np.where(np.isfinite(robot.max_speed), robot.max_speed, _USUAL_SPEED),
        np.where(np.isfinite(robot.max_acceleration), robot.max_acceleration, _USUAL_ACCELERATION),
    )
