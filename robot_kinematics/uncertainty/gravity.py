"""The load that gravity puts on each joint of an arm whose base stands upright."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose, make_pose
from robot_kinematics.kinematics.chain import joints_between

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

GRAVITY = 9.81


@dataclass(frozen=True, eq=False)
class _Body:
    """Links that move as one. Joints `driven` of the chain `to_centre` are the arm's joints `columns`."""

    mass: float
    to_centre: Robot
    at_rest: Array
    driven: NDArray[np.intp]
    columns: NDArray[np.intp]


def has_mass(robot: Robot) -> bool:
    return bool(_moving_masses(robot))


def gravity_torques(robot: Robot, q: Array, payload: float = 0.0) -> Array:
    """Return the torque [N m] with which the links and a `payload` [kg] at the tip turn each joint."""
    lift = payload * robot.jacobian(q)[..., 2, :]
    for body in _moving_masses(robot):
        joints = np.empty((*lift.shape[:-1], len(body.at_rest)))
        joints[:] = body.at_rest
        joints[..., body.driven] = q[..., body.columns]
        lift[..., body.columns] += body.mass * body.to_centre.jacobian(joints)[..., 2, body.driven]
    return np.asarray(-GRAVITY * lift)


@lru_cache(maxsize=16)
def _moving_masses(robot: Robot) -> tuple[_Body, ...]:
    model, q = robot.model, robot.named_poses["home"]
    parts: dict[str, list[tuple[float, Array]]] = {}
    for name, link in model.links.items():
        joints = model.joints_down_to(name)
        if link.inertial and link.inertial.mass > 0 and any(j.name in robot.joint_names for j in joints):
            carrier = next(joint.child for joint in reversed(joints) if joint.kind != "fixed")
            carrier_from_link = invert_pose(robot.fk(q, carrier)) @ robot.fk(q, name)
            centre = carrier_from_link[:3] @ link.inertial.link_from_centre[:, 3]
            parts.setdefault(carrier, []).append((link.inertial.mass, centre))
    return tuple(_body(robot, link, parts[link]) for link in parts if joints_between(model, robot.base, link))


def _body(robot: Robot, link: str, parts: list[tuple[float, Array]]) -> _Body:
    masses, centres = zip(*parts, strict=True)
    to_centre = robot.with_tip(link).with_tool(make_pose(np.average(centres, axis=0, weights=masses)))
    names = to_centre.joint_names
    driven = np.flatnonzero([name in robot.joint_names for name in names])
    columns = np.array([robot.joint_names.index(names[index]) for index in driven], dtype=np.intp)
    at_rest = np.array([robot.model.joints[name].rest for name in names])
    return _Body(sum(masses), to_centre, at_rest, driven, columns)
