"""The parameters that the calibration and detector nodes share."""

import os
from pathlib import Path

from robot_kinematics.ros.clients.vision.camera import RosCamera
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.parameters.values import Parameter
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.workcell.board import Board, load_board
from robot_kinematics.workcell.workcell import load_workcell


def board_setting(node: Node) -> Board:
    board = node.setting(
        "board", "", "A built-in board or a board file; by default the workcell's, or armlab."
    )
    return chosen_board(board, node.declare(table.WORKCELL))


def chosen_board(board: str, workcell: str) -> Board:
    if workcell and not board:
        return load_workcell(workcell).require_board()
    return load_board(board or "armlab")


def camera_setting(node: Node) -> RosCamera:
    return RosCamera(node, node.declare(table.CAMERA_PREFIX))


def file_setting(node: Node, parameter: Parameter[str], default_name: str) -> Path | None:
    """Declare a parameter that names a file which the node both reads and writes. None means keep nothing."""
    if chosen := node.declare(parameter):
        return None if chosen == table.NO_FILE else Path(chosen).expanduser()
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return Path(home, "robot_kinematics", node.get_namespace().strip("/"), default_name)


def saved_as(file: Path, copy: Path | None) -> str:
    """Return the words for a reply about such a file, given the copy that saving it kept."""
    return f"saved {file}" + (f"; the earlier one is kept as {copy}" if copy else "")
