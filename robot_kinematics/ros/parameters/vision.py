"""The parameters that the calibration and detector nodes share."""

import os
from pathlib import Path

from robot_kinematics.ros.clients.vision.camera import RosCamera
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.workcell.board import Board, load_board
from robot_kinematics.workcell.workcell import load_workcell

NO_FILE = "none"


def board_setting(node: Node) -> Board:
    board = node.setting(
        "board", "", "A built-in board or a board file; by default the workcell's, or armlab."
    )
    workcell = node.setting("workcell", "", "A built-in workcell or a file, for its board.")
    return chosen_board(board, workcell)


def chosen_board(board: str, workcell: str) -> Board:
    if workcell and not board:
        return load_workcell(workcell).require_board()
    return load_board(board or "armlab")


def camera_setting(node: Node) -> RosCamera:
    description = "What comes before color/image_raw; by default camera/camera or camera."
    return RosCamera(node, node.setting("camera_prefix", "", description))


def file_setting(node: Node, name: str, default_name: str, purpose: str) -> Path | None:
    """Declare a parameter that names a file which the node both reads and writes. None means keep nothing."""
    description = f"{purpose} By default {default_name} under $ROS_HOME/robot_kinematics; {NO_FILE}: no file."
    if chosen := node.setting(name, "", description):
        return None if chosen == NO_FILE else Path(chosen).expanduser()
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return Path(home, "robot_kinematics", node.get_namespace().strip("/"), default_name)


def saved_as(file: Path, copy: Path | None) -> str:
    """Return the words for a reply about such a file, given the copy that saving it kept."""
    return f"saved {file}" + (f"; the earlier one is kept as {copy}" if copy else "")
