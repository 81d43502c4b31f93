"""A tag on the gripper, as the outside sensor of a joint calibration."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from robot_kinematics.drivers.protocols import Camera
from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.calibration.pose_fit import fit_poses
from robot_kinematics.vision.calibration.tags import find_tags
from robot_kinematics.workcell.board import Board, Tag

_FRAMES = 3
_LEAST_FACING = np.cos(np.radians(35))
_EDGE_PIXELS = 80
# Nearer the lens than this part of its height, depth is far from where it was calibrated.
_NEAREST = 0.6


@dataclass(frozen=True, eq=False)
class CarriedTag:
    """Tag `number`, of the board's family. It lies near `marker` in the tip's frame, facing along z."""

    camera: Camera
    calibration: Calibration
    board: Board
    number: int
    size: float
    marker: Array

    def __post_init__(self) -> None:
        if self.number < 0 or any(tag.id == self.number for tag in self.board.tags):
            raise InputError(
                f"the gripper's tag needs an id from 0 up that the board lacks, not {self.number}"
            )
        if not 0.005 <= self.size <= 0.2 or np.abs(self.marker).max() > 0.5:
            raise InputError(
                "the tag's size and place are in metres: 0.005 to 0.2, and within 0.5 of the tip"
            )

    def is_in_view(self, world_from_tip: Array) -> bool:
        """Tell whether the tag would be over the board and well inside the image, facing the camera."""
        centre, lens = world_from_tip[:3] @ np.append(self.marker, 1.0), self.calibration.world_from_camera
        to_lens, model = lens[:3, 3] - centre, self.calibration.camera
        distance = np.linalg.norm(to_lens)
        if world_from_tip[:3, 2] @ to_lens < _LEAST_FACING * distance or distance < _NEAREST * lens[2, 3]:
            return False
        pixel = self.calibration.pixel_from_world(centre)
        inside = (pixel > _EDGE_PIXELS) & (pixel < (model.width - _EDGE_PIXELS, model.height - _EDGE_PIXELS))
        return bool(inside.all() and self.board.contains(centre[:2]))

    def measure(self) -> Array | None:
        """Return the tag's centre in the world, from a few frames; None unless each of them shows it."""
        centres = []
        for _ in range(_FRAMES):
            frame = self.camera.capture()
            self.calibration.check_camera(frame.camera)
            seen = [
                pixels
                for number, pixels in find_tags(frame.rgb, self.board.tag_family)
                if number == self.number
            ]
            if len(seen) != 1:
                return None
            corners = Tag(self.number, self.size, np.eye(4)).corners
            fits = fit_poses(self.calibration.camera, corners, seen[0], None)
            if not fits:
                return None
            tag_from_camera = fits[0].world_from_camera
            in_camera = -tag_from_camera[:3, 3] @ tag_from_camera[:3, :3]
            centre = self.calibration.world_from_camera[:3] @ np.append(in_camera, 1.0)
            if frame.depth is not None:
                # A small tag tells its direction well and its range badly.
                centre = self.calibration.locate(frame, self.calibration.camera.project(in_camera))
            centres.append(centre)
        mean: Array = np.mean(centres, axis=0)
        return mean if np.isfinite(mean).all() else None
