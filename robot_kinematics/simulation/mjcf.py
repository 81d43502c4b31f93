"""An arm as MuJoCo's XML, for physics."""

from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose, make_pose
from robot_kinematics.geometry.rotations import wxyz
from robot_kinematics.kinematics.model import Joint, Link, Shape
from robot_kinematics.workcell.workcell import Workcell

TABLE_GROUP, BLOCK_GROUP, ARM_GROUP = 0, 1, 2
TIP = "tip"
_GREY = (0.3, 0.3, 0.32, 1.0)


def add(parent: Element, tag: str, pose: Array | None = None, **attributes: Any) -> Element:
    """Append an element, with numbers and arrays written out in full."""
    if pose is not None:
        attributes |= {"pos": pose[:3, 3], "quat": wxyz(pose)}
    texts = {key: " ".join(map(str, np.ravel(value).tolist())) for key, value in attributes.items()}
    return SubElement(parent, tag, texts)


def body_name(link: str) -> str:
    # MuJoCo keeps the name "world", which many descriptions use, for itself.
    return f"link:{link}"


def compile_model(root: Element) -> mujoco.MjModel:
    try:
        return mujoco.MjModel.from_xml_string(tostring(root, encoding="unicode"))
    except ValueError as error:
        raise InputError(f"MuJoCo cannot model this arm: {error}") from None


def new_model() -> tuple[Element, Element]:
    """Return an empty model and its world body."""
    root = Element("mujoco")
    add(root, "compiler", angle="radian", balanceinertia="true", boundmass=1e-4, boundinertia=1e-9)
    return root, add(root, "worldbody")


def moving_joints(arm: Workcell) -> list[str]:
    """Return the chain's joints, the finger's, and all that mimic them. Any others stay at rest."""
    leaders = [*arm.robot.joint_names, *([arm.tool.jaws.joint] if arm.tool.jaws else [])]
    drivers = arm.robot.model.drivers
    return leaders + [name for name in drivers if name not in leaders and drivers[name].leader in leaders]


def add_arm(world: Element, arm: Workcell, **contact: Any) -> Element:
    """Add the arm's bodies, joints and primitive shapes, and return the body of its tip."""
    robot, moving = arm.robot, moving_joints(arm)
    model, rest = robot.model, robot.model.joint_values({})
    world_from_root = arm.world_from_base @ invert_pose(model.link_poses({})[robot.base])
    bodies = {model.root: add(world, "body", world_from_root, name=body_name(model.root))}
    for joint in model.joints.values():
        pose = joint.parent_from_child(0.0 if joint.name in moving else rest.get(joint.name, 0.0))
        bodies[joint.child] = add(bodies[joint.parent], "body", pose, name=body_name(joint.child), gravcomp=1)
        if joint.name in moving:
            _add_joint(bodies[joint.child], joint)
    for name, body in bodies.items():
        _add_link(body, model.links[name], contact)
    tip = add(bodies[robot.tip], "body", robot.tip_from_tool, name=TIP)
    add(tip, "inertial", pos=(0, 0, 0), mass=1e-4, diaginertia=[1e-9] * 3)
    for shape in arm.tool.shapes(arm.approach_axis):
        _add_shape(tip, shape, shape.rgba or _GREY, contact)
    return tip


def _add_joint(body: Element, joint: Joint) -> None:
    kind = "hinge" if joint.kind == "revolute" else "slide"
    element = add(body, "joint", name=joint.name, type=kind, axis=joint.axis, actuatorgravcomp="true")
    if np.isfinite([joint.lower, joint.upper]).all() and joint.lower < joint.upper:
        element.set("range", f"{joint.lower} {joint.upper}")


def _add_link(body: Element, link: Link, contact: dict[str, Any]) -> None:
    if link.inertial and link.inertial.mass > 0:
        moments, axes = np.linalg.eigh(link.inertial.inertia)
        pose = link.inertial.link_from_centre @ make_pose(rotation=axes * np.linalg.det(axes))
        add(body, "inertial", pose, mass=link.inertial.mass, diaginertia=np.maximum(moments, 1e-9))
    else:
        add(body, "inertial", pos=(0, 0, 0), mass=1e-3, diaginertia=[1e-7] * 3)
    colours = [shape.rgba or _GREY for shape in link.visuals] or [_GREY]
    for index, shape in enumerate(link.collisions):
        if shape.kind != "mesh":
            _add_shape(body, shape, colours[min(index, len(colours) - 1)], contact)


def _add_shape(body: Element, shape: Shape, rgba: tuple[float, ...], contact: dict[str, Any]) -> None:
    size = np.array(shape.size) * {"box": 0.5, "cylinder": np.array([1, 0.5]), "sphere": 1}[shape.kind]
    if size.min() > 0:
        add(
            body,
            "geom",
            shape.link_from_shape,
            type=shape.kind,
            size=size,
            rgba=rgba,
            group=ARM_GROUP,
            **contact,
        )
