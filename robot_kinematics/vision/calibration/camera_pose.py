"""Where a camera is: pixels to world points and back, and the file that keeps it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import read_document
from robot_kinematics.files.saving.kinds import CAMERA_CALIBRATION
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, frozen
from robot_kinematics.geometry.poses import as_pose
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.intrinsics_files import camera_fields, camera_from_entry
from robot_kinematics.vision.camera.model import CameraModel, as_rows


def depth_terms(rays: Array) -> Array:
    """Return 1, x, y, xx, xy and yy of each ray: what the depth correction weighs."""
    x, y = rays[..., 0], rays[..., 1]
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)


@dataclass(frozen=True, eq=False)
class Calibration:
    """A camera's intrinsics and pose, and the correction of its depth.

    Attributes:
        camera: The intrinsics that the pose was found with.
        world_from_camera: The pose of the optical frame: x right, y down, z forward.
        depth_correction: A reading along the ray (x, y, 1) is multiplied by 1 plus these six weights on
            1, x, y, xx, xy and yy. That takes out the sensor's scale error, tilt and bow.
        tag_pixels: The (4, 2) corners of each tag, by id, as they were seen. They tell if the camera moves.
    """

    camera: CameraModel
    world_from_camera: Array
    depth_correction: Array = field(default_factory=lambda: np.zeros(6))
    tag_pixels: Mapping[int, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        correction = as_finite(self.depth_correction, (6,), "depth_correction")
        pose = as_pose(self.world_from_camera, "world_from_camera")
        object.__setattr__(self, "world_from_camera", frozen(pose))
        object.__setattr__(self, "depth_correction", frozen(correction))

    def at(self, stamp: float) -> Calibration:
        """Return the calibration for a frame with this stamp: a fixed camera's is always the same."""
        return self

    def pixel_from_world(self, points: ArrayLike) -> Array:
        """Return the raw pixels (..., 2) of world points (..., 3); NaN behind the camera."""
        offsets = as_rows(points, 3, "the points") - self.world_from_camera[:3, 3]
        return self.camera.project(offsets @ self.world_from_camera[:3, :3])

    def world_from_pixel(self, pixels: ArrayLike, z: ArrayLike = 0.0) -> Array:
        """Return the world points (..., 3) at height `z` that raw pixels see; NaN if a ray misses it."""
        origin = self.world_from_camera[:3, 3]
        directions = self.camera.rays(pixels) @ self.world_from_camera[:3, :3].T
        with np.errstate(divide="ignore", invalid="ignore"):
            depth = (as_floats(z, "z") - origin[2]) / directions[..., 2]
        depth = np.where((depth > 0) & np.isfinite(depth), depth, np.nan)
        return np.asarray(origin + directions * depth[..., None])

    def world_from_depth(self, pixels: ArrayLike, depth: ArrayLike) -> Array:
        """Return the world points (..., 3) of raw pixels with these depth readings [m]."""
        rays = self.camera.rays(pixels)
        corrected = as_floats(depth, "the depth") * (1 + depth_terms(rays) @ self.depth_correction)
        points = (rays * corrected[..., None]) @ self.world_from_camera[:3, :3].T
        return np.asarray(points + self.world_from_camera[:3, 3])

    def locate(self, frame: Frame, pixels: ArrayLike) -> Array:
        """Return the world points (..., 3) that raw pixels show; NaN where the depth has no reading.

        A frame without depth gives the points on the board, at z = 0.
        """
        self.check_camera(frame.camera)
        if frame.depth is None:
            return self.world_from_pixel(pixels)
        return self.world_from_depth(pixels, frame.depth_at(pixels))

    def check_camera(self, camera: CameraModel) -> None:
        """Raise `InputError` unless this calibration can serve images from `camera`."""
        ours = self.camera
        if (camera.width, camera.height) != (ours.width, ours.height):
            raise InputError(
                f"the image is {camera.width}x{camera.height} but the calibration is for "
                f"{ours.width}x{ours.height}; calibrate again at this image size"
            )


def save_calibration(calibration: Calibration, path: FilePath) -> Path | None:
    """Write the calibration. Return the copy that was kept of the one that it replaces, if one was."""
    fields = {
        "version": 1,
        "world_from_camera": calibration.world_from_camera.tolist(),
        "depth_correction": calibration.depth_correction.tolist(),
        "camera": camera_fields(calibration.camera),
        "tags": [
            {"id": int(number), "corners_px": np.ravel(corners).round(3).tolist()}
            for number, corners in calibration.tag_pixels.items()
        ],
    }
    text = yaml.safe_dump(fields, sort_keys=False, default_flow_style=None, width=120)
    return save_file(path, text, CAMERA_CALIBRATION)


def load_calibration(path: FilePath) -> Calibration:
    """Read what `save_calibration` wrote."""
    fields = read_document(path, ["world_from_camera", "camera"], ["depth_correction", "tags"])
    camera = camera_from_entry(fields["camera"])
    correction = fields["depth_correction"].vector(6) if "depth_correction" in fields else np.zeros(6)
    tags = [tag.fields(["id", "corners_px"]) for tag in fields["tags"].items()] if "tags" in fields else []
    tag_pixels = {tag["id"].integer(): tag["corners_px"].vector(8).reshape(4, 2) for tag in tags}
    pose = fields["world_from_camera"]
    with pose.blamed():
        rows = np.array([row.vector(4) for row in pose.items()])
        calibration = Calibration(camera, rows, correction, tag_pixels)
    if np.abs(calibration.world_from_camera[:3, 3]).max() > 20:
        raise pose.error("this looks like millimetres; write metres")
    return calibration
