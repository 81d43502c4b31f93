"""Reading URDF."""

import math
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.xml import Element, parse_xml, without_declaration
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.geometry.rotations import rotation_with_z
from robot_kinematics.kinematics.model import (
    MAX_JOINTS,
    MAX_MAGNITUDE,
    Inertial,
    Joint,
    Link,
    Mimic,
    RobotModel,
    Shape,
)

_JOINT_TYPES = ("revolute", "continuous", "prismatic", "fixed", "planar", "floating")
_Colours = dict[str, tuple[float, ...]]


def parse_urdf(text: str, file: str, folder: Path | None = None) -> RobotModel:
    """Return the model in URDF text that came from `file`. Meshes are named, and never opened."""
    robot = parse_xml(text, file)
    if robot.tag != "robot":
        raise robot.error("a URDF starts with <robot>")
    if len(robot.all("joint")) > MAX_JOINTS:
        raise robot.error(f"more joints than the limit of {MAX_JOINTS}")
    colours: _Colours = {}
    for material in robot.all("material"):
        _colour(material, colours)
    links = [_link(element, colours) for element in robot.all("link")]
    link_names = {link.name: None for link in links}
    joints = []
    for element in robot.all("joint"):
        parts = _joints(element)
        for name in (parts[0].parent, parts[-1].child):
            if name not in link_names:
                raise element.error(unknown_name("link", name, link_names))
        joints += parts
        links += [Link(part.child) for part in parts[:-1]]
    joints = _without_lost_leaders(joints, file)
    name = robot.attributes.get("name") or Path(file).stem
    try:
        return RobotModel(name, links, joints, without_declaration(text).lstrip(), folder)
    except InputError as error:
        raise robot.error(str(error)) from None


def _without_lost_leaders(joints: list[Joint], file: str) -> list[Joint]:
    """Free the joints that mimic one which is not there: a slip in a hand should not cost the arm."""
    moving = {joint.name for joint in joints if joint.kind != "fixed"}
    lost = [joint.name for joint in joints if joint.mimic and joint.mimic.leader not in moving]
    if lost:
        problem = f"{file}: what {', '.join(lost)} should mimic is not a moving joint, so the tie is ignored"
        warnings.warn(problem, stacklevel=2)
    return [replace(joint, mimic=None) if joint.name in lost else joint for joint in joints]


def _numbers(element: Element, name: str, count: int, largest: float = MAX_MAGNITUDE) -> tuple[float, ...]:
    text = element.attribute(name)
    try:
        values = tuple(float(word) for word in text.split(maxsplit=count))
    except ValueError:
        values = ()
    if len(values) != count or not all(abs(value) <= largest for value in values):
        wanted = "one finite number" if count == 1 else f"{count} finite numbers"
        raise element.error(f"{name} must be {wanted}, not {text[:80]!r}")
    return values


def _number(element: Element, name: str, default: float, largest: float = MAX_MAGNITUDE) -> float:
    return _numbers(element, name, 1, largest)[0] if name in element.attributes else default


def _vector(element: Element | None, name: str, default: tuple[float, ...]) -> tuple[float, ...]:
    return _numbers(element, name, 3) if element and name in element.attributes else default


def _origin(parent: Element) -> Array:
    origin = parent.first("origin")
    position = _vector(origin, "xyz", (0.0, 0.0, 0.0))
    if origin and "quat_xyzw" in origin.attributes:
        quaternion = _numbers(origin, "quat_xyzw", 4)
        if math.hypot(*quaternion) < 1e-6:
            raise origin.error("quat_xyzw is zero")
        return make_pose(position, quaternion_xyzw=quaternion)
    return make_pose(position, rpy=_vector(origin, "rpy", (0.0, 0.0, 0.0)))


def _link(element: Element, colours: _Colours) -> Link:
    visuals, collisions = (
        tuple(filter(None, (_shape(part, colours) for part in element.all(tag))))
        for tag in ("visual", "collision")
    )
    return Link(element.attribute("name"), visuals, collisions, _inertial(element.first("inertial")))


def _colour(material: Element, colours: _Colours) -> tuple[float, ...] | None:
    name, colour = material.attributes.get("name", ""), material.first("color")
    if colour and "rgba" in colour.attributes:
        colours[name] = _numbers(colour, "rgba", 4)
    return colours.get(name)


def _shape(element: Element, colours: _Colours) -> Shape | None:
    geometry, material = element.first("geometry"), element.first("material")
    if not geometry or not geometry.children:
        return None
    form = geometry.children[0]
    if form.tag == "box":
        size = _numbers(form, "size", 3)
    elif form.tag in ("cylinder", "capsule"):
        size = _numbers(form, "radius", 1) + _numbers(form, "length", 1)
    elif form.tag == "sphere":
        size = _numbers(form, "radius", 1)
    elif form.tag == "mesh":
        size = _vector(form, "scale", (1.0, 1.0, 1.0))
    else:
        return None
    kind = form.tag
    if kind == "capsule":
        kind, size = "cylinder", (size[0], size[1] + 2 * size[0])
    rgba = _colour(material, colours) if material else None
    return Shape(kind, size, _origin(element), rgba, form.attribute("filename") if kind == "mesh" else "")


def _inertial(element: Element | None) -> Inertial | None:
    mass, tensor = (element.first("mass"), element.first("inertia")) if element else (None, None)
    if not (element and mass):
        return None
    names = [[f"i{min(a, b)}{max(a, b)}" for b in "xyz"] for a in "xyz"]
    inertia = np.array([[_number(tensor, name, 0.0) if tensor else 0.0 for name in row] for row in names])
    return Inertial(_number(mass, "value", 0.0), _origin(element), inertia)


def _joints(element: Element) -> list[Joint]:
    kind = element.attribute("type")
    if kind not in _JOINT_TYPES:
        raise element.error(unknown_name("joint type", kind, _JOINT_TYPES))
    ends = (element.child(tag).attribute("link") for tag in ("parent", "child"))
    joint = Joint(element.attribute("name"), "fixed", next(ends), next(ends), _origin(element))
    if kind == "fixed":
        return [joint]
    if kind == "floating":
        x, y, z = np.eye(3)
        return _in_series(joint, {"x": x, "y": y, "z": z}, {"yaw": z, "pitch": y, "roll": x})
    axis = np.array(_vector(element.first("axis"), "xyz", (1.0, 0.0, 0.0)))
    if np.linalg.norm(axis) < 1e-9:
        raise element.error("the axis is zero")
    axis /= np.linalg.norm(axis)
    if kind == "planar":
        x, y, _ = rotation_with_z(axis).T
        return _in_series(joint, {"x": x, "y": y}, {"yaw": axis})
    joint = replace(joint, kind="prismatic" if kind == "prismatic" else "revolute", axis=axis)
    if mimic := element.first("mimic"):
        tie = Mimic(
            mimic.attribute("joint"), _number(mimic, "multiplier", 1.0), _number(mimic, "offset", 0.0)
        )
        joint = replace(joint, mimic=tie)
    limit = element.first("limit") if kind == "continuous" else element.child("limit")
    return [_with_limits(joint, limit, has_range=kind != "continuous") if limit else joint]


def _with_limits(joint: Joint, limit: Element, has_range: bool) -> Joint:
    lower, upper, speed, effort = (
        _number(limit, name, 0.0, math.inf) for name in ("lower", "upper", "velocity", "effort")
    )
    # CAD exporters write 0 or -1 for a speed or an effort that nobody filled in.
    joint = replace(
        joint, max_speed=speed if speed > 0 else math.inf, max_effort=effort if effort > 0 else math.inf
    )
    if not has_range:
        return joint
    if lower > upper or lower > MAX_MAGNITUDE or upper < -MAX_MAGNITUDE:
        raise limit.error(f"no value lies between lower {lower:g} and upper {upper:g}")
    return replace(
        joint,
        lower=lower if lower > -MAX_MAGNITUDE else -math.inf,
        upper=upper if upper < MAX_MAGNITUDE else math.inf,
    )


def _in_series(whole: Joint, slides: dict[str, Array], turns: dict[str, Array]) -> list[Joint]:
    """Spell out a joint of several freedoms as single ones, named `NAME_x`, `NAME_yaw` and so on."""
    parts: list[Joint] = []
    for suffix, axis in {**slides, **turns}.items():
        name, kind = f"{whole.name}_{suffix}", "prismatic" if suffix in slides else "revolute"
        parent, origin = (parts[-1].child, np.eye(4)) if parts else (whole.parent, whole.parent_from_joint)
        parts.append(Joint(name, kind, parent, f"{name}_link", origin, axis))
    return [*parts[:-1], replace(parts[-1], child=whole.child)]
