"""Pictures that show what was found. Each function returns a new RGB image."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.blocks import DISTRACTOR, Block
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Board

_WHITE, _BLACK, _MAGENTA, _CYAN = (255, 255, 255), (0, 0, 0), (255, 60, 255), (0, 255, 255)
_FRACTION_BITS = 4
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def draw_blocks(
    rgb: Image, blocks: Sequence[Block], calibration: Calibration, ids: Sequence[int] | None = None
) -> Image:
    """Outline and label each top face: cubes in white, distractors in magenta."""
    picture = rgb.copy()
    for index, block in enumerate(blocks):
        cosine, sine = np.cos(block.yaw), np.sin(block.yaw)
        xy = _SQUARE * (block.length, block.width) @ [[cosine, sine], [-sine, cosine]] + block.position[:2]
        corners = calibration.pixel_from_world(np.column_stack([xy, np.full(4, block.height)]))
        colour = _MAGENTA if block.size == DISTRACTOR else _WHITE
        _line(picture, corners, colour, closed=True)
        name = block.colour if ids is None else f"{ids[index]} {block.colour}"
        kind = block.size if block.level == 1 else f"{block.size}, level {block.level}"
        for row, text in enumerate((name, kind), 1):
            _label(picture, text, block.pixel[0], corners[:, 1].max() + 13 * row, colour)
    return picture


def draw_grid(rgb: Image, calibration: Calibration, board: Board) -> Image:
    """Mark where the calibration puts the board's edge, its grid crossings and its tags."""
    picture = rgb.copy()
    lattice = board.lattice(30)
    for edge in (lattice[0], lattice[-1], lattice[:, 0], lattice[:, -1]):
        _line(picture, calibration.pixel_from_world(edge), _CYAN)
    for pixel in calibration.pixel_from_world(board.crossings()):
        for arm in np.eye(2) * 4:
            _line(picture, np.array([pixel - arm, pixel + arm]), _CYAN)
    for tag in board.tags:
        corners = calibration.pixel_from_world(tag.corners)
        _line(picture, corners, _MAGENTA, closed=True)
        _label(picture, f"tag {tag.id}", corners[:, 0].mean(), corners[:, 1].max() + 26, _MAGENTA)
    return picture


def _line(picture: Image, pixels: Array, colour: tuple[int, int, int], closed: bool = False) -> None:
    if (np.abs(pixels) < 1e5).all():
        points = np.round(pixels * 2**_FRACTION_BITS).astype(np.int32)
        cv2.polylines(picture, [points], closed, colour, 1, cv2.LINE_AA, _FRACTION_BITS)


def _label(picture: Image, text: str, middle: float, bottom: float, colour: tuple[int, int, int]) -> None:
    if not abs(middle) + abs(bottom) < 1e5:
        return
    font = cv2.FONT_HERSHEY_SIMPLEX, 0.42
    left = int(middle) - cv2.getTextSize(text, *font, 1)[0][0] // 2
    for shift, ink in ((1, _BLACK), (0, colour)):
        cv2.putText(picture, text, (left + shift, int(bottom) + shift), *font, ink, 1, cv2.LINE_AA)
