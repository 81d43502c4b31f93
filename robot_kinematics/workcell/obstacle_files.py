"""The `obstacles` of a workcell file."""

from pathlib import Path

import numpy as np

from robot_kinematics.files.documents import Entry
from robot_kinematics.files.entries import read_angle, read_point
from robot_kinematics.files.numbers import LONGEST_LIKELY
from robot_kinematics.files.packages import find_resource
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.workcell.obstacles import SIZES, Obstacle

_KEYS = {"box": ["size"], "cylinder": ["radius", "height"], "sphere": ["radius"], "mesh": ["file"]}


def read_obstacles(entry: Entry, folder: Path) -> tuple[Obstacle, ...]:
    """Return the obstacles of a list. A mesh's file is found from `folder`."""
    found: dict[str, Obstacle] = {}
    for number, item in enumerate(entry.items(), start=1):
        with item.blamed():
            obstacle = _read(item, number, folder)
        if found.setdefault(obstacle.name, obstacle) is not obstacle:
            raise item.error(f"two obstacles are named {obstacle.name!r}")
    return tuple(found.values())


def _read(entry: Entry, number: int, folder: Path) -> Obstacle:
    given = {key.lower(): value for key, value in entry.entries().items()}
    if "shape" not in given:
        raise entry.error(f"missing shape: one of {', '.join(SIZES)}")
    shape = given["shape"].choice(SIZES)
    keys = ["size"] if "size" in given and shape != "mesh" else _KEYS[shape]
    fields = entry.fields(["shape", *keys], ["name", "position", "rpy", *(["scale"] * (shape == "mesh"))])
    name = (fields["name"].text() if "name" in fields else "") or f"{shape} {number}"
    rpy = None
    if "rpy" in fields:
        fields["rpy"].vector(3)
        rpy = [read_angle(angle) for angle in fields["rpy"].items()]
    pose = make_pose(read_point(fields["position"], 3) if "position" in fields else np.zeros(3), rpy=rpy)
    if shape != "mesh":
        lengths = [
            part for key in keys for part in (fields[key].items() if fields[key].is_list else [fields[key]])
        ]
        if large := [length for length in lengths if length.positive() > LONGEST_LIKELY]:
            raise large[0].error("this looks like millimetres; write metres")
        return Obstacle(shape, tuple(length.positive() for length in lengths), pose, name)
    scale = fields.get("scale")
    factors = 1.0 if scale is None else scale.vector(3) if scale.is_list else scale.positive()
    obstacle = Obstacle.mesh(find_resource(fields["file"].text(), folder), pose, name, factors)
    if np.ptp(obstacle.triangles, axis=(0, 1)).max() > LONGEST_LIKELY:
        raise fields["file"].error("this mesh looks like millimetres; add scale: 0.001")
    return obstacle
