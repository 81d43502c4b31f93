"""Places that may be the top of a block: level, of one colour, and higher than their surroundings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.vision.colours import HUES
from robot_kinematics.vision.detection.segmentation import Segmentation
from robot_kinematics.vision.opencv import cv2

_MIN_AREA = 50e-6
_MAX_BARE_LENGTH = 0.075
_MAX_ROUGHNESS = 0.0042
_MAX_STEP = 0.0045
_MAX_SUMMITS = 400
_SQUARE_3 = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Peak:
    """`pixels` are (n, 2) raw pixels on it, around `pixel`. `rgb` is balanced; with no depth, no `height`.

    One that is not `flat` is a ridge or a slope, and `height` is its highest.
    """

    pixel: Array
    pixels: Array
    rgb: Array
    height: float | None
    painted: bool
    flat: bool

    @property
    def chroma(self) -> float:
        channels = self.rgb.tolist()
        return float(max(channels) - min(channels))

    @property
    def vivid(self) -> bool:
        """Whether it is too colourful to be a tinted part of the arm."""
        return self.painted and max(self.rgb.tolist()) > 66


def hue_tolerance(hue: int) -> int:
    """How far a pixel's hue may be from its block's. Red, orange and yellow lie close together."""
    return 16 if 50 < hue < 88 or 128 < hue < 156 else 10 if 40 < hue < 160 else 6


def within_hue(hsv: Image, hue: int, low: tuple[int, int]) -> Image:
    """Mark the pixels near this hue that have at least the saturation and value in `low`."""
    first, last = hue - hue_tolerance(hue), hue + hue_tolerance(hue)
    mask: Image = cv2.inRange(hsv, (max(first, 0), *low), (last, 255, 255))
    if first < 0 or last >= HUES:
        first, last = (first + HUES, HUES) if first < 0 else (0, last - HUES)
        mask |= cv2.inRange(hsv, (first, *low), (last, 255, 255))
    return mask


def find_peaks(segmentation: Segmentation) -> list[Peak]:
    painted = segmentation.painted
    top = segmentation.raised & cv2.compare(
        cv2.dilate(segmentation.heights, _SQUARE_3) - segmentation.heights, _MAX_STEP, cv2.CMP_LT
    )
    peaks = []
    for mask in (top & painted, cv2.morphologyEx(segmentation.unread & painted, cv2.MORPH_OPEN, _SQUARE_3)):
        if not cv2.countNonZero(mask):
            continue
        for box, region in _regions(mask, segmentation.cell):
            peaks += _one_for_each_hue(segmentation, box, region)
    # What has no colour counts only if it is small and stands alone, which the arm does not.
    # Depth is lost along tall edges, and that must not cut a piece off the arm.
    bare = cv2.morphologyEx(
        (segmentation.raised | segmentation.unread) & ~cv2.dilate(painted, _SQUARE_3),
        cv2.MORPH_OPEN,
        _SQUARE_3,
    )
    least = 4 * _MIN_AREA / segmentation.cell**2
    for box, region in _regions(bare, segmentation.cell):
        if (
            max(region.shape) * segmentation.cell < _MAX_BARE_LENGTH
            and cv2.countNonZero(region & top[box]) > least
        ):
            peaks.append(_peak(segmentation, box, region & top[box], painted=False))
    peaks = [peak for peak in peaks if peak.vivid or (peak.flat and len(peak.pixels) > least)]
    return sorted(peaks, key=lambda peak: -len(peak.pixels))[:_MAX_SUMMITS]


def _regions(mask: Image, cell: float) -> Iterator[tuple[Any, Image]]:
    """Yield the bounding slices of each connected region that is large enough, and its mask within them."""
    for outline in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        # The outline of a hole runs the other way round.
        if -cv2.contourArea(outline, oriented=True) * cell**2 >= _MIN_AREA / 2:
            x, y, width, height = cv2.boundingRect(outline)
            box = slice(y, y + height), slice(x, x + width)
            region = np.zeros((height, width), np.uint8)
            cv2.drawContours(region, [outline], 0, 255, cv2.FILLED, offset=(-x, -y))
            yield box, region & mask[box]


def _one_for_each_hue(segmentation: Segmentation, box: Any, region: Image) -> list[Peak]:
    hsv = cv2.cvtColor(segmentation.rgb[box], cv2.COLOR_RGB2HSV)
    peaks = []
    least, whole = _MIN_AREA / segmentation.cell**2, cv2.countNonZero(region)
    while cv2.countNonZero(region) >= least:
        counts = np.bincount(hsv[..., 0][region > 0], minlength=HUES)
        alike = region & within_hue(hsv, int(counts.argmax()), (0, 0))
        region = region & ~alike
        if cv2.countNonZero(alike) > whole - least:
            return [_peak(segmentation, box, alike)]
        if cv2.countNonZero(alike) < least:
            continue
        for inner, part in _regions(cv2.morphologyEx(alike, cv2.MORPH_OPEN, _SQUARE_3), segmentation.cell):
            moved = tuple(slice(a.start + b.start, a.start + b.stop) for a, b in zip(box, inner, strict=True))
            peaks.append(_peak(segmentation, moved, part))
    return peaks


def _peak(segmentation: Segmentation, box: Any, region: Image, painted: bool = True) -> Peak:
    cells = cv2.findNonZero(region).reshape(-1, 2)
    columns, rows = cells.T
    heights = np.sort(segmentation.heights[box][rows, columns])
    height = float(heights[len(rows) * 6 // 10])
    # Black returns little light, so its depth is rough even where it is flat.
    roughness = heights[len(rows) * 9 // 10] - heights[len(rows) // 2]
    if not (flat := roughness < _MAX_ROUGHNESS * (1 if painted else 2)):
        height = float(heights[len(rows) * 19 // 20])
    rgb = np.sort(segmentation.rgb[box][rows[::3], columns[::3]], axis=0)[len(rows) // 6]
    corner = segmentation.origin + segmentation.stride * np.array([box[1].start, box[0].start])
    pixels = cells * float(segmentation.stride) + corner
    middle = np.ones(len(rows)) @ pixels / len(rows)
    return Peak(middle, pixels, rgb.astype(float), height if height > 0 else None, painted, bool(flat))
