"""Where a camera was when it took a frame: fixed in the world, or on a link that moves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import as_pose
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Frame

# One L515 frame has 1.1 mm of depth noise, in blotches too wide to average within the frame.
FRAMES_TO_LOCATE = 6
# A reading further than this [m] from the others is of something that passed by.
_MAX_SPREAD = 0.006


class MountedCamera(Protocol):
    """A calibrated camera. A `Calibration` is one that never moves."""

    def at(self, stamp: float) -> Calibration:
        """Return the calibration that holds for a frame with this stamp [s]."""


@dataclass(frozen=True, eq=False)
class CameraOnLink:
    """A camera that a link carries.

    Attributes:
        in_link: The calibration with the link as its world, so its pose is `link_from_camera`.
        world_from_link: Gives the link's pose at a time on the camera's clock.
    """

    in_link: Calibration
    world_from_link: Callable[[float], ArrayLike]

    def at(self, stamp: float) -> Calibration:
        world_from_link = as_pose(self.world_from_link(stamp), "world_from_link")
        pose = world_from_link @ self.in_link.world_from_camera
        return replace(self.in_link, world_from_camera=pose, tag_pixels={})


def locate_in_frames(camera: MountedCamera, frames: Sequence[Frame], pixel: ArrayLike) -> Array:
    """Return the mean world point that a raw pixel shows in these frames; NaN if none has a reading."""
    frames = [frame for frame in frames if frame.depth is not None] or frames
    points = np.array([camera.at(frame.stamp).locate(frame, pixel) for frame in frames])
    if points.ndim > 2:
        each = [locate_in_frames(camera, frames, one) for one in np.reshape(pixel, (-1, 2))]
        return np.reshape(each, points.shape[1:])
    if not len(points := points[np.isfinite(points).all(axis=1)]):
        return np.full(3, np.nan)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return np.asarray(points[distances[distances.sum(axis=1).argmin()] < _MAX_SPREAD].mean(axis=0))
