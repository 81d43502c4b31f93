"""The surroundings of a peak, redrawn in the level plane through it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from robot_kinematics.geometry.arrays import Array, Mask
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import FloatImage, Frame, Image
from robot_kinematics.vision.detection.peaks import Peak, within_hue
from robot_kinematics.vision.detection.segmentation import BOARD_GREY, RAISED, Segmentation, chroma
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Board

MM = 0.001
# Room around a peak for the rest of its top face, and for depth that lies off the colour image [mm].
_MARGIN = 14
_IDENTITY = np.eye(3)
_MAX_REACH = 400
_LEVEL_BAND = 0.009
_BLACK = 70
_TALLER = 0.007
_CROWN_BAND = 0.0045
_SLOPE_BAND = 0.025
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
_SQUARE_7 = np.ones((7, 7), np.uint8)
_DISC_5 = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
_BACKWARDS = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


class Patch:
    """An image of 1 mm pixels whose columns run along world x and whose rows run along world y.

    What is at the plane's height has its true place and size; what is lower is drawn towards `nadir`,
    the point below the camera.
    """

    def __init__(
        self,
        frame: Frame,
        segmentation: Segmentation,
        peak: Peak,
        centre: Array,
        slopes: Array,
        camera: Array,
    ) -> None:
        """`centre` is the peak's world point; `slopes` are 2x2 raw pixels by mm there, and the inverse."""
        self.peak, self.z = peak, float(centre[2])
        self._survey = segmentation
        self._drop = float(camera[2]) - self.z
        spots = (slopes[1] @ (peak.pixels - peak.pixel).T).astype(np.int32).T
        to_nadir = (camera[:2] - centre[:2]) / MM
        sides = to_nadir * (1 - 1 / self.spread(min(self.z, 0.06)))
        x, y, width, height = cv2.boundingRect(np.ascontiguousarray(spots))
        low = np.floor(np.maximum(np.add(np.minimum(sides, 0), (x, y)) - _MARGIN, -_MAX_REACH))
        high = np.minimum(np.add(np.maximum(sides, 0), (x + width, y + height)) + _MARGIN, _MAX_REACH)
        self.size = tuple((high - low).astype(int).tolist())
        self._probes = (np.vstack([[0, 0], spots[len(spots) // 6 :: len(spots) // 3 + 1]]) - low).tolist()
        self.nadir = to_nadir - low
        self._corner = centre[:2] + low * MM
        self._raw_from_patch = np.empty((2, 3))
        self._raw_from_patch[:, :2], self._raw_from_patch[:, 2] = slopes[0], peak.pixel + slopes[0] @ low
        rgb = cv2.warpAffine(
            frame.rgb, self._raw_from_patch, self.size, flags=_BACKWARDS, borderMode=cv2.BORDER_REPLICATE
        )
        self.gain = segmentation.gain_at(peak.pixel)
        self.rgb: Image = cv2.transform(rgb, _IDENTITY * self.gain)

    def world_xy(self, point: Array, z: float) -> Array:
        """Return the place at height `z` that is seen at this point of the patch."""
        return np.asarray(self._corner + MM * (self.nadir + (point - self.nadir) * self.spread(self.z - z)))

    def lift(self, depth: float) -> Array:
        """Return the 2x3 map from where a point `depth` [m] below the plane is seen to where it is."""
        spread = self.spread(depth)
        x, y = self.nadir.tolist()
        return np.array([[spread, 0, (1 - spread) * x], [0, spread, (1 - spread) * y]])

    def is_among_black(self) -> bool:
        """Tell whether it lies on the arm, which is black but for where its lamps light it."""
        black = cv2.inRange(self.rgb, (0, 0, 0), (_BLACK,) * 3) & ~self.paint
        return bool(2 * cv2.countNonZero(black) > black.size - cv2.countNonZero(self.paint))

    @cached_property
    def outline(self) -> Array | None:
        """The (n, 2) border of the stretch of the peak's colour that the peak lies on, sides and all."""
        outlines = cv2.findContours(self.paint, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        for probe in self._probes:
            for outline in outlines:
                if cv2.pointPolygonTest(outline, probe, False) >= 0:
                    return np.asarray(outline[:, 0], np.float32)
        return None

    @cached_property
    def own(self) -> Image:
        """The paint within `outline`."""
        inside = np.zeros_like(self.paint)
        if self.outline is not None:
            cv2.fillPoly(inside, [self.outline.astype(np.int32)], 255)
        return inside & self.paint

    @cached_property
    def paint(self) -> Image:
        """The pixels of the peak's colour, lit or shaded."""
        colour = self.peak.rgb
        if self.peak.painted:
            hue, saturation, value = cv2.cvtColor(colour.astype(np.uint8)[None, None], cv2.COLOR_RGB2HSV)[
                0, 0
            ].tolist()
            mask = within_hue(cv2.cvtColor(self.rgb, cv2.COLOR_RGB2HSV), hue, (int(0.45 * saturation), 0))
            mask &= cv2.compare(chroma(self.rgb)[0], max(9.0, 0.22 * saturation * value / 255), cv2.CMP_GT)
            mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, _CROSS)
        else:
            reach = float(np.abs(colour - BOARD_GREY).max()) / 4
            if reach < 8:  # As grey as the board, so only its depth shows it.
                return self.level
            mask = cv2.inRange(self.rgb, tuple((colour - reach).tolist()), tuple((colour + reach).tolist()))
            mask = cv2.morphologyEx(
                cv2.morphologyEx(mask, cv2.MORPH_CLOSE, _CROSS), cv2.MORPH_OPEN, _DISC_5, iterations=3
            )
            mask &= cv2.dilate(self.level, _DISC_5, iterations=4)  # Its shadow can be as dark as it is.
        # Grid lines are thin, and dark enough to have any hue.
        return np.asarray(cv2.morphologyEx(mask, cv2.MORPH_OPEN, _DISC_5))

    @cached_property
    def level(self) -> Image:
        """The pixels that the depth puts at the peak's height."""
        if self.peak.height is None:
            return self.paint
        height = self.peak.height
        band = min(_LEVEL_BAND, height / 2)
        lowest = height - band if self.peak.flat else max(height - _SLOPE_BAND, RAISED / 2)
        mask = cv2.inRange(self._heights, lowest, height + _TALLER)
        # The side of anything taller passes through this height in a thin line.
        return np.asarray(cv2.morphologyEx(mask, cv2.MORPH_OPEN, _SQUARE_7))

    @cached_property
    def crown(self) -> Image:
        """The heart of `level`, without the blur at its rim."""
        if (height := self.peak.height) is None:
            return self.paint
        return np.asarray(cv2.inRange(self._heights, height - _CROWN_BAND, height + _CROWN_BAND))

    @cached_property
    def hidden(self) -> Image:
        """The pixels where something taller is in the way."""
        limit = np.inf if self.peak.height is None else self.peak.height + _TALLER
        return np.asarray(cv2.dilate(cv2.compare(self._heights, limit, cv2.CMP_GT), _DISC_5, iterations=2))

    @cached_property
    def _heights(self) -> FloatImage:
        cells_from_patch = self._raw_from_patch.copy()
        cells_from_patch[:, 2] -= self._survey.origin
        warp = cells_from_patch / self._survey.stride
        return np.asarray(cv2.warpAffine(self._survey.heights, warp, self.size, flags=_BACKWARDS))

    def spread(self, depth: float) -> float:
        """Return how much larger than it looks here a thing is that lies `depth` [m] below the plane."""
        return (self._drop + depth) / self._drop


def make_patches(
    frame: Frame,
    segmentation: Segmentation,
    peaks: list[Peak],
    heights: Array,
    calibration: Calibration,
    board: Board,
) -> list[Patch]:
    """Return a patch at each peak, in the plane of the given height; none where that makes no sense."""
    camera = calibration.world_from_camera[:3, 3]
    centres = calibration.world_from_pixel([peak.pixel for peak in peaks], heights)
    pixels = calibration.pixel_from_world(centres[:, None] + MM * np.eye(3, k=-1))
    slopes = (pixels[:, 1:] - pixels[:, :1]).transpose(0, 2, 1)
    usable = np.isfinite(slopes).all(axis=(1, 2)) & (heights < 0.7 * camera[2])
    usable &= board.contains(centres, margin=-0.01) & (
        np.hypot(*centres.T[:2]) > board.arm_base_radius - 0.01
    )
    rows = np.flatnonzero(usable & ~_ledges(peaks, centres, segmentation.cell))
    both_ways = np.stack([slopes[rows], np.linalg.inv(slopes[rows])], axis=1)
    return [
        Patch(frame, segmentation, peaks[row], centres[row], slope, camera)
        for row, slope in zip(rows, both_ways, strict=True)
    ]


def _ledges(peaks: list[Peak], centres: Array, cell: float) -> Mask:
    """Tell which peaks are only what shows of a block under another, being too near a higher one."""
    offsets = centres[:, None] - centres
    areas = np.array([len(peak.pixels) for peak in peaks]) * cell**2
    slivers = (areas < 200e-6) & (centres[:, 2] > 0.032)
    near = np.hypot(offsets[..., 0], offsets[..., 1]) < np.where(slivers, 0.028, 0.02)[:, None]
    measured = np.array([peak.height is not None for peak in peaks])
    solid = measured & np.array([peak.vivid for peak in peaks])
    return np.asarray((near & solid & (offsets[..., 2] < -0.012)).any(axis=1))
