"""Writing URDF."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.euler import euler_from_rotation
from robot_kinematics.kinematics.model import MAX_MAGNITUDE, Joint, Link, RobotModel, Shape


def write_urdf(model: RobotModel, tip: str, tip_from_tool: Array | None) -> str:
    """Return the model's own text, or else write one. A tool becomes a fixed link named `tool`."""
    text = model.source_urdf or _from_model(model)
    if tip_from_tool is None:
        return text
    name = "tool"
    while name in model.links or f"{name}_joint" in model.joints:
        name += "_tip"
    added = _link(Link(name)), _joint(Joint(f"{name}_joint", "fixed", tip, name, tip_from_tool))
    body, end, rest = text.rpartition("</robot")
    return body + "".join(f"  {tostring(element, 'unicode')}\n" for element in added) + end + rest


def with_limits(model: RobotModel, limits: Mapping[str, tuple[float, float]]) -> RobotModel:
    """Return the model with these joints' lower and upper limits, in its own text too."""
    joints = dict(model.joints)
    for name, (lower, upper) in limits.items():
        joints[name] = replace(joints[name], lower=lower, upper=upper)
    text = model.source_urdf and _with_limits_written(model.source_urdf, limits)
    return RobotModel(model.name, list(model.links.values()), list(joints.values()), text, model.folder)


def _with_limits_written(text: str, limits: Mapping[str, tuple[float, float]]) -> str:
    from xml.dom import minidom

    # Not ElementTree, which would drop the comments and rename the namespaces.
    document, left = minidom.parseString(text), dict(limits)
    for joint in document.getElementsByTagName("joint"):
        if joint.parentNode is not document.documentElement or joint.getAttribute("name") not in left:
            continue
        if joint.getAttribute("type") == "continuous":
            joint.setAttribute("type", "revolute")
        found = joint.getElementsByTagName("limit")
        limit = found[0] if found else joint.appendChild(document.createElement("limit"))
        for name, value in zip(("lower", "upper"), left.pop(joint.getAttribute("name")), strict=True):
            limit.setAttribute(name, _words([min(max(value, -MAX_MAGNITUDE), MAX_MAGNITUDE)]))
        for name in ("effort", "velocity"):
            limit.setAttribute(name, limit.getAttribute(name) or "0")
    if left:
        raise InputError(f"URDF cannot limit {', '.join(left)}, which is part of a planar or floating joint")
    return "".join(f"{node.toxml()}\n" for node in document.childNodes)


def _from_model(model: RobotModel) -> str:
    robot = Element("robot", name=model.name)
    robot.extend([*map(_link, model.links.values()), *map(_joint, model.joints.values())])
    indent(robot)
    return tostring(robot, "unicode") + "\n"


def _words(values: Iterable[float]) -> str:
    return " ".join(repr(float(value) + 0.0) for value in values)


def _add_origin(parent: Element, pose: Array) -> None:
    SubElement(parent, "origin", xyz=_words(pose[:3, 3]), rpy=_words(euler_from_rotation(pose[:3, :3])))


def _link(link: Link) -> Element:
    element = Element("link", name=link.name)
    for shape in link.visuals:
        _add_cylinder(SubElement(element, "visual"), shape)
    return element


def _add_cylinder(visual: Element, shape: Shape) -> None:
    """Write the one shape that a model made from a table has."""
    _add_origin(visual, shape.link_from_shape)
    radius, length = (_words([value]) for value in shape.size)
    SubElement(SubElement(visual, "geometry"), "cylinder", radius=radius, length=length)
    rgba = _words(shape.rgba or ())
    SubElement(SubElement(visual, "material", name=rgba.replace(" ", "_")), "color", rgba=rgba)


def _joint(joint: Joint) -> Element:
    is_continuous = joint.kind == "revolute" and joint.lower == -math.inf and joint.upper == math.inf
    element = Element("joint", name=joint.name, type="continuous" if is_continuous else joint.kind)
    SubElement(element, "parent", link=joint.parent)
    SubElement(element, "child", link=joint.child)
    _add_origin(element, joint.parent_from_joint)
    if joint.kind == "fixed":
        return element
    SubElement(element, "axis", xyz=_words(joint.axis))
    limits = {"velocity": joint.max_speed, "effort": joint.max_effort}
    limits = {name: value if math.isfinite(value) else 0.0 for name, value in limits.items()}
    if not is_continuous:
        limits |= {"lower": max(joint.lower, -MAX_MAGNITUDE), "upper": min(joint.upper, MAX_MAGNITUDE)}
    SubElement(element, "limit", {name: _words([value]) for name, value in limits.items()})
    return element
