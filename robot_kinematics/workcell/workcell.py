"""A workcell: which arm, where it stands, its tool, and the board that a camera sees."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import Entry, read_document
from robot_kinematics.files.entries import read_angle, read_length, read_point
from robot_kinematics.files.shipped import shipped_or_file
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.workcell.bodies import Fingers, MountedArm, Pad, upright_pose

if TYPE_CHECKING:
    from robot_kinematics.workcell.board import Board

_USUAL_WORKCELLS = {"niryo_one": "tiling", "niryo_one_v1": "tiling", "rx200": "armlab"}


@dataclass(frozen=True, eq=False)
class Workcell(MountedArm):
    """All that a task may know before it looks. The fields are those of a workcell file."""

    name: str = ""
    board: Board | None = None
    camera_position: Array | None = None
    look_pose: Array | None = None

    def require_board(self) -> Board:
        if self.board is None:
            raise InputError(f"the workcell {self.name!r} has no board and camera; try armlab")
        return self.board

    def require_fingers(self) -> Fingers:
        if not isinstance(self.tool, Fingers):
            raise InputError(f"the workcell {self.name!r} has no gripper with fingers; try armlab")
        return self.tool

    def require_pad(self) -> Pad:
        if not isinstance(self.tool, Pad):
            raise InputError(f"the workcell {self.name!r} has no velcro pad; try tiling")
        return self.tool


def workcell_for(robot: Robot) -> Workcell:
    """Return the built-in workcell of this arm; for any other arm, empty space."""
    if robot.name in _USUAL_WORKCELLS:
        return load_workcell(_USUAL_WORKCELLS[robot.name], robot)
    return Workcell(robot, np.eye(4), None, has_table=False, name=robot.name)


def load_workcell(name_or_path: FilePath, robot: Robot | None = None) -> Workcell:
    """Read a built-in workcell by its name, or a workcell file. `robot` replaces the arm that it names."""
    path = shipped_or_file("workcell", name_or_path)
    fields = read_document(
        path, ["robot"], ["tip", "base", "pad", "fingers", "board", "camera_position", "look_pose"]
    )
    if robot is None:
        with fields["robot"].blamed():
            tip = fields["tip"].text() if "tip" in fields else None
            robot = load_robot(_beside(path, fields["robot"]), tip=tip)
    board = None
    if "board" in fields:
        from robot_kinematics.workcell.board import load_board

        with fields["board"].blamed():
            board = load_board(_beside(path, fields["board"]))
    return Workcell(
        robot,
        _read_base(fields["base"]) if "base" in fields else np.eye(4),
        _read_tool(fields, robot),
        has_table=True,
        name=path.stem,
        board=board,
        camera_position=read_point(fields["camera_position"], 3) if "camera_position" in fields else None,
        look_pose=_read_joints(fields["look_pose"], robot) if "look_pose" in fields else None,
    )


def _beside(workcell_file: Path, entry: Entry) -> str:
    """Return a built-in name as it is, and a file's path as seen from the workcell file."""
    return str(workcell_file.parent / entry.text()) if Path(entry.text()).suffix else entry.text()


def _read_base(entry: Entry) -> Array:
    fields = entry.fields([], ["position", "yaw"])
    x, y, z = read_point(fields["position"], 3) if "position" in fields else np.zeros(3)
    return upright_pose(x, y, z, read_angle(fields["yaw"]) if "yaw" in fields else 0.0)


def _read_joints(entry: Entry, robot: Robot) -> Array:
    q = entry.vector(len(robot.joint_names))
    if ((q < robot.lower) | (q > robot.upper)).any():
        raise entry.error(f"outside the joint limits of {robot.name}")
    return q


def _read_tool(fields: dict[str, Entry], robot: Robot) -> Pad | Fingers | None:
    if "pad" in fields and "fingers" in fields:
        raise fields["fingers"].error("an arm has a pad or fingers, not both")
    if "pad" in fields:
        pad = fields["pad"].fields(["radius", "thickness", "catch"])
        return Pad(**{name: read_length(entry) for name, entry in pad.items()})
    if "fingers" not in fields:
        return None
    fingers = fields["fingers"].fields(["joint", "inset", "length"])
    sliding = {name: joint for name, joint in robot.model.joints.items() if joint.kind == "prismatic"}
    name = fingers["joint"].text()
    if name not in sliding or sliding[name].mimic:
        raise fingers["joint"].error(f"{robot.name} has no sliding joint {name!r} that moves by itself")
    inset, joint = fingers["inset"].number(0.0, sliding[name].upper), sliding[name]
    gaps = max(0.0, 2 * (joint.lower - inset)), 2 * (joint.upper - inset)
    return Fingers(name, inset, fingers["length"].number(0.0, 0.5), *gaps)
