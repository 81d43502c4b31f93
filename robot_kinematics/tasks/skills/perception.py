"""How a task learns where the blocks are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from robot_kinematics.drivers.protocols import Camera
from robot_kinematics.errors import SetupError
from robot_kinematics.geometry.arrays import Array

if TYPE_CHECKING:
    from robot_kinematics.vision.blocks import Block
    from robot_kinematics.vision.calibration.camera_pose import Calibration
    from robot_kinematics.vision.detection.detector import BlockDetector
    from robot_kinematics.workcell.board import Board

UNCALIBRATED = "the camera is not calibrated; calibrate it from the tags first"


class Perception(Protocol):
    """A camera with its calibration and detector, in this process or in other nodes."""

    @property
    def calibrated(self) -> bool: ...

    def detect(self) -> list[Block]:
        """Return the topmost blocks in a frame taken after this call began."""

    def locate(self, pixel: Array) -> Array:
        """Return the world point at a raw pixel; NaN if it has none."""


class CameraPerception:
    """The `Perception` of a `Camera` in this process."""

    def __init__(self, camera: Camera, board: Board, calibration: Calibration | None = None) -> None:
        self.camera, self.board, self.calibration = camera, board, calibration
        self._detector: BlockDetector | None = None

    @property
    def calibrated(self) -> bool:
        return self.calibration is not None

    def calibrate(self) -> None:
        """Find the camera's pose from the tags that it sees now."""
        from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics

        self.calibration, self._detector = (
            calibrate_extrinsics(self.camera.capture(), self.board).calibration,
            None,
        )

    def detect(self) -> list[Block]:
        from robot_kinematics.vision.detection.detector import BlockDetector

        self._detector = self._detector or BlockDetector(self._calibration(), self.board)
        return self._detector.detect(self.camera.capture())

    def locate(self, pixel: Array) -> Array:
        return self._calibration().locate(self.camera.capture(), pixel)

    def _calibration(self) -> Calibration:
        if self.calibration is None:
            raise SetupError(UNCALIBRATED)
        return self.calibration
