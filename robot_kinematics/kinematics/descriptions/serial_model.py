"""A model from a bare list of joints, as a DH or screw table gives, with rods so that it can be seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.geometry.rotations import rotation_with_z
from robot_kinematics.kinematics.model import Joint, Link, RobotModel, Shape

_ROD, _HUB = (0.75, 0.75, 0.78, 1.0), (0.1, 0.45, 0.8, 1.0)


@dataclass(frozen=True, eq=False)
class SerialJoint:
    """A joint, placed in the frame of the one before it. One with no name is numbered."""

    name: str
    kind: str
    previous_from_joint: Array
    axis: Array
    lower: float = -math.inf
    upper: float = math.inf
    max_speed: float = math.inf

    def __post_init__(self) -> None:
        if self.lower > self.upper:
            raise InputError("the lower limit is above the upper one")
        if self.max_speed <= 0:
            raise InputError("max_speed must be above 0")


def serial_model(name: str, rows: Sequence[SerialJoint], last_from_tip: Array) -> RobotModel:
    """Return the chain `base_link`, `link_1` ... `tool_link`."""
    joints, parent, moving = [], "base_link", 0
    for i, row in enumerate(rows, 1):
        moving += row.kind != "fixed"
        numbered = f"fixed_{i}" if row.kind == "fixed" else f"joint_{moving}"
        joint = Joint(row.name or numbered, row.kind, parent, f"link_{i}", row.previous_from_joint, row.axis)
        joints.append(replace(joint, lower=row.lower, upper=row.upper, max_speed=row.max_speed))
        parent = joint.child
    joints.append(Joint("tool_joint", "fixed", parent, "tool_link", last_from_tip))
    radius = 0.025 * (sum(math.hypot(*joint.parent_from_joint[:3, 3]) for joint in joints) or 1.0)
    links = [Link(joint.parent, _shapes_up_to(joint, radius)) for joint in joints]
    return RobotModel(name, [*links, Link("tool_link")], joints)


def _shapes_up_to(joint: Joint, radius: float) -> tuple[Shape, ...]:
    end, shapes = joint.parent_from_joint[:3, 3], []
    if (length := math.hypot(*end)) > 1e-6:
        placed = make_pose(end / 2, rotation=rotation_with_z(end / length))
        shapes.append(Shape("cylinder", (0.6 * radius, length), placed, _ROD))
    if joint.kind != "fixed":
        placed = joint.parent_from_joint @ make_pose(rotation=rotation_with_z(joint.axis))
        shapes.append(Shape("cylinder", (radius, 2.5 * radius), placed, _HUB))
    return tuple(shapes)
