"""What the calibration and detector nodes see, for a task in another node."""

from __future__ import annotations

import threading
import time
from typing import Any

from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.msg import Blocks, CameraCalibration
from robot_kinematics.ros.clients.camera import Since
from robot_kinematics.ros.messages.conversions import seconds_from_msg, xyz_from_msg
from robot_kinematics.ros.messages.vision import BLOCKS_TOPIC, CALIBRATION_TOPIC, block_from_msg
from robot_kinematics.ros.runtime.calls import ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import Calibrate, Locate
from robot_kinematics.vision.blocks import Block

# How long [s] DDS may take to find the calibration node, and to bring its last result.
_DISCOVERY_TIME = 10.0


class RosPerception:
    """`Perception` over ROS. Its calls wait, so make them from another thread than the node's."""

    def __init__(self, node: Node, timeout: float = 20.0) -> None:
        self._node, self._timeout = node, timeout
        self._calibrated, self._discovered_by = threading.Event(), time.monotonic() + _DISCOVERY_TIME
        self._newest: tuple[int, Any] = (0, None)
        self._calibrate = ServiceCaller(node, Calibrate, "calibration/calibrate")
        self._locate = ServiceCaller(node, Locate, "calibration/locate")
        node.create_subscription(CameraCalibration, CALIBRATION_TOPIC, self._on_calibration, LATCHED)
        node.create_subscription(Blocks, BLOCKS_TOPIC, self._on_blocks, 1)

    @property
    def calibrated(self) -> bool:
        """A new client cannot yet tell silence from a late message, so it waits before it says no."""
        return self._calibrated.wait(max(0.0, self._discovered_by - time.monotonic()))

    def calibrate(self) -> None:
        """Calibrate from the tags, or raise `InputError` with the reason."""
        _succeeded(self._calibrate.call(timeout=3 * self._timeout))
        self._calibrated.set()

    def detect(self) -> list[Block]:
        """Return the blocks in a frame taken after this call began."""
        since, before = Since(self._node), self._newest[0]

        def arrived() -> bool:
            serial, message = self._newest
            return serial > before and since.includes(seconds_from_msg(message.header.stamp), serial)

        topic = self._node.resolve_topic_name(BLOCKS_TOPIC)
        wait_until(
            self._node, arrived, self._timeout, f"see the detector's diagnostics: nothing new on {topic}"
        )
        return [block_from_msg(block) for block in self._newest[1].blocks]

    def locate(self, pixel: ArrayLike) -> Array:
        """Return the world point that a raw pixel shows."""
        request = Locate.Request(pixel=as_finite(pixel, (2,), "the pixel").tolist())
        return xyz_from_msg(_succeeded(self._locate.call(request, self._timeout)).point)

    def _on_calibration(self, _: Any) -> None:
        self._calibrated.set()

    def _on_blocks(self, message: Any) -> None:
        self._newest = self._newest[0] + 1, message


def _succeeded(response: Any) -> Any:
    if not response.success:
        raise InputError(response.message)
    return response
