"""The settings of the ArmLab events, which the tasks, the random scenes and the judge share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from robot_kinematics.files.documents import read_document
from robot_kinematics.files.entries import read_length, read_point
from robot_kinematics.files.shipped import CONFIG
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array

EVENTS = ("sort", "stack", "line-up", "tower")
RAINBOW = ("red", "orange", "yellow", "green", "blue", "violet")
SIZES = ("large", "small")
# Which side of the arm, along x, each size is sorted to.
SIDES = {"small": -1.0, "large": 1.0}


@dataclass(frozen=True, eq=False)
class EventSettings:
    """The fields of config/tasks/armlab.yaml. `sort_places` are the (N, 2) places of large cubes."""

    time_limits: Mapping[str, float]
    sort_places: Array
    stack_height: int
    lines: Mapping[str, Array]
    towers: Mapping[str, Array]
    spare_room: tuple[float, float]


def load_event_settings(path: FilePath | None = None) -> EventSettings:
    """Read the lab's settings. Each section of the file at `path` replaces the lab's."""
    sections = ["time_limits", "sort", "stack", "line-up", "tower", "spare_room"]
    fields = read_document(CONFIG / "tasks" / "armlab.yaml", sections)
    fields |= read_document(path, [], sections) if path else {}
    grid, room = fields["sort"].fields(["x", "y"]), fields["spare_room"].fields(["nearest", "farthest"])
    places = [(read_length(x), y.number(-5, 0)) for x in grid["x"].items() for y in grid["y"].items()]
    if not 1 <= len(places) <= 200:
        raise fields["sort"].error("give 1 to 200 places")
    lines = {}
    for size, entry in fields["line-up"].fields(SIZES).items():
        lines[size] = np.array([read_point(end, 2) for end in entry.items()])
        if len(lines[size]) != 2 or (lines[size][0] == lines[size][1]).all():
            raise entry.error("give two different points: the first centre and the last")
    return EventSettings(
        time_limits={
            event: entry.positive() for event, entry in fields["time_limits"].fields(EVENTS).items()
        },
        sort_places=np.array(places),
        stack_height=fields["stack"].fields(["height"])["height"].integer(1, 10),
        lines=lines,
        towers={size: read_point(entry, 2) for size, entry in fields["tower"].fields(SIZES).items()},
        spare_room=(read_length(room["nearest"]), read_length(room["farthest"])),
    )
