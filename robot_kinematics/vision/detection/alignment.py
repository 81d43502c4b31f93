"""Laying the depth image on the colour image. A driver's own alignment is 10 pixels off near the edges."""

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.vision.opencv import cv2

_REACH = 0.016
_AREAS = (300e-6, 6000e-6)
_MOST_BLOBS = 10
_MIN_OVERLAP = 0.7


def depth_from_colour(raised: Image, painted: Image, cell: float) -> Array | None:
    """Return the 2x3 zoom and shift from a block's place in colour to its place in depth, if any tells."""
    reach = round(_REACH / cell)
    rows, columns = raised.shape
    outlines = cv2.findContours(raised, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    blobs = [blob for blob in outlines if _AREAS[0] < cv2.contourArea(blob) * cell**2 < _AREAS[1]]
    found = []
    for blob in blobs[:: len(blobs) // _MOST_BLOBS + 1]:
        x, y, width, height = cv2.boundingRect(blob)
        if reach <= x <= columns - width - reach and reach <= y <= rows - height - reach:
            shape = raised[y : y + height, x : x + width]
            around = painted[y - reach : y + height + reach, x - reach : x + width + reach]
            if shift := _best_shift(shape, around, reach):
                found.append((x + (width - columns) / 2, y + (height - rows) / 2, *shift))
    if not found:
        return None
    places, shifts = np.hsplit(np.array(found), 2)
    terms = np.column_stack([places.ravel() / columns, np.tile(np.eye(2), (len(found), 1))])
    misses = np.zeros(len(terms))
    for _ in range(3):
        weighted = terms.T / (1 + misses**2)
        # What few blocks leave open is put down to the zoom, as most of it is on real cameras.
        fit = np.linalg.solve(weighted @ terms + np.diag([0.005, 0.3, 0.3]), weighted @ shifts.ravel())
        misses = terms @ fit - shifts.ravel()
    zoom = fit[0] / columns
    return np.array([[1 - zoom, 0, zoom * columns / 2 - fit[1]], [0, 1 - zoom, zoom * rows / 2 - fit[2]]])


def _best_shift(shape: Image, around: Image, reach: int) -> tuple[float, float] | None:
    """Return the shift that puts the shape on paint, unless there is too little paint or too much."""
    area = cv2.countNonZero(shape)
    if cv2.countNonZero(around) > 1.6 * area:
        return None
    overlaps = cv2.matchTemplate(around, shape, cv2.TM_CCORR)
    best = cv2.minMaxLoc(overlaps)[1]
    if best < _MIN_OVERLAP * area * 255**2:
        return None
    peak = cv2.moments(np.maximum(overlaps - 0.9 * best, 0))
    return peak["m10"] / peak["m00"] - reach, peak["m01"] / peak["m00"] - reach
