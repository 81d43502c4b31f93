"""The options of the commands that look at a saved frame."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.vision.calibration.camera_pose import Calibration
    from robot_kinematics.vision.camera.frames import Frame
    from robot_kinematics.workcell.board import Board

RGB = typer.Option(..., "--rgb", help="The colour image: PNG or JPEG.")
DEPTH = typer.Option(None, "--depth", help="The depth aligned to it: a 16-bit PNG of millimetres.")
CAMERA_HELP = "Intrinsics: camera_info YAML, ost.txt or OpenCV's YAML."
CAMERA = typer.Option(None, "--camera", help=CAMERA_HELP)
BOARD = typer.Option("armlab", "--board", help="A built-in board, or a board file.")
CALIBRATION = typer.Option(
    None, "--calibration", help="A saved calibration; by default the frame's tags give one."
)


def calibrated_frame(
    rgb: Path, depth: Path | None, camera: Path | None, board_name: str, saved: Path | None
) -> tuple[Frame, Board, Calibration, list[str]]:
    """Return the frame, the board, the calibration, and what the user should be warned of."""
    from robot_kinematics.vision.calibration.board_depth import check_board_in_depth
    from robot_kinematics.vision.calibration.camera_pose import load_calibration
    from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics
    from robot_kinematics.vision.calibration.tag_views import check_camera_moved
    from robot_kinematics.vision.camera.image_files import load_frame
    from robot_kinematics.workcell.board import load_board

    board = load_board(board_name)
    if saved:
        calibration = load_calibration(saved)
        frame = load_frame(rgb, depth, camera or calibration.camera)
        check = check_camera_moved(frame, calibration, board)
        check_board_in_depth(frame, calibration, board)
        return frame, board, calibration, [] if check.moved is False else [check.message]
    if camera is None:
        raise InputError("give the intrinsics with --camera FILE, or a saved --calibration")
    frame = load_frame(rgb, depth, camera)
    result = calibrate_extrinsics(frame, board)
    return frame, board, result.calibration, list(result.warnings)


def print_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)
