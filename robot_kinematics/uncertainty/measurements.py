"""Logged joints, with or without measured tool positions, and the CSV files that hold them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.files.numbers import ANGLE_UNITS, LENGTH_UNITS, LONGEST_LIKELY
from robot_kinematics.files.saving.kinds import joint_log
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.files.tables import Row, read_table
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.geometry.arrays import Array, as_floats
from robot_kinematics.uncertainty.prediction import as_directions, directions_along

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_VERSION = 1
_IGNORED_COLUMNS = ("time", "sample", "name", "note")
# How far [rad] a reading may lie past a joint's limit: the errors that are to be found do that.
_PAST_LIMIT = 0.2


@dataclass(frozen=True, eq=False)
class Measurements:
    """(N, n) joint readings, the (N, 3) tool positions in the base frame, and each joint's last direction."""

    joints: Array
    positions: Array
    directions: Array


def as_measurements(
    robot: Robot, joints: ArrayLike, positions: ArrayLike, directions: ArrayLike | None = None
) -> Measurements:
    """Check the arrays. Without `directions`, the arm is taken to have gone straight from row to row."""
    readings, points = as_readings(robot, joints), as_floats(positions, "the positions")
    if points.shape != (len(readings), 3) or not np.isfinite(points).all():
        raise InputError(f"the positions must be {len(readings)} rows of finite x, y and z")
    signs = directions_along(readings) if directions is None else as_directions(directions, readings.shape)
    return Measurements(readings, points, signs)


def as_readings(robot: Robot, joints: ArrayLike) -> Array:
    """Return (N, n) finite joints that this robot can have reported."""
    rows, count = as_floats(joints, "the joints"), len(robot.joint_names)
    if rows.ndim != 2 or rows.shape[1] != count or not len(rows) or not np.isfinite(rows).all():
        raise InputError(f"the joints must be rows of {count} finite values for {robot.name}")
    outside = np.argwhere((rows < robot.lower - _PAST_LIMIT) | (rows > robot.upper + _PAST_LIMIT))
    if len(outside):
        row, joint = outside[0]
        name = robot.joint_names[joint]
        raise InputError(
            f"sample {row + 1} has {name} at {rows[row, joint]:g}, outside its limits of "
            f"{robot.lower[joint]:.3f} to {robot.upper[joint]:.3f}. If the log is in degrees, say so: "
            f"head the column `{name} (deg)`"
        )
    return rows


def load_readings(path: FilePath, robot: Robot, degrees: bool = False) -> Array:
    """Read a table with a column for each joint. `degrees` applies to headings that name no unit."""
    return _joints(_read_rows(path, robot, ()), robot, degrees)


def load_measurements(path: FilePath, robot: Robot, degrees: bool = False, mm: bool = False) -> Measurements:
    """Read a table of joints, x, y, z and, optionally, `JOINT_direction`."""
    rows = _read_rows(path, robot, "xyz")
    columns = [f"{_column(name)}_direction" for name in robot.joint_names]
    given = any(row.text(column) for row in rows for column in columns)
    directions = [[row.number(column) for column in columns] for row in rows] if given else None
    joints, positions = _joints(rows, robot, degrees), _positions(rows, mm)
    try:
        return as_measurements(robot, joints, positions, directions)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def load_points(path: FilePath, mm: bool = False) -> Array:
    """Read a table of x, y and z."""
    points = _positions(read_table(path, list("xyz"), _IGNORED_COLUMNS), mm)
    if np.abs(points).max() > LONGEST_LIKELY:
        raise InputError(f"{path}: the points look like millimetres; if they are, head the columns `x (mm)`")
    return points


def save_readings(path: FilePath, robot: Robot, joints: Array) -> None:
    _write(path, robot, _joint_headings(robot), joints)


def save_measurements(path: FilePath, robot: Robot, log: Measurements) -> None:
    headings = [*_joint_headings(robot), "x (m)", "y (m)", "z (m)"]
    headings += [f"{name}_direction" for name in _labels(robot)]
    _write(path, robot, headings, np.hstack([log.joints, log.positions, log.directions]))


def _joint_headings(robot: Robot) -> list[str]:
    units = ["m" if robot.slides(name) else "rad" for name in robot.joint_names]
    return [f"{label} ({unit})" for label, unit in zip(_labels(robot), units, strict=True)]


def _labels(robot: Robot) -> list[str]:
    """Return the joints' names, or q1, q2... if a spreadsheet could take one of them for a formula."""
    if all(name[:1].isalnum() for name in robot.joint_names):
        return list(robot.joint_names)
    return [f"q{number}" for number in range(1, len(robot.joint_names) + 1)]


def _write(path: FilePath, robot: Robot, headings: list[str], rows: Array) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *([f"{v:.9g}" for v in row] for row in rows)])
    save_file(path, f"# version: {_VERSION}\n{text.getvalue()}", joint_log(robot.joint_names))


def _column(joint: str) -> str:
    return "_".join(joint.lower().split())


def _read_rows(path: FilePath, robot: Robot, others: Sequence[str]) -> list[Row]:
    version = re.match(r'"?# ?version: ?(\d{1,9})', read_text(path), re.IGNORECASE)
    if version and int(version[1]) > _VERSION:
        raise InputError(f"{path}:1: this release reads up to version {_VERSION}; upgrade robot_kinematics")
    names = [_column(name) for name in robot.joint_names]
    synonyms = {
        alias + suffix: name + suffix
        for number, name in enumerate(names, 1)
        for alias in (f"q{number}", f"j{number}", f"joint{number}", f"joint_{number}")
        if alias not in names
        for suffix in ("", "_direction")
    }
    optional = [*(f"{name}_direction" for name in names), *_IGNORED_COLUMNS]
    return read_table(path, [*names, *others], optional, synonyms)


def _joints(rows: list[Row], robot: Robot, degrees: bool) -> Array:
    units = [
        (LENGTH_UNITS, "m") if robot.slides(name) else (ANGLE_UNITS, "deg" if degrees else "rad")
        for name in robot.joint_names
    ]
    columns = list(zip(map(_column, robot.joint_names), units, strict=True))
    return np.array([[_number(row, column, *unit) for column, unit in columns] for row in rows])


def _positions(rows: list[Row], mm: bool) -> Array:
    return np.array(
        [[_number(row, axis, LENGTH_UNITS, "mm" if mm else "m") for axis in "xyz"] for row in rows]
    )


def _number(row: Row, column: str, units: dict[str, float], unstated: str) -> float:
    return row.number(column, units) * (1.0 if column in row.units else units[unstated])
