"""Screw axes with a home pose (the product of exponentials), read and written."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml

from robot_kinematics.files.documents import Entry, read_document
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import as_pose, invert_pose, make_pose
from robot_kinematics.kinematics.descriptions.serial_model import SerialJoint, serial_model
from robot_kinematics.kinematics.descriptions.table_units import UNIT_KEYS, TableUnits, units_of
from robot_kinematics.kinematics.model import MAX_JOINTS, RobotModel
from robot_kinematics.kinematics.robot import Robot

_LIMITS = ("lower", "upper", "max_speed")
# What four typed decimals leave of a unit length or a right angle.
_ROUNDING = 2e-3


def read_screws(path: Path) -> RobotModel:
    fields = read_document(
        path, ["screw_axes", "home"], ["name", "frame", "joint_names", *_LIMITS, *UNIT_KEYS]
    )
    units, entries = units_of(fields), fields["screw_axes"].items()
    if len(entries) >= MAX_JOINTS:
        raise fields["screw_axes"].error(f"more joints than the limit of {MAX_JOINTS}")
    home = _home(fields["home"], units)
    in_body = "frame" in fields and fields["frame"].choice(("space", "body")) == "body"
    base_from_axes = home if in_body else np.eye(4)
    details = {key: fields[key].items() for key in ("joint_names", *_LIMITS) if key in fields}
    for key, items in details.items():
        if len(items) != len(entries):
            raise fields[key].error(f"expected {len(entries)} values, one for each axis, not {len(items)}")
    joints, previous = [], np.zeros(3)
    for i, entry in enumerate(entries):
        kind, axis, point = _line(entry, units)
        axis = base_from_axes[:3, :3] @ axis
        on_axis = previous if point is None else base_from_axes[:3, :3] @ point + base_from_axes[:3, 3]
        origin = on_axis + axis * (axis @ (previous - on_axis))
        convert = units.metres if kind == "prismatic" else units.radians
        given = {key: details[key][i] for key in _LIMITS if key in details}
        limits = {
            key: _value(item, convert) for key, item in given.items() if item.text() not in ("null", "")
        }
        name = details["joint_names"][i].text() if "joint_names" in details else ""
        with entry.blamed():
            joints.append(SerialJoint(name, kind, make_pose(origin - previous), axis, **limits))
        previous = origin
    with fields["screw_axes"].blamed():
        name = fields["name"].text() if "name" in fields else path.stem
        return serial_model(name, joints, invert_pose(make_pose(previous)) @ home)


def write_screws(robot: Robot) -> str:
    """Return YAML that `read_screws` reads back as the same chain."""
    axes, home = robot.to_screws()
    document = {"version": 1, "name": robot.name, "length_unit": "m", "angle_unit": "rad", "frame": "space"}
    document |= {"joint_names": list(robot.joint_names)}
    document |= {"screw_axes": (axes.round(15) + 0.0).tolist(), "home": (home.round(15) + 0.0).tolist()}
    for key in _LIMITS:
        document[key] = [value if math.isfinite(value) else None for value in getattr(robot, key).tolist()]
    return str(yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=200))


def _value(entry: Entry, convert: Callable[[str], float]) -> float:
    with entry.blamed():
        return convert(entry.text())


def _values(entry: Entry, size: int, convert: Callable[[str], float], start: int = 0) -> Array:
    entry.vector(size)
    return np.array([_value(item, convert) for item in entry.items()[start:]])


def _home(entry: Entry, units: TableUnits) -> Array:
    if entry.is_mapping:
        parts = entry.fields(["xyz"], ["rpy"])
        rpy = _values(parts["rpy"], 3, units.radians) if "rpy" in parts else None
        return make_pose(_values(parts["xyz"], 3, units.metres), rpy=rpy)
    rows = entry.items()
    if len(rows) != 4:
        raise entry.error("expected 4 rows of 4 numbers, or xyz and rpy")
    pose = np.array([row.vector(4) for row in rows])
    pose[:3, 3] = [_values(row, 4, units.metres, start=3)[0] for row in rows[:3]]
    with entry.blamed():
        return as_pose(pose, "the home pose")


def _line(entry: Entry, units: TableUnits) -> tuple[str, Array, Array | None]:
    """Return the kind of joint, its direction and, if it turns, a point on its axis."""
    angular, linear = np.split(entry.vector(6), 2)
    slides = not angular.any()
    size = math.hypot(*(linear if slides else angular))
    if abs(size - 1) > _ROUNDING:
        raise entry.error("the first three numbers must be a unit axis, or 0 0 0 before a unit direction")
    if slides:
        return "prismatic", linear / size, None
    axis, moment = angular / size, _values(entry, 6, units.metres, start=3) / size
    if abs(axis @ moment) > _ROUNDING * max(math.hypot(*moment), 0.01):
        raise entry.error(
            "this screw has a pitch; a turning joint's linear part is perpendicular to its axis"
        )
    return "revolute", axis, np.cross(axis, moment)
