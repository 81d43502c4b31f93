"""How a task learns where the blocks are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from robot_kinematics.drivers.protocols import Camera
from robot_kinematics.errors import SetupError
from robot_kinematics.geometry.arrays import Array

if TYPE_CHECKING:
    from robot_kinematics.vision.blocks import Block
    from robot_kinematics.vision.calibration.mounts import MountedCamera
    from robot_kinematics.vision.detection.detector import BlockDetector
    from robot_kinematics.workcell.board import Board

UNCALIBRATED = "the camera is not calibrated; calibrate it from the tags first"


class Perception(Protocol):
    """A camera with its calibration and detector, in this process or in other nodes."""

    @property
    def calibrated(self) -> bool:
        """Whether there is a calibration. All three raise `SetupError` if it is known to be wrong."""

    def detect(self) -> list[Block]:
        """Return the topmost blocks in a frame taken after this call began."""

    def locate(self, pixel: Array) -> Array:
        """Return the world point at a raw pixel; NaN if it has none."""


class CameraPerception:
    """The `Perception` of a `Camera` in this process. It checks a given calibration against the tags."""

    def __init__(self, camera: Camera, board: Board, calibration: MountedCamera | None = None) -> None:
        self.camera, self.board, self.calibration = camera, board, calibration
        self._checked: MountedCamera | None = None
        self._detector: BlockDetector | None = None

    @property
    def calibrated(self) -> bool:
        return self.calibration is not None and self._calibration() is not None

    def calibrate(self) -> None:
        """Find the camera's pose from the tags that it sees now."""
        from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics

        self.calibration = self._checked = calibrate_extrinsics(self.camera.capture(), self.board).calibration

    def detect(self) -> list[Block]:
        from robot_kinematics.vision.detection.detector import BlockDetector

        calibration = self._calibration()
        if self._detector is None or self._detector.calibration is not calibration:
            self._detector = BlockDetector(calibration, self.board)
        return self._detector.detect(self.camera.capture())

    def locate(self, pixel: Array) -> Array:
        from robot_kinematics.vision.calibration.mounts import FRAMES_TO_LOCATE, locate_in_frames

        calibration = self._calibration()
        return locate_in_frames(calibration, [self.camera.capture() for _ in range(FRAMES_TO_LOCATE)], pixel)

    def _calibration(self) -> MountedCamera:
        from robot_kinematics.vision.calibration.tag_views import check_camera_moved

        if self.calibration is None:
            raise SetupError(UNCALIBRATED)
        if self._checked is not self.calibration:
            frame = self.camera.capture()
            check = check_camera_moved(frame, self.calibration.at(frame.stamp), self.board)
            if check.moved:
                raise SetupError(check.message)
            if check.moved is not None:
                self._checked = self.calibration
        return self.calibration
