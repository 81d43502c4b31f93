"""The file that holds an error model. A joint calibration is such a file too."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from robot_kinematics.files.documents import Entry, read_document
from robot_kinematics.files.saving.kinds import JOINT_ERRORS
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.files.text import FilePath
from robot_kinematics.uncertainty.joint_errors import (
    MAX_PAYLOAD,
    TERM_RANGES,
    JointErrors,
    PerJoint,
    per_joint,
)

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

FLAGS = ("encoders_see_errors",)


def load_joint_errors(path: FilePath, robot: Robot) -> JointErrors:
    """Read an error model or a joint calibration. One made for another robot is refused."""
    fields = read_document(path, optional=["robot", *TERM_RANGES, "payload", *FLAGS])
    if "robot" in fields and fields["robot"].text() != robot.name:
        raise fields["robot"].error(f"this file is for {fields['robot'].text()}, not for {robot.name}")
    settings: dict[str, Any] = {flag: fields[flag].flag() for flag in FLAGS if flag in fields}
    if "payload" in fields:
        settings["payload"] = fields["payload"].number(0, MAX_PAYLOAD)
    errors = JointErrors(robot, **settings)
    for term in TERM_RANGES:
        if term in fields:
            with fields[term].blamed():
                errors = errors.replaced(**{term: _read_term(fields[term], term, robot)})
    return errors


def save_joint_errors(path: FilePath, errors: JointErrors, note: str = "") -> Path | None:
    """Write the model by joint name, under `note` as a comment. Return any copy kept of the old file."""
    document: dict[str, Any] = {"version": 1, "robot": errors.robot.name}
    for term in TERM_RANGES:
        if (values := getattr(errors, term)).any():
            rounded = [round(float(value), 9) + 0.0 for value in values]
            document[term] = dict(zip(errors.robot.joint_names, rounded, strict=True))
    document.update({key: getattr(errors, key) for key in ("payload", *FLAGS) if getattr(errors, key)})
    comment = "".join(f"# {line}\n" for line in note.splitlines())
    return save_file(path, comment + yaml.safe_dump(document, sort_keys=False), JOINT_ERRORS)


def _read_term(entry: Entry, term: str, robot: Robot) -> PerJoint:
    if not entry.is_mapping:
        return entry.vector() if entry.is_list else entry.number()
    values = {}
    for name, item in entry.entries().items():
        values[name] = item.number()
        with item.blamed():
            per_joint(robot, term, {name: values[name]})
    return values
