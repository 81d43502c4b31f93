"""The camera pose that best explains known points, their pixels and the board's plane in depth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.vision.camera.model import CameraModel
from robot_kinematics.vision.opencv import cv2

# How far each kind of evidence is trusted: one standard deviation.
CORNER_NOISE_PX = 0.3
_DEPTH_TILT = np.radians(1.5)  # Real L515s read a flat board tilted by 1.1 to 1.5 degrees.
_DEPTH_SCALE = 0.015


@dataclass(frozen=True, eq=False)
class PoseFit:
    """A pose, its chi-square, and the covariance of a small turn and shift of the world about its origin."""

    world_from_camera: Array
    chi_square: float
    covariance: Array

    @property
    def tilt_uncertainty(self) -> float:
        """The standard deviation [rad] of the turn about the level axis that is known least."""
        return float(np.sqrt(np.linalg.eigvalsh(self.covariance[:2, :2])[-1]))

    def uncertainty(self, points: Array) -> float:
        """Return the largest standard deviation [m] of where these world points are."""
        turns = np.cross(np.eye(3), points[:, None]).transpose(0, 2, 1)
        jacobians = np.concatenate([turns, np.broadcast_to(np.eye(3), turns.shape)], axis=2)
        return float(np.sqrt(np.einsum("nij,jk,nik->n", jacobians, self.covariance, jacobians).max()))


def fit_poses(camera: CameraModel, points: Array, pixels: Array, plane: Array | None) -> list[PoseFit]:
    """Return the local best fits, best first. A flat target has two, tilted opposite ways."""
    fits = [refine_pose(camera, points, pixels, plane, seed) for seed in _seeds(camera, points, pixels)]
    return sorted(fits, key=lambda fit: fit.chi_square)


def refine_pose(
    camera: CameraModel,
    points: Array,
    pixels: Array,
    plane: Array | None,
    world_from_camera: Array,
) -> PoseFit:
    """Return the best fit near `world_from_camera`. `plane` is `BoardDepth.plane`, if there is depth."""
    start = invert_pose(world_from_camera)

    def misses(change: Array) -> Array:
        camera_from_world = start @ _pose(change[:3], change[3:])
        rotation, shift = camera_from_world[:3, :3], camera_from_world[:3, 3]
        seen = np.nan_to_num(camera.project(points @ rotation.T + shift) - pixels, nan=1e4).ravel()
        seen /= CORNER_NOISE_PX
        if plane is None:
            return seen
        nearness = np.linalg.norm(plane)
        tilt = (rotation[:, 2] + plane / nearness) / _DEPTH_TILT
        scale = (-rotation[:, 2] @ shift * nearness - 1) / _DEPTH_SCALE
        return np.concatenate([seen, tilt, [scale]])

    best = least_squares(misses, np.zeros(6), method="lm", max_nfev=500)
    covariance = np.linalg.inv(best.jac.T @ best.jac + 1e-9 * np.eye(6))
    return PoseFit(invert_pose(start @ _pose(best.x[:3], best.x[3:])), 2 * float(best.cost), covariance)


def _seeds(camera: CameraModel, points: Array, pixels: Array) -> list[Array]:
    rays = np.ascontiguousarray(camera.rays(pixels)[:, :2])
    world_from_flat = np.eye(4)
    world_from_flat[:3, 3] = points.mean(axis=0)
    axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2]
    world_from_flat[:3, :3] = np.column_stack([axes[0], axes[1], np.cross(axes[0], axes[1])])
    local = (points - world_from_flat[:3, 3]) @ world_from_flat[:3, :3]
    problems = [(local * (1, 1, 0), cv2.SOLVEPNP_IPPE)]
    if np.abs(local[:, 2]).max() > 1e-3:
        problems.append((local, cv2.SOLVEPNP_EPNP))
    seeds = []
    for target, method in problems:
        _, turns, shifts, _ = cv2.solvePnPGeneric(target, rays, np.eye(3), None, flags=method)
        seeds += [_pose(turn, shift) for turn, shift in zip(turns, shifts, strict=True)]
    # IPPE breaks down on a view that is exactly square on, which this seed suits.
    seeds.append(_square_on(local, rays))
    return [world_from_flat @ invert_pose(seed) for seed in seeds if np.isfinite(seed).all()]


def _square_on(flat: Array, rays: Array) -> Array:
    affine = np.linalg.lstsq(np.column_stack([flat[:, :2], np.ones(len(flat))]), rays, rcond=None)[0].T
    left, scales, right = np.linalg.svd(affine[:, :2])
    camera_from_flat = np.eye(4)
    camera_from_flat[:2, :2] = left @ right
    camera_from_flat[2, 2] = np.sign(np.linalg.det(left @ right))
    camera_from_flat[:3, 3] = np.append(affine[:, 2], 1) / max(scales[0], 1e-9)
    return camera_from_flat


def _pose(rotation_vector: Array, shift: Array) -> Array:
    pose = np.eye(4)
    pose[:3, :3] = cv2.Rodrigues(np.array(rotation_vector))[0]
    pose[:3, 3] = np.ravel(shift)
    return pose
