"""Which arm a robot says that it is, whether our model is of that arm, and the limits of its firmware."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from robot_kinematics.drivers.limits import speed_limits
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.kinematics.robot import Robot

# By the hardware version in its status: the stock firmware gives a number, and ned_ros a name.
MODELS = {"1": "niryo_one_v1", "2": "niryo_one", "one": "niryo_one"}
# Geometry gaps [m]: between two descriptions of one arm, and up to a calibrated or altered copy of it.
# The first allows for ned_ros, which rounds its FK to a millimetre.
SAME, SIMILAR = 0.001, 0.02
# So that a wrong angle counts as a length [m].
_LEVER = 0.2
_DEFAULT_ACCELERATION = 1.3


@dataclass(frozen=True, eq=False)
class FirmwareLimits:
    """The joints that the robot accepts, and the rates that it plans with at a speed setting of 100 %."""

    lower: Array
    upper: Array
    speed: Array
    acceleration: Array

    @classmethod
    def of_model(cls, robot: Robot) -> FirmwareLimits:
        known = np.isfinite(robot.max_acceleration)
        accelerations = np.where(known, robot.max_acceleration, _DEFAULT_ACCELERATION)
        return cls(robot.lower, robot.upper, speed_limits(robot), accelerations)


_NED_ROS_ONE = FirmwareLimits(
    np.radians([-175.0, -109.44, -79.89, -174.76, -100.0, -144.96]),
    np.radians([175.0, 36.67, 89.96, 175.0, 110.01, 144.96]),
    np.array([2.2, 2.0, 2.0, 2.0, 2.0, 2.0]),
    np.array([1.5, 1.5, 1.4, 1.3, 1.5, 1.0]),
)


def firmware_limits(hardware_version: str, robot: Robot) -> FirmwareLimits:
    """Return the limits of a Niryo One's firmware. For any other arm, only the model can tell."""
    if hardware_version == "one":
        return _NED_ROS_ONE
    return FirmwareLimits.of_model(
        _built_in(MODELS[hardware_version]) if hardware_version in MODELS else robot
    )


def nearest_model(robot: Robot) -> tuple[float, str]:
    """Return the geometry gap to the built-in Niryo One that is most like this robot, and its name."""
    return min((geometry_gap(robot.fk, _built_in(name).fk), name) for name in set(MODELS.values()))


def geometry_gap(one: Callable[[Array], Array], other: Callable[[Array], Array]) -> float:
    """Return about how far [m] two arms differ, given their FK, whatever their bases and tools."""
    return float(np.sqrt(np.mean(np.square(_screw_invariants(one) - _screw_invariants(other)))))


def tour(count: int = 12) -> Array:
    """Return joints that swing every axis, with the tool well above the table and the wrist bent."""
    phases = np.outer(np.linspace(0, 2 * np.pi, count, endpoint=False), [1, 2, 1, 2, 3, 1]) + np.arange(6)
    return np.asarray((0, -0.1, 0.1, 0, -0.7, 0) + np.sin(phases) * (0.8, 0.25, 0.25, 0.7, 0.3, 1.0))


def _screw_invariants(fk: Callable[[Array], Array]) -> Array:
    """Return the turn of each motion from zero to the tour, and its slide along its own axis."""
    motions = invert_pose(fk(np.zeros(6))) @ np.array([fk(q) for q in tour()])
    turns = motions[:, :3, :3]
    axes = (turns - turns.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]]
    return np.array([_LEVER * np.trace(turns, axis1=1, axis2=2), np.sum(axes * motions[:, :3, 3], axis=1)])


@cache
def _built_in(name: str) -> Robot:
    return load_robot(name)
