"""Moving squares onto the edges in the colour image, to a fraction of a pixel. All are done at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.vision.opencv import cv2

# Red against green, yellow against blue, and a little brightness: grid lines and shadows hardly show.
OPPONENT_COLOURS = np.array([[0.71, -0.71, 0], [0.41, 0.41, -0.82], [0.07, 0.07, 0.07]], np.float32)
_STATIONS = np.linspace(-0.36, 0.36, 7)
_STEP = 0.0007
_ACROSS = np.arange(-6, 7) * _STEP
# From a station's pixel and the one a step outwards, to the pixels of its whole profile.
_PROBES = np.kron([1 - _ACROSS / _STEP, _ACROSS / _STEP], np.eye(2)).astype(np.float32)
_NEARNESS = np.exp(-0.5 * (_ACROSS[1:-1] / 0.003) ** 2).astype(np.float32)
_NEAR_PEAK = (np.abs(_ACROSS[1:-1, None] - _ACROSS[1:-1]) < 2.5 * _STEP).astype(np.float32)
_NORMALS = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
_TANGENTS = np.roll(_NORMALS, -1, axis=0)


@dataclass(frozen=True, eq=False)
class Squares:
    """The top faces of n cubes, in the world.

    Attributes:
        centres: (n, 3).
        yaws: (n,).
        spans: (n, 2) the distance between opposite edges as seen; NaN where one of them does not show.
        bulges: (n,) how far the straighter of the far edges bows outwards, as a cylinder's would.
        support: (n,) the share of the outline that lies on an edge.
    """

    centres: Array
    yaws: Array
    spans: Array
    bulges: Array
    support: Array


def snap_to_edges(
    rgb: Image,
    calibration: Calibration,
    centres: Array,
    yaws: Array,
    sides: Array,
    drops: Array,
    gains: Array,
) -> Squares:
    """Fit each cube's top edges, but on the side faces in view the line `drops` [m] below the edge."""
    centres, yaws = centres.copy(), yaws.copy()
    along = _STATIONS * sides[:, None, None]
    for _ in range(2):
        cosine, sine = np.cos(yaws), np.sin(yaws)
        turns = np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
        normals, tangents = _NORMALS @ turns, _TANGENTS @ turns
        middles = centres[:, None, :2] + normals * sides[:, None, None] / 2
        facing = ((calibration.world_from_camera[:2, 3] - middles) * normals).sum(axis=2) > 0
        points = np.empty((len(sides), 4, len(_STATIONS), 2, 3))
        points[..., 0, :2] = middles[:, :, None] + tangents[:, :, None] * along[..., None]
        points[..., 1, :2] = points[..., 0, :2] + normals[:, :, None] * _STEP
        points[..., 2] = (centres[:, 2:] - facing * drops[:, None])[..., None, None]
        offsets, weights = _find_edges(rgb, calibration.pixel_from_world(points), gains)
        # The foot of a face is often in shadow or behind a neighbour.
        worth = np.where(facing, 0.5, 1.0)
        weights *= worth[..., None]
        spin, shifts, agreeing = _fit_lines(offsets, weights, along)
        trust = agreeing.sum(axis=2)
        seen = trust > 0.25 * worth * len(_STATIONS)
        # Opposite edges share a shift; edges that disagree about it are measured all the same.
        pull = trust * seen + 1e-3
        move = (pull * shifts)[:, :2] - (pull * shifts)[:, 2:]
        centres[:, :2] += ((move / (pull[:, :2] + pull[:, 2:] + 0.05))[..., None] * normals[:, :2]).sum(
            axis=1
        )
        yaws += spin
    spans = np.where(seen[:, :2] & seen[:, 2:], sides[:, None] + shifts[:, :2] + shifts[:, 2:], np.nan)
    bows = offsets[..., 2:-2].mean(axis=2) - (offsets[..., 0] + offsets[..., -1]) / 2
    bulges = np.where(facing, np.inf, bows).min(axis=1)
    return Squares(centres, yaws, spans, bulges, (agreeing > 0.2).mean(axis=(1, 2)))


def _find_edges(rgb: Image, pixels: Array, gains: Array) -> tuple[Array, Array]:
    """Return how far out [m] from each station the colour changes fastest, and how clearly: 0 to 1."""
    ends = np.nan_to_num(pixels).astype(np.float32).reshape(-1, 4)
    probes = (ends @ _PROBES).reshape(len(gains), -1, 2)
    profiles = cv2.remap(rgb, probes, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    mixes = (gains[:, :, None] * OPPONENT_COLOURS.T).astype(np.float32)
    colours = (profiles.astype(np.float32) @ mixes).reshape(*pixels.shape[:3], -1, 3)
    change = colours[..., 2:, :] - colours[..., :-2, :]
    steepness = np.sqrt((change * change).reshape(-1, 3) @ np.ones(3, np.float32)).reshape(change.shape[:-1])
    peak = (steepness * _NEARNESS).argmax(axis=-1)[..., None]
    top = np.take_along_axis(steepness, peak, axis=-1)
    mass = np.maximum(steepness - 0.5 * top, 0) * _NEAR_PEAK[peak[..., 0]] + 1e-9
    offsets = (mass @ _ACROSS[1:-1]) / mass.sum(axis=-1)
    typical = np.sort(top.reshape(len(gains), -1), axis=1)[:, -2 * len(_STATIONS) + 2, None, None]
    return offsets, np.minimum(top[..., 0] / (0.6 * typical + 1), 1) ** 2


def _fit_lines(offsets: Array, weights: Array, along: Array) -> tuple[Array, Array, Array]:
    """Return each square's turn, each edge's shift outwards, and the weight that each station kept."""
    misses = offsets - np.sort(offsets, axis=2)[..., len(_STATIONS) // 2, None]
    for scale in (0.002, 0.001, 0.0006):
        kept = weights / (1 + (misses / scale) ** 2) ** 2 + 1e-9
        total = kept.sum(axis=2, keepdims=True)
        lever = along - (kept * along).sum(axis=2, keepdims=True) / total
        spin = -(kept * lever * offsets).sum(axis=(1, 2)) / ((kept * lever**2).sum(axis=(1, 2)) + 1e-6)
        straightened = offsets + spin[:, None, None] * along
        shifts = (kept * straightened).sum(axis=2, keepdims=True) / total
        misses = straightened - shifts
    return spin, shifts[..., 0], weights * (np.abs(misses) < 0.0008)
