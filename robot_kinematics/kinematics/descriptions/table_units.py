"""The units of a DH or screw table: stated, or else metres and radians if the values look like them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import Entry
from robot_kinematics.files.numbers import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    LONGEST_LIKELY,
    WIDEST_LIKELY,
    mentions_pi,
    parse_number,
    unit_size,
)
from robot_kinematics.kinematics.model import MAX_MAGNITUDE

UNIT_KEYS = ("length_unit", "angle_unit")


@dataclass(frozen=True)
class TableUnits:
    """The name of each unit, or "" if the table states none."""

    length: str = ""
    angle: str = ""

    def __post_init__(self) -> None:
        unit_size(self.length or "m", LENGTH_UNITS)
        unit_size(self.angle or "rad", ANGLE_UNITS)

    def metres(self, text: str) -> float:
        value = parse_number(text)
        if not self.length and abs(value) > LONGEST_LIKELY:
            raise InputError(f"{text} looks like millimetres; state the length unit, even if it is m")
        return _bounded(value * unit_size(self.length or "m", LENGTH_UNITS))

    def radians(self, text: str) -> float:
        if text.endswith("°"):
            return _bounded(math.radians(parse_number(text[:-1])))
        value, size = parse_number(text), unit_size(self.angle or "rad", ANGLE_UNITS)
        if size != 1 and mentions_pi(text):
            raise InputError(f"{text} is in radians, but the angle unit is {self.angle}")
        if not self.angle and abs(value) > WIDEST_LIKELY:
            raise InputError(f"{text} looks like degrees; state the angle unit, even if it is rad")
        return _bounded(value * size)


def units_of(fields: Mapping[str, Entry]) -> TableUnits:
    """Return the units that a YAML file states."""
    names = {}
    for key in UNIT_KEYS:
        if key in fields:
            names[key.removesuffix("_unit")] = fields[key].text()
            with fields[key].blamed():
                TableUnits(**names)
    return TableUnits(**names)


def _bounded(value: float) -> float:
    if abs(value) > MAX_MAGNITUDE:
        raise InputError(f"{value:g} is past the limit of {MAX_MAGNITUDE:g}")
    return value
