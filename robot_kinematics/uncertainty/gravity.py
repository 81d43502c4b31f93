"""The load that gravity puts on each joint of an arm whose base stands upright."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.geometry.arrays import Array

if TYPE_CHECKING:
    from robot_kinematics.kinematics.model import Inertial
    from robot_kinematics.kinematics.robot import Robot

GRAVITY = 9.81


def has_mass(robot: Robot) -> bool:
    return bool(_moving_masses(robot))


def gravity_torques(robot: Robot, q: Array, payload: float = 0.0) -> Array:
    """Return the torque [N m] with which the links and a `payload` [kg] at the tip turn each joint."""
    lift = payload * robot.jacobian(q)[..., 2, :]
    for link, inertial in _moving_masses(robot).items():
        centre = inertial.link_from_centre[:3, 3]
        lift = lift + inertial.mass * robot.jacobian(q, link=link, point=centre)[..., 2, :]
    return np.asarray(-GRAVITY * lift)


def _moving_masses(robot: Robot) -> dict[str, Inertial]:
    model = robot.model
    return {
        name: link.inertial
        for name, link in model.links.items()
        if link.inertial
        and link.inertial.mass > 0
        and any(joint.name in robot.joint_names for joint in model.joints_down_to(name))
    }
