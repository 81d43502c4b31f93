"""The board seen from straight above."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.geometry.arrays import Array, as_positive
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import FloatImage, Image
from robot_kinematics.vision.camera.model import as_rows, check_image_size
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Board


class TopView:
    """The straightened view: the board's plane with +x right, +y up and no lens distortion.

    Whatever stands on the board still leans away from the camera, so a straightened pixel becomes a world
    point by way of the raw one: `calibration.locate(frame, view.raw_from_straightened(pixel))`.
    """

    def __init__(
        self, calibration: Calibration, board: Board, metres_per_pixel: float = 0.001, margin: float = 0.025
    ) -> None:
        self._calibration = calibration
        scale = as_positive(metres_per_pixel, "metres_per_pixel")
        self._step = np.array([scale, -scale])
        self._top_left = np.array([board.x_range[0] - margin, board.y_range[1] + margin])
        self.width, self.height = (
            round((high - low + 2 * margin) / scale) + 1 for low, high in (board.x_range, board.y_range)
        )
        check_image_size(self.width, self.height, "the straightened view")

    def straighten(self, rgb: Image) -> Image:
        """Return the straightened image; black where the camera does not see the board."""
        return np.asarray(cv2.remap(rgb, self._raw_pixels, None, cv2.INTER_LINEAR))

    def raw_from_straightened(self, pixels: ArrayLike) -> Array:
        """Return the raw pixels (..., 2) that straightened ones were taken from."""
        xy = self._top_left + as_rows(pixels, 2, "the pixels") * self._step
        return self._calibration.pixel_from_world(np.concatenate([xy, np.zeros_like(xy[..., :1])], axis=-1))

    def straightened_from_raw(self, pixels: ArrayLike) -> Array:
        """Return where raw pixels (..., 2) appear in the straightened image."""
        return np.asarray((self._calibration.world_from_pixel(pixels)[..., :2] - self._top_left) / self._step)

    @cached_property
    def _raw_pixels(self) -> FloatImage:
        pixels = np.stack(np.meshgrid(np.arange(self.width), np.arange(self.height)), axis=-1)
        rows = [self.raw_from_straightened(band).astype(np.float32) for band in np.array_split(pixels, 16)]
        return np.nan_to_num(np.concatenate(rows), nan=-1).clip(-1, 32000)
