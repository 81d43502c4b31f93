"""Denavit-Hartenberg tables, standard or modified, from YAML or CSV."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.documents import read_document
from robot_kinematics.files.numbers import ANGLE_UNITS, LENGTH_UNITS, unit_size
from robot_kinematics.files.tables import Row, read_table
from robot_kinematics.files.text import read_text
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.descriptions.serial_model import SerialJoint, serial_model
from robot_kinematics.kinematics.descriptions.table_units import UNIT_KEYS, TableUnits, units_of
from robot_kinematics.kinematics.model import MAX_JOINTS, RobotModel

_CONVENTIONS = ("standard", "modified")
_PARAMETERS = ("theta", "d", "a", "alpha")
_DETAILS = ("type", "name", "lower", "upper", "max_speed")
_KINDS = {"revolute": "revolute", "continuous": "revolute", "prismatic": "prismatic", "fixed": "fixed"}
_KINDS |= {name[0]: name for name in ("revolute", "prismatic", "fixed")}

_LETTERS = {"θ": "theta", "α": "alpha", "r": "a"} | {p: p for p in _PARAMETERS}
_INDICES = [
    form.format(i) for i in ("i", "i-1") for form in ("{}", "_{}", "({})", "_({})", "[{}]", "_{{{}}}")
]
_SYNONYMS = {letter + index: name for letter, name in _LETTERS.items() for index in ("", *_INDICES)}
_SYNONYMS |= {"theta_offset": "theta", "offset": "theta", "kind": "type", "joint_type": "type"}
_SYNONYMS |= {"joint": "name", "link": "name", "i": "name", "min": "lower", "max": "upper"}
_SAYS_MODIFIED = re.compile(r"\b(modified|craig)\b|\b(alpha|α|a)_?[({[]?i-1", re.IGNORECASE)
# The joint's own variable, as in `q2 + pi/2` or `d3*`.
_VARIABLE = re.compile(r"(?:q|theta|θ|d)_?[0-9]*\*? *(?=[-+]|$)", re.IGNORECASE)


@dataclass(frozen=True)
class _Cells:
    """One row as text, from either format."""

    text: Mapping[str, str]
    units: Callable[[str], TableUnits]
    error: Callable[[str], InputError]

    def value(self, column: str, is_length: bool) -> float:
        text = self.text.get(column, "")
        if column in ("theta", "d") and (variable := _VARIABLE.match(text)):
            text = text[variable.end() :] or "0"
        try:
            units = self.units(column)
            return units.metres(text) if is_length else units.radians(text)
        except InputError as error:
            raise self.error(f"{column}: {error if text else 'the cell is empty'}") from None

    def kind(self) -> str:
        slides, turns = (bool(_VARIABLE.match(self.text[column])) for column in ("d", "theta"))
        word = self.text.get("type", "").lower() or ("prismatic" if slides else "revolute")
        if word not in _KINDS:
            raise self.error(unknown_name("joint type", word, [name for name in _KINDS if len(name) > 1]))
        if (slides and _KINDS[word] != "prismatic") or (turns and _KINDS[word] != "revolute"):
            raise self.error(f"a {_KINDS[word]} joint cannot have a variable {'d' if slides else 'theta'}")
        return _KINDS[word]


def read_dh_yaml(path: Path) -> RobotModel:
    fields = read_document(path, ["convention", "joints"], ["name", *UNIT_KEYS])
    units, rows = units_of(fields), []
    for entry in fields["joints"].items():
        text = {key: value.text() for key, value in entry.fields(_PARAMETERS, _DETAILS).items()}
        rows.append(_Cells(text, lambda _: units, entry.error))
    name = fields["name"].text() if "name" in fields else path.stem
    return _model(path, name, fields["convention"].choice(_CONVENTIONS), rows)


def read_dh_csv(
    path: Path, convention: str | None, length_unit: str | None, angle_unit: str | None
) -> RobotModel:
    """The table is modified if its title or headings say so, as `alpha(i-1)` does, and else standard."""
    if convention not in (None, *_CONVENTIONS):
        raise InputError(unknown_name("convention", convention, _CONVENTIONS))
    given = TableUnits(length_unit or "", angle_unit or "")
    table = read_table(path, _PARAMETERS, _DETAILS, _SYNONYMS)
    above = read_text(path).split("\n")[: int(table[0].place.rpartition(":")[2]) - 1]
    says_modified = any(_SAYS_MODIFIED.search(line) for line in above)
    convention = convention or ("modified" if says_modified else "standard")
    return _model(path, path.stem, convention, [_cells_of(row, given) for row in table[: MAX_JOINTS + 1]])


def _cells_of(row: Row, given: TableUnits) -> _Cells:
    def units(column: str) -> TableUnits:
        stated = row.units.get(column, "").removesuffix("/s")
        if not stated:
            return given
        is_length = column in ("d", "a") or (column in _DETAILS and cells.kind() == "prismatic")
        kind, sizes = ("length", LENGTH_UNITS) if is_length else ("angle", ANGLE_UNITS)
        if unit_size(getattr(given, kind) or stated, sizes) != unit_size(stated, sizes):
            raise InputError(f"the heading says {stated}, but the option says {getattr(given, kind)}")
        return replace(given, **{kind: stated})

    text = {
        name: row.text(name) if name == "name" else row.numeral(name) for name in (*_PARAMETERS, *_DETAILS)
    }
    cells = _Cells(text, units, row.error)
    return cells


def _model(path: Path, name: str, convention: str, rows: Sequence[_Cells]) -> RobotModel:
    if len(rows) >= MAX_JOINTS:
        raise InputError(f"{path}: more joints than the limit of {MAX_JOINTS}")
    joints, left_over = [], np.eye(4)
    for row in rows:
        kind = row.kind()
        theta, d, a, alpha = (row.value(column, column in ("d", "a")) for column in _PARAMETERS)
        along_z, along_x = make_pose((0, 0, d), rpy=(0, 0, theta)), make_pose((a, 0, 0), rpy=(alpha, 0, 0))
        placed = along_x @ along_z if convention == "modified" else left_over @ along_z
        left_over = np.eye(4) if convention == "modified" else along_x
        limits = {key: row.value(key, kind == "prismatic") for key in _DETAILS[2:] if row.text.get(key)}
        label = row.text.get("name", "")
        try:
            joints.append(
                SerialJoint("" if label.isdecimal() else label, kind, placed, np.eye(3)[2], **limits)
            )
        except InputError as error:
            raise row.error(str(error)) from None
    try:
        return serial_model(name, joints, left_over)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
