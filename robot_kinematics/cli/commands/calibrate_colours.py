"""`calibrate colours`."""

import re
from pathlib import Path
from typing import Optional

import typer

from robot_kinematics.cli import frame_options as options
from robot_kinematics.cli.groups import calibrate
from robot_kinematics.cli.output import JSON_FLAG, print_json, print_table
from robot_kinematics.errors import InputError
from robot_kinematics.files.numbers import parse_number


def register(app: typer.Typer) -> None:
    calibrate.command()(colours)


def colours(
    example: list[str] = typer.Option(..., metavar="NAME=U,V", help="A pixel on a top face, and its colour."),
    rgb: Path = options.RGB,
    depth: Optional[Path] = options.DEPTH,
    camera: Optional[Path] = options.CAMERA,
    saved: Optional[Path] = options.CALIBRATION,
    board_name: str = options.BOARD,
    out: Optional[Path] = typer.Option(None, help="Save the ranges; other colours in this file are kept."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Fit HSV and YCrCb ranges to a few marked blocks, to retune a colour or add one.

    Example: robot-kinematics calibrate colours --rgb rgb.png --camera camera.yaml --example pink=855,525
    """
    from dataclasses import asdict

    from robot_kinematics.files.saving.kinds import COLOUR_RANGES
    from robot_kinematics.files.saving.rule import check_output
    from robot_kinematics.vision.colours import (
        BOUNDS,
        DEFAULT_COLOURS,
        load_colours,
        merge_colours,
        save_colours,
    )
    from robot_kinematics.vision.detection.detector import BlockDetector

    examples: dict[str, list[list[float]]] = {}
    for text in example:
        if not (match := re.fullmatch(r"([^=]+)=([^,]+),([^,]+)", text)):
            raise InputError(f"--example must be like red=412,300, not {text!r}")
        examples.setdefault(match[1].strip().lower(), []).append(
            [parse_number(match[2]), parse_number(match[3])]
        )
    check_output(out, COLOUR_RANGES, edited=True)
    others = load_colours(out) if out and out.exists() else DEFAULT_COLOURS
    frame, board, calibration, warnings = options.calibrated_frame(rgb, depth, camera, board_name, saved)
    fitted = BlockDetector(calibration, board).fit_colours(frame, examples)
    if out:
        save_colours(merge_colours(others, fitted), out)
    if as_json:
        print_json({"success": True, "colours": [asdict(colour) for colour in fitted], "warnings": warnings})
    else:
        rows = [[colour.name, *(" ".join(map(str, getattr(colour, b))) for b in BOUNDS)] for colour in fitted]
        print_table(["colour", *BOUNDS], rows)
        options.print_warnings(warnings)
