"""What the calibration and detector nodes see, for a task or a page in another node."""

from __future__ import annotations

from numpy.typing import ArrayLike

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.clients.vision.calibration import RosCalibration
from robot_kinematics.ros.clients.vision.detector import RosDetector
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.vision.blocks import Block


class RosPerception:
    """`Perception` over ROS. Its calls wait, so make them from another thread than the node's."""

    def __init__(self, node: Node, timeout: float = 20.0) -> None:
        self.calibration, self.detector = RosCalibration(node, timeout), RosDetector(node, timeout)

    @property
    def calibrated(self) -> bool:
        return self.calibration.is_calibrated()

    def calibrate(self) -> None:
        """Calibrate from the tags, or raise `InputError` with the reason."""
        self.calibration.calibrate()

    def detect(self) -> list[Block]:
        """Return the blocks in a frame taken after this call began."""
        return self.detector.detect(self.calibration.check)

    def locate(self, pixel: ArrayLike) -> Array:
        """Return the world point that a raw pixel shows."""
        self.calibration.check()
        return self.calibration.locate(pixel)
