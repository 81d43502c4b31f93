"""Tabletop lengths and angles in files, with a hint when they are in the wrong unit."""

import numpy as np

from robot_kinematics.files.documents import Entry
from robot_kinematics.files.numbers import LONGEST_LIKELY, WIDEST_LIKELY
from robot_kinematics.geometry.arrays import Array

_IN_MILLIMETRES = "this looks like millimetres; write metres"


def read_length(entry: Entry) -> float:
    if entry.positive() > 0.9:
        raise entry.error(_IN_MILLIMETRES)
    return entry.number(at_least=1e-4)


def read_point(entry: Entry, size: int) -> Array:
    point = entry.vector(size)
    if np.abs(point).max() > LONGEST_LIKELY:
        raise entry.error(_IN_MILLIMETRES)
    return point


def read_angle(entry: Entry) -> float:
    if abs(entry.number()) > WIDEST_LIKELY:
        raise entry.error("this looks like degrees; write radians, such as pi/2")
    return entry.number()
