"""Finding where the board's grid lines cross, starting from a rough calibration."""

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Board

# In samples, each a fiftieth of a grid cell.
_SAMPLES_PER_CELL = 50
_REACH = 20
_ARM_LENGTH = 12
_HALF_LINE = 4
_MAX_KINK = 2.0
_MIN_CONTRAST = 0.12


def find_crossings(rgb: Image, calibration: Calibration, board: Board) -> tuple[Array, Array]:
    """Return the true places (n, 3) of the crossings in plain view, and the raw pixels that show them.

    Each is looked for within a third of a cell of where `calibration` expects it.
    """
    places = board.crossings()
    if board.grid is None or not len(places):
        return places, np.zeros((0, 2))
    step = board.grid / _SAMPLES_PER_CELL
    span = np.arange(-_REACH, _REACH + 1) * step
    around = np.stack(np.meshgrid(span, span, [0.0]), axis=-1).reshape(-1, 3)
    pixels = np.stack([calibration.pixel_from_world(place + around).astype(np.float32) for place in places])
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32)
    patches = cv2.remap(grey, np.nan_to_num(pixels, nan=-9).clip(-9, 32000), None, cv2.INTER_LINEAR)
    patches = patches.reshape(-1, span.size, span.size)
    # A crossing has four arms, and opposite ones line up; a block's edge or a cable does not pass.
    offsets = []
    clear = np.ones(len(places), dtype=bool)
    for lines in (patches, patches.transpose(0, 2, 1)):
        near, far = (
            _line_offsets(arm.mean(axis=1)) for arm in (lines[:, :_ARM_LENGTH], lines[:, -_ARM_LENGTH:])
        )
        clear &= np.abs(near - far) < _MAX_KINK
        offsets.append((near + far) / 2 * step)
    seen = places + np.column_stack([*offsets, np.zeros(len(places))])
    return places[clear], calibration.pixel_from_world(seen[clear])


def _line_offsets(profiles: Array) -> Array:
    """Return how far the one dark line in each profile is from its middle; NaN if there is none."""
    rows = np.arange(len(profiles))[:, None]
    darkest = profiles[:, _HALF_LINE:-_HALF_LINE].argmin(axis=1) + _HALF_LINE
    columns = darkest[:, None] + np.arange(-_HALF_LINE, _HALF_LINE + 1)
    window = profiles[rows, columns]
    paper, ink = np.minimum(window[:, 0], window[:, -1]), window[:, _HALF_LINE]
    weights = np.maximum(0, (0.75 * paper + 0.25 * ink)[:, None] - window)
    centres = (weights * columns).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-9)
    even = np.abs(window[:, 0] - window[:, -1]) < paper - ink
    return np.asarray(np.where((paper - ink > _MIN_CONTRAST * paper) & even, centres - _REACH, np.nan))
