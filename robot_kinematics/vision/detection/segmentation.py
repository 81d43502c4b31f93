"""The first, coarse look at a frame: the light on the board, and what stands on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, Mask
from robot_kinematics.vision.calibration.board_depth import MAX_BOARD_HEIGHT, check_board_heights
from robot_kinematics.vision.calibration.camera_pose import Calibration, depth_terms
from robot_kinematics.vision.camera.frames import FloatImage, Frame, Image
from robot_kinematics.vision.detection.alignment import depth_from_colour
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Board

BOARD_GREY = 128
RAISED = 0.007
_CELL = 0.003
_CELLS_A_LIGHT_SAMPLE = 8
# The chroma that paint has at least, by its value. Black things, such as the arm, take on a strong tint.
_LEAST_CHROMA = np.interp(np.arange(256), [45, 70, 100, 255], [30, 17, 16, 42]).astype(np.uint8)
_TALLEST_STACK = 0.3


@dataclass(frozen=True, eq=False)
class Segmentation:
    """The part of a frame that shows the board, in cells of about 3 mm.

    Attributes:
        rgb: Balanced, so that the bare board is mid grey everywhere.
        gain: The factors for red, green and blue that balanced it, times 32.
        heights: Above the board [m]; -1 with no reading.
        painted: Nonzero where there is colour.
        raised: Nonzero where something stands on the board, or hangs over it.
        unread: Nonzero where the board has no depth reading.
        origin: The raw pixel at the centre of cell (0, 0).
        stride: Raw pixels a cell.
        cell: The width of a cell on the board [m].
    """

    rgb: Image
    gain: Image
    heights: FloatImage
    painted: Image
    raised: Image
    unread: Image
    origin: Array
    stride: int
    cell: float

    def is_painted(self, pixels: Array) -> Mask:
        """Tell which raw pixels (n, 2) have colour."""
        columns, rows = np.round((pixels - self.origin) / self.stride).astype(int).T
        height, width = self.painted.shape
        return np.asarray(self.painted[rows.clip(0, height - 1), columns.clip(0, width - 1)] > 0)

    def gain_at(self, pixel: Array) -> Array:
        column, row = (pixel - self.origin) / self.stride
        rows, columns = self.heights.shape
        return np.asarray(
            self.gain[min(max(int(row), 0), rows - 1), min(max(int(column), 0), columns - 1)] / 32
        )


class Segmenter:
    """Holds all that depends only on where the camera is."""

    def __init__(self, calibration: Calibration, board: Board) -> None:
        self.calibration = calibration
        camera, pose = calibration.camera, calibration.world_from_camera
        self._camera_height = float(pose[2, 3])
        floor = board.lattice(20).reshape(-1, 3)
        tops = floor + np.array([0, 0, min(_TALLEST_STACK, self._camera_height / 2)])
        size = np.array([camera.width, camera.height])
        pixels = calibration.pixel_from_world(floor)
        in_view = ((pixels >= 0) & (pixels < size)).all(axis=1)
        if self._camera_height < 0.1 or in_view.sum() < 4:
            raise InputError(
                "by this calibration the camera does not look down on the board; calibrate again"
            )
        pixel_size = np.median((floor[in_view] - pose[:3, 3]) @ pose[:3, 2]) / camera.matrix[0, 0]
        self._stride = max(1, round(_CELL / pixel_size))
        self._cell = float(self._stride * pixel_size)
        pixels = calibration.pixel_from_world(np.vstack([floor, tops]))
        low = np.clip(np.nanmin(pixels, axis=0) - 20, 0, size).astype(int)
        cells = (np.clip(np.nanmax(pixels, axis=0) + 20, 0, size).astype(int) - low) // self._stride
        if cells.min() < 4 * _CELLS_A_LIGHT_SAMPLE:
            raise InputError("the board is too small in the image to find blocks on; move the camera closer")
        self._size = tuple(cells.tolist())
        self._window = tuple(slice(low[axis], low[axis] + cells[axis] * self._stride) for axis in (1, 0))
        self._origin = low + (self._stride - 1) / 2
        self._columns, self._rows = (
            np.arange(n, dtype=np.float32) / _CELLS_A_LIGHT_SAMPLE for n in self._size
        )
        # The rays change slowly, so a few are worked out and the rest interpolated.
        few = cells // 4
        axes = [
            low[axis] - 0.5 + (np.arange(few[axis]) + 0.5) * cells[axis] * self._stride / few[axis]
            for axis in (0, 1)
        ]
        rays = camera.rays(np.stack(np.meshgrid(*axes), axis=-1))
        directions = rays @ pose[:3, :3].T
        rise = directions[..., 2] * (1 + depth_terms(rays) @ calibration.depth_correction)
        self._rise_by_depth = cv2.resize(rise.astype(np.float32), self._size)
        run = directions / np.maximum(-directions[..., 2:], 1e-6)
        # Past the board's edge in the image, only what leans out from over the board is of interest.
        lowest = np.full(run.shape[:2], np.inf, np.float32)
        for z in np.linspace(tops[0, 2], 0, 16):
            lowest[board.contains(pose[:3, 3] + run * (self._camera_height - z))] = z
        lowest = cv2.resize(lowest, self._size, interpolation=cv2.INTER_NEAREST)
        self._on_board = cv2.compare(lowest, 0, cv2.CMP_EQ)
        self._lowest_raised = np.maximum(lowest - 0.02, RAISED)

    def segment(self, frame: Frame) -> Segmentation:
        rgb = cv2.resize(frame.rgb[self._window], self._size)
        few = (slice(None, None, _CELLS_A_LIGHT_SAMPLE),) * 2
        on_board = self._on_board[few] > 0
        if frame.depth is None:
            heights = np.full(rgb.shape[:2], -1, np.float32)
        else:
            heights = cv2.resize(frame.depth[self._window], self._size)
            heights *= self._rise_by_depth
            middle, by_column, by_row = _sag(heights[few][on_board] + self._camera_height, on_board)
            heights += self._camera_height - middle - by_column * self._columns
            heights -= by_row * self._rows[:, None]
            cv2.patchNaNs(heights, -1)
        light = _board_light(rgb[few].astype(np.float32), on_board & (heights[few] < RAISED))
        gain = cv2.resize(np.minimum(32 * BOARD_GREY / light + 0.5, 255).astype(np.uint8), self._size)
        balanced = cv2.multiply(rgb, gain, scale=1 / 32)
        spread, value = chroma(balanced)
        painted = cv2.compare(spread, cv2.LUT(value, _LEAST_CHROMA), cv2.CMP_GT)
        raised = cv2.compare(heights, self._lowest_raised, cv2.CMP_GT)
        if (warp := depth_from_colour(raised, painted & self._on_board, self._cell)) is not None:
            backwards = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
            heights = cv2.warpAffine(
                heights, warp, self._size, flags=backwards, borderMode=cv2.BORDER_REPLICATE
            )
            raised = cv2.compare(heights, self._lowest_raised, cv2.CMP_GT)
        unread = cv2.compare(heights, -1, cv2.CMP_EQ) & self._on_board
        return Segmentation(
            balanced, gain, heights, painted, raised, unread, self._origin, self._stride, self._cell
        )


def _sag(heights: Array, on_board: Mask) -> list[float]:
    """Return the height that the bare board reads, and its slope by sample. Depth drifts as it warms up."""
    check_board_heights(heights)
    heights, (rows, columns) = heights[::3], np.argwhere(on_board)[::3].T
    terms = np.column_stack([np.ones(len(rows)), columns, rows])
    near, plane = np.abs(heights) < MAX_BOARD_HEIGHT, np.zeros(3)
    for reach in (0.007, 0.004, 0.004):
        if near.sum() < max(30, len(near) / 10):
            break
        bare = terms[near]
        plane = np.linalg.solve(bare.T @ bare + 1e-6 * np.eye(3), bare.T @ heights[near])
        near = np.abs(heights - terms @ plane) < reach
    return [float(weight) for weight in plane]


def chroma(rgb: Image) -> tuple[Image, Image]:
    """Return each pixel's largest channel less its smallest, and its largest."""
    red, green, blue = cv2.split(rgb)
    value = cv2.max(cv2.max(red, green), blue)
    return value - cv2.min(cv2.min(red, green), blue), value


def _board_light(rgb: FloatImage, low: Mask) -> FloatImage:
    """Return the colour that the bare board has, or would have, at each sample."""
    if not low.any():
        raise InputError("none of the board is in view, so colours cannot be judged")
    light = np.maximum(np.sort(rgb[low][::5], axis=0)[low.sum() // 10], 1) * np.ones_like(rgb)
    for reach in (3.6, 1.8):
        red, green, blue = cv2.split(rgb / light)
        tint = np.maximum(np.abs(red - green), np.abs(blue - green))
        bare = (low & (tint < 0.15 * green) & (green > 0.6) & (green < 1.5)).astype(np.float32)
        weight = cv2.merge([bare] * 3)
        total, count = (cv2.GaussianBlur(image, (0, 0), reach) for image in (rgb * weight, weight))
        light = (total + 0.02 * light) / (count + 0.02)
    return np.asarray(light, np.float32)
