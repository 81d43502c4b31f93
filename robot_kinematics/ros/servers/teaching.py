"""The answer of `planner/teach`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.tasks.teach.recording import Teacher

# Each command, with the request's fields that it reads.
_COMMANDS = {
    **dict.fromkeys(("show", "limp", "hold", "clear"), ()),
    **dict.fromkeys(("record", "replace"), ("index", "joints", "gripper")),
    "delete": ("index",),
    **dict.fromkeys(("save", "load"), ("file",)),
}


def do_teaching(teacher: Teacher, request: Any) -> str:
    """Do what is asked, and return what there is to say of it."""
    command = request.command
    if command not in _COMMANDS:
        raise InputError(unknown_name("command", command, _COMMANDS))
    given = {
        "index": None if request.index == -1 else request.index,
        "joints": list(request.joints) or None,
        "gripper": request.gripper or None,
        "file": request.file or None,
    }
    fields = _COMMANDS[command]
    if unread := [name for name, value in given.items() if value is not None and name not in fields]:
        raise InputError(f"{command} takes no {unread[0]}")
    if "file" in fields and not request.file:
        raise InputError(f"{command} needs a file")
    if command == "save":
        copy = teacher.save(request.file)
        return f"saved {Path(request.file).absolute()}" + (
            f"; the earlier one is kept as {copy}" if copy else ""
        )
    if command != "show":
        getattr(teacher, command)(*(given[name] for name in fields))
    return ""


def fill_recording(teacher: Teacher, response: Any) -> None:
    recording = teacher.recording
    response.joint_names = list(recording.joint_names)
    response.joints = [value for point in recording.waypoints for value in point.joints.tolist()]
    response.gripper = [point.gripper for point in recording.waypoints]
