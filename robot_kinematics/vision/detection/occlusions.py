"""Cubes whose outline is not their own: they touch others of their colour, or are partly hidden."""

from __future__ import annotations

import math

import numpy as np

from robot_kinematics.vision.camera.frames import FloatImage, Image
from robot_kinematics.vision.detection.edges import OPPONENT_COLOURS
from robot_kinematics.vision.detection.footprints import Footprint
from robot_kinematics.vision.detection.patches import MM, Patch
from robot_kinematics.vision.detection.segmentation import chroma
from robot_kinematics.vision.detection.stacks import Stack
from robot_kinematics.vision.opencv import cv2

# The top's area for each cube, as a share of one face.
_MIN_HIDDEN_AREA, _MIN_AREA, _MAX_AREA = 0.4, 0.62, 1.17
_MOST_CUBES = 24
_MIN_SIDE = 10
_CLEAR_CHROMA = 20
_MIN_COVER = 0.92
_MIN_PAINT = 0.45
_MIN_LEVEL = 0.45
_MIN_EDGE = 0.25
_YAW_BINS = 30
_SUM = np.ones(3, np.float32)


def occluded_cubes(patch: Patch, stack: Stack) -> list[Footprint]:
    """Lay squares on the peak's paint, best first. Return them only if together they explain all of it."""
    side = round(stack.side / MM)
    overhung = cv2.countNonZero(patch.hidden) > 0
    least = _MIN_HIDDEN_AREA if overhung else _MIN_AREA
    if side < _MIN_SIDE or cv2.countNonZero(patch.level) < least * side**2:
        return []
    # Any other block may hide the foot of this one.
    coloured = _grown(cv2.compare(chroma(patch.rgb)[0], _CLEAR_CHROMA, cv2.CMP_GT), 1)
    lifted = cv2.warpAffine(
        patch.paint | patch.hidden | (coloured & ~_grown(patch.paint, 1)),
        patch.lift(stack.side),
        patch.size,
        borderValue=255,
    )
    own = patch.own
    left = _solid(own & patch.level & lifted, side)
    if cv2.countNonZero(left) < 0.3 * side**2:
        return []
    # Colour takes in what is above and below the top, and depth what is beside it.
    top = own & lifted & ~patch.hidden & _grown(left, 7)
    by_colour = cv2.countNonZero(cv2.erode(top, np.ones((2, 2), np.uint8)))
    by_depth = cv2.countNonZero(patch.level & _grown(left, 10))
    # A wedge is level only along its ridge, but its paint goes on and on.
    alone = not overhung and stack.height < 0.03
    tops = (by_colour if alone else min(by_colour, by_depth)) / side**2
    counts = range(int(tops / _MAX_AREA) + 1, min(int(by_depth / side**2 / least), _MOST_CUBES) + 1)
    if not counts:
        return []
    colours = cv2.transform(patch.rgb.astype(np.float32), OPPONENT_COLOURS)
    slopes = [cv2.Sobel(colours, cv2.CV_32F, dx, 1 - dx, scale=1 / 8) for dx in (1, 0)]
    strong = 0.08 * patch.peak.chroma + 1
    allowed = _grown(own, 1) | patch.hidden
    cubes: list[Footprint] = []
    while cv2.countNonZero(left) > 0.2 * side**2:
        masks = cv2.merge([allowed, own, (patch.crown & (lifted | ~own)) | (patch.hidden & 127), left])
        tries = [
            _best_square(colours, masks, side, yaw, strong) for yaw in _likely_yaws(slopes, left, strong)
        ]
        score, cube = max(tries, key=lambda found: found[0])
        if score <= 0 or len(cubes) == counts[-1]:
            return []
        cubes.append(cube)
        for mask, grown in ((allowed, -3), (left, 4)):
            corners = cv2.boxPoints((tuple(cube.centre), (side + grown,) * 2, math.degrees(cube.yaw)))
            cv2.fillConvexPoly(mask, np.round(corners).astype(np.int32), 0)
        left = _solid(left, side)
    return cubes if len(cubes) in counts else []


def _grown(mask: Image, reach: int) -> Image:
    return np.asarray(cv2.dilate(mask, np.ones((2 * reach + 1,) * 2, np.uint8)))


def _solid(mask: Image, side: int) -> Image:
    return np.asarray(cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((side // 3 | 1,) * 2, np.uint8)))


def _likely_yaws(slopes: list[FloatImage], region: Image, strong: float) -> list[float]:
    """Return the commonest directions, a quarter turn apart counting as one, of the edges around a region."""
    near = np.flatnonzero(_grown(region, 5))[::2]
    along_x, along_y = (slope.reshape(-1, 3).take(near, axis=0) for slope in slopes)
    cosine = (along_x * along_x - along_y * along_y) @ _SUM
    sine = 2 * (along_x * along_y) @ _SUM
    weights = np.minimum(np.hypot(cosine, sine), (2 * strong) ** 2)
    bins = np.round(np.arctan2(sine, cosine) / np.pi * _YAW_BINS).astype(int) % _YAW_BINS
    votes = np.bincount(bins, weights, _YAW_BINS)
    votes = np.convolve(np.concatenate([votes[-2:], votes, votes[:2]]), [1, 2, 1], "valid")
    before, votes, after = votes[:-2], votes[1:-1], votes[2:]
    peaks = np.flatnonzero((votes >= before) & (votes >= after) & (votes >= 0.35 * votes.max()))
    return [float(peak) * np.pi / 2 / _YAW_BINS for peak in peaks[np.argsort(-votes[peaks])][:3]]


def _best_square(
    colours: FloatImage, masks: Image, side: int, yaw: float, strong: float
) -> tuple[float, Footprint]:
    """Return the best place for a square at this yaw, and its score: 0 if it fits nowhere."""
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    turned_left = cv2.findNonZero(np.ascontiguousarray(masks[..., 3])).reshape(-1, 2)[::7] @ turn.T
    low = turned_left.min(axis=0) - side // 2 - 2
    size = tuple((turned_left.max(axis=0) + side // 2 + 2 - low).astype(int).tolist())
    warp = np.column_stack([turn, -low])
    shares = cv2.boxFilter(cv2.warpAffine(masks, warp, size), cv2.CV_32F, (side - 2, side - 2)) / 255
    cover, paint, level, fresh = cv2.split(shares)
    turned = cv2.warpAffine(colours, warp, size, borderMode=cv2.BORDER_REPLICATE)
    edges, creases = np.zeros_like(cover), np.zeros_like(cover)
    for dx, dy in ((1, 0), (0, 1)):
        slope = cv2.Sobel(turned, cv2.CV_32F, dx, dy, scale=1 / 8 / strong)
        steepness = np.sqrt(cv2.transform(slope * slope, np.ones((1, 3))))
        steepness = steepness / (1 + steepness)
        pair = np.zeros(side + 1 + side % 2, np.float32)
        pair[[0, -1] if side % 2 == 0 else [0, 1, -2, -1]] = 1
        kernels = [pair / pair.sum(), np.full(side - 4, 1 / (side - 4), np.float32)]
        edges += cv2.sepFilter2D(steepness, -1, kernels[dy], kernels[dx]) / 2
        creases += cv2.blur(steepness, (side - 6, side - 6)) / 2
    fits = (
        (cover > _MIN_COVER)
        & (paint > _MIN_PAINT)
        & (level > _MIN_LEVEL)
        & (fresh > 0.2)
        & (edges > _MIN_EDGE)
    )
    _, score, _, place = cv2.minMaxLoc(np.where(fits, 2 * edges - creases + cover + 2 * level, 0))
    centre = turn.T @ (np.array(place) + low)
    return score, Footprint(centre, side, side, yaw, 1.0)
