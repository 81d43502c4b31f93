"""The load that gravity puts on each joint of an arm whose base stands upright."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

GRAVITY = 9.81


def has_mass(robot: Robot) -> bool:
    return bool(_moving_masses(robot))


def gravity_torques(robot: Robot, q: Array, payload: float = 0.0) -> Array:
    """Return the torque [N m] with which the links and a `payload` [kg] at the tip turn each joint."""
    lift = payload * robot.jacobian(q)[..., 2, :]
    for link, mass, centre in _moving_masses(robot):
        lift = lift + mass * robot.jacobian(q, link=link, point=centre)[..., 2, :]
    return np.asarray(-GRAVITY * lift)


@lru_cache(maxsize=16)
def _moving_masses(robot: Robot) -> tuple[tuple[str, float, Array], ...]:
    """Return a link, a mass and its centre on that link, for each set of links that move as one body."""
    model, rest = robot.model, robot.named_poses["home"]
    bodies: dict[str, list[tuple[float, Array]]] = {}
    for name, link in model.links.items():
        joints = model.joints_down_to(name)
        if link.inertial and link.inertial.mass > 0 and any(j.name in robot.joint_names for j in joints):
            body = next(joint.child for joint in reversed(joints) if joint.kind != "fixed")
            body_from_link = invert_pose(robot.fk(rest, link=body)) @ robot.fk(rest, link=name)
            centre = body_from_link[:3] @ link.inertial.link_from_centre[:, 3]
            bodies.setdefault(body, []).append((link.inertial.mass, centre))
    merged = []
    for body, parts in bodies.items():
        masses, centres = zip(*parts, strict=True)
        merged.append((body, sum(masses), np.average(centres, axis=0, weights=masses)))
    return tuple(merged)
