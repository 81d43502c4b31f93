"""A tiling job as data: the stack, the places and the speeds."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import Entry, read_document
from robot_kinematics.files.entries import read_angle, read_length, read_point
from robot_kinematics.files.shipped import CONFIG
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.workcell.bodies import Box, upright_pose

MAX_TILES = 50
_LAB_LAYOUT = CONFIG / "tasks" / "tiling.yaml"
_SECTIONS = {
    "block": ("width", "height"),
    "stack": ("xy", "yaws"),
    "grid": ("first", "rows", "columns", "column_step", "row_step"),
    "motion": ("speed", "approach_speed", "lift", "sideways"),
}


@dataclass(frozen=True, eq=False)
class Layout:
    """The fields of a layout file. `places` are the (N, 2) centres, and the stack has a block for each."""

    width: float
    height: float
    stack: Array
    yaws: tuple[float, ...]
    places: Array
    speed: float
    approach_speed: float
    lift: float
    sideways: float

    def box(self, name: str, xy: Array, level: int = 0) -> Box:
        """Return a block at `xy` with `level` others under it."""
        size = np.array([self.width, self.width, self.height])
        return Box(name, upright_pose(xy[0], xy[1], (level + 0.5) * self.height), size)


def load_layout(path: FilePath | None = None) -> Layout:
    """Read a layout file. Whatever it leaves out is as in the lab's job."""
    lab = read_document(_LAB_LAYOUT, list(_SECTIONS))
    given = read_document(path, [], [*_SECTIONS, "places"]) if path else {}
    fields: dict[str, Entry] = {}
    for document in (lab, given):
        for name in _SECTIONS.keys() & document.keys():
            fields |= document[name].fields([], _SECTIONS[name])
    if "places" in given and "grid" in given:
        raise given["places"].error("give places or a grid, not both")
    yaws = tuple(read_angle(entry) for entry in fields["yaws"].items())
    if not yaws:
        raise fields["yaws"].error("give at least one yaw")
    layout = Layout(
        width=read_length(fields["width"]),
        height=read_length(fields["height"]),
        stack=read_point(fields["xy"], 2),
        yaws=yaws,
        places=_listed_places(given["places"]) if "places" in given else _grid_places(fields),
        speed=fields["speed"].number(0.01, 1.0),
        approach_speed=fields["approach_speed"].number(0.001, 1.0),
        lift=read_length(fields["lift"]),
        sideways=fields["sideways"].number(0.0, 0.2),
    )
    named = [("the stack", layout.stack), *((f"place {i + 1}", xy) for i, xy in enumerate(layout.places))]
    for (first, a), (second, b) in combinations(named, 2):
        if np.abs(a - b).max() < layout.width - 1e-9:
            raise InputError(f"{path}: {first} and {second} overlap: blocks are {layout.width:g} m wide")
    return layout


def _listed_places(entry: Entry) -> Array:
    if not 1 <= len(entry.items()) <= MAX_TILES:
        raise entry.error(f"give 1 to {MAX_TILES} places")
    return np.array([read_point(place, 2) for place in entry.items()])


def _grid_places(fields: dict[str, Entry]) -> Array:
    rows = fields["rows"].integer(1, MAX_TILES)
    columns = fields["columns"].integer(1, MAX_TILES)
    if rows * columns > MAX_TILES:
        raise fields["rows"].error(f"{rows} x {columns} places are more than {MAX_TILES}")
    first, across, down = (read_point(fields[name], 2) for name in ("first", "column_step", "row_step"))
    return np.array(
        [first + row * down + column * across for row in range(rows) for column in range(columns)]
    )
