"""What the depth image says about the bare board: its plane, and the sensor's errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.camera_pose import Calibration, depth_terms
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.workcell.board import Board

_SAMPLES_A_SIDE = 120
MAX_BOARD_HEIGHT = 0.02
_MIN_SAMPLES = 200
_MAX_SCALE_ERROR = 1.08
# Readings further from the plane than this share of its distance are things that lie on the board.
_MAX_ROUGHNESS = 0.008


@dataclass(frozen=True, eq=False)
class BoardDepth:
    """Depth readings of the bare board. Its points p, in the camera's frame, have `plane @ p` = 1."""

    pixels: Array
    rays: Array
    depth: Array
    plane: Array

    def correction(self, world_from_camera: Array) -> Array:
        """Return the `depth_correction` that puts these readings at z = 0."""
        expected = -world_from_camera[2, 3] / (self.rays @ world_from_camera[2, :3])
        terms = depth_terms(self.rays)
        # The slight damping keeps the bow tame when only a strip of the board is in view.
        damping = np.diag([0, 0, 0, 1, 1, 1]) * 1e-6 * len(terms)
        return np.linalg.solve(terms.T @ terms + damping, terms.T @ (expected / self.depth - 1))

    def heights(self, calibration: Calibration) -> Array:
        """Return each reading's world z, which should be 0."""
        return calibration.world_from_depth(self.pixels, self.depth)[:, 2]


def sample_board_depth(frames: list[Frame], rough: Calibration, board: Board) -> BoardDepth | None:
    """Return the readings of the bare board, averaged over the frames; None if there are too few."""
    pixels = np.round(rough.pixel_from_world(board.lattice(_SAMPLES_A_SIDE)[2:-2, 2:-2].reshape(-1, 3)))
    readings = np.array([frame.depth_at(pixels, radius=0) for frame in frames])
    valid = np.isfinite(readings).any(axis=0)
    if valid.sum() < _MIN_SAMPLES:
        return None
    pixels, depth = pixels[valid], np.nanmedian(readings[:, valid], axis=0)
    rays = rough.camera.rays(pixels)
    points = rays * depth[:, None]
    plane = _most_supported_plane(points)
    for _ in range(4):
        bare = np.abs(points @ plane - 1) < _MAX_ROUGHNESS
        plane = np.asarray(np.linalg.lstsq(rays[bare], 1 / depth[bare], rcond=None)[0], float)
    if bare.sum() < max(_MIN_SAMPLES, len(bare) / 4):
        return None
    return BoardDepth(pixels[bare], rays[bare], depth[bare], plane)


def check_depth_scale(read_over_expected: float) -> None:
    """Raise `InputError` if the board's depth is far from where the tags put it."""
    if not 1 / _MAX_SCALE_ERROR < read_over_expected < _MAX_SCALE_ERROR:
        raise InputError(
            f"the depth puts the board {read_over_expected:.2f} times as far away as the tags do. Either the "
            "depth is in other units (it must be 16-bit millimetres or float metres), the intrinsics are "
            "another camera's, the tags' sizes and places are wrong, or the camera has moved"
        )


def check_board_in_depth(frame: Frame, calibration: Calibration, board: Board) -> None:
    """Raise `InputError` if the frame's depth does not show the board where the calibration has it."""
    pixels = calibration.pixel_from_world(board.lattice(20).reshape(-1, 3))
    check_board_heights(calibration.world_from_depth(pixels, frame.depth_at(pixels, radius=0))[:, 2])


def check_board_heights(heights: Array) -> None:
    """Raise `InputError` unless some of these heights from all over the board are near 0. NaN is none."""
    read = heights[np.isfinite(heights)]
    if 4 * read.size > heights.size and (np.abs(read) < MAX_BOARD_HEIGHT).mean() < 0.2:
        raise InputError(
            f"the depth puts the board at z = {np.median(read):.3f} m, not 0: the camera has moved, the "
            "board is covered, or the depth is in other units than 16-bit millimetres or float metres"
        )


def _most_supported_plane(points: Array) -> Array:
    triples = points[np.random.default_rng(0).integers(len(points), size=(100, 3))]
    planes = np.linalg.pinv(triples).sum(axis=2)
    distances = np.abs(points[::5] @ planes.T - 1)
    return np.asarray(planes[np.minimum(distances, _MAX_ROUGHNESS / 2).sum(axis=0).argmin()])
