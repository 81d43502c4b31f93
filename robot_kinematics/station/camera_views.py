"""The camera's pictures as JPEGs, and the way back from a click on one to a raw pixel."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from robot_kinematics.errors import InputError, SetupError, unknown_name
from robot_kinematics.geometry.arrays import Array, Mask
from robot_kinematics.ros.clients.vision.perception import RosPerception
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Frame, Image
from robot_kinematics.vision.colours import ColourRange
from robot_kinematics.vision.detection.segmentation import Segmenter
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.vision.pictures import draw_blocks, draw_grid
from robot_kinematics.vision.top_view import TopView
from robot_kinematics.workcell.board import Board

RAW, STRAIGHTENED, DEPTH, ANNOTATED, MASK = "Raw", "Straightened", "Depth", "Annotated", "Mask"
_VIEWS = RAW, STRAIGHTENED, DEPTH, ANNOTATED, MASK
_JPEG_QUALITY = 85
_MARGIN = 24
# The depth colours span this height [m] above the farthest that is seen.
_DEPTH_SPAN = 0.2
_top_view, _surveyor = lru_cache(1)(TopView), lru_cache(1)(Segmenter)


class CameraViews:
    """`marked` is a raw pixel to ring, and `colour` the range that the mask shows."""

    def __init__(self, vision: RosPerception) -> None:
        self.marked: Array | None = None
        self.colour: ColourRange | None = None
        self._vision = vision

    def jpeg(self, view: str) -> bytes:
        if view not in _VIEWS:
            raise InputError(unknown_name("view", view, _VIEWS))
        bgr = cv2.cvtColor(self._draw(view), cv2.COLOR_RGB2BGR)
        if (marked := self.marked) is not None and view != MASK:
            at = self._view_pixel(view, marked)
            if np.isfinite(at).all():
                for ink, width in (((0, 0, 0), 7), ((255, 255, 255), 3)):
                    cv2.circle(bgr, tuple(np.round(at).astype(int).tolist()), 16, ink, width, cv2.LINE_AA)
        return bytes(cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes())

    def raw_pixel(self, view: str, pixel: Array) -> Array:
        if view == STRAIGHTENED:
            return self._top_view().raw_from_straightened(pixel)
        return pixel + self._window()[0] if view == ANNOTATED else pixel

    def _view_pixel(self, view: str, raw: Array) -> Array:
        if view == STRAIGHTENED:
            return self._top_view().straightened_from_raw(raw)
        return raw - self._window()[0] if view == ANNOTATED else raw

    def _window(self) -> Array:
        """Return the corners of the raw image's part that shows the board, so that labels come out larger."""
        calibration, board = self._calibration(), self._vision.calibration.board
        whole = np.array([(0, 0), (calibration.camera.width, calibration.camera.height)])
        if board is None or not np.isfinite(pixels := calibration.pixel_from_world(board.lattice(4))).all():
            return whole
        corners = np.array([pixels.min(axis=(0, 1)) - _MARGIN, pixels.max(axis=(0, 1)) + _MARGIN])
        window: Array = corners.clip(*whole).astype(int)
        return window if (window[1] > window[0]).all() else whole

    def _draw(self, view: str) -> Image:
        if (camera := self._vision.calibration.camera) is None:
            raise SetupError("no calibration node is running")
        if view == RAW and (rgb := camera.newest_rgb()) is not None:
            return rgb
        if view == RAW or (frame := camera.newest()) is None:
            raise SetupError(camera.status().message)
        if view == DEPTH:
            return _depth_colours(frame)
        calibration = self._calibration()
        calibration.check_camera(frame.camera)
        if view == ANNOTATED:
            blocks, ((left, top), (right, bottom)) = self._vision.detector.blocks(), self._window()
            picture = draw_blocks(frame.rgb, list(blocks.values()), calibration, list(blocks))
            return picture[top:bottom, left:right]
        if view == STRAIGHTENED:
            return self._top_view().straighten(draw_grid(frame.rgb, calibration, self._board()))
        balanced = _surveyor(calibration, self._board()).segment(frame).rgb
        inside = colour_mask(balanced, self.colour) if self.colour else np.zeros(balanced.shape[:2], bool)
        dimmed = cv2.cvtColor(balanced, cv2.COLOR_RGB2GRAY) // 3
        mask = cv2.resize(np.where(inside, np.uint8(255), dimmed), None, fx=2, fy=2)
        return np.asarray(cv2.cvtColor(mask, cv2.COLOR_GRAY2RGB))

    def _top_view(self) -> TopView:
        return _top_view(self._calibration(), self._board())

    def _calibration(self) -> Calibration:
        if (report := self._vision.calibration.report) is None:
            raise SetupError("this view needs a calibration: press Calibrate")
        return report.calibration

    def _board(self) -> Board:
        if self._vision.calibration.board is None:
            raise SetupError("this view needs the calibration node's board file, which is not on this host")
        return self._vision.calibration.board


def colour_mask(balanced: Image, colour: ColourRange) -> Mask:
    """Tell which pixels of a balanced RGB image lie in the range."""
    hsv, ycrcb = cv2.cvtColor(balanced, cv2.COLOR_RGB2HSV), cv2.cvtColor(balanced, cv2.COLOR_RGB2YCrCb)
    low, high = colour.hsv_low[0], colour.hsv_high[0]
    above, below = hsv[..., 0] >= low, hsv[..., 0] <= high
    rest = cv2.inRange(hsv, (0, *colour.hsv_low[1:]), (255, *colour.hsv_high[1:]))
    rest &= cv2.inRange(ycrcb, colour.ycrcb_low, colour.ycrcb_high)
    return np.asarray((above & below if low <= high else above | below) & (rest > 0))


def _depth_colours(frame: Frame) -> Image:
    if frame.depth is None or not np.isfinite(sample := frame.depth[::8, ::8]).any():
        raise SetupError("the camera gives no depth")
    nearness = (np.nanpercentile(sample, 98) - frame.depth) / _DEPTH_SPAN
    shades = (np.nan_to_num(nearness).clip(0, 1) * 235 + 20).astype(np.uint8)
    rgb: Image = cv2.cvtColor(cv2.applyColorMap(shades, cv2.COLORMAP_TURBO), cv2.COLOR_BGR2RGB)
    rgb[np.isnan(frame.depth)] = 0
    return rgb
