"""The client of the calibration node."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError, RobotKinematicsError, SetupError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.msg import CameraCalibration
from robot_kinematics.ros.clients.parameters import Parameters
from robot_kinematics.ros.clients.vision.camera import RosCamera
from robot_kinematics.ros.messages.conversions import xyz_from_msg
from robot_kinematics.ros.messages.vision import CALIBRATION_TOPIC, calibration_from_msg, why_unusable
from robot_kinematics.ros.parameters.vision import chosen_board
from robot_kinematics.ros.runtime.calls import ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import Calibrate, Locate
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.workcell.board import Board

# How long [s] DDS may take to find the node, and to bring its last result.
_DISCOVERY_TIME = 10.0
# The answer to somebody's `calibrate` may overtake the new calibration on its way here.
_DELIVERY_TIME = 1.0
_ANSWER_TIME = 60.0


@dataclass(frozen=True, eq=False)
class CalibrationReport:
    """A calibration and its errors [px, m]; NaN for one that was not measured."""

    calibration: Calibration
    reprojection_px: float
    held_out_rms: float
    board_rms: float
    grid_rms: float
    warnings: tuple[str, ...]


class RosCalibration:
    """Its calls wait up to `timeout` [s] for the node, so make them from another thread than the node's.

    Attributes:
        report: The node's last calibration, whether or not it still holds.
        camera, board: The node's own, after `connect`. There is no board if its file is on another host.
    """

    def __init__(self, node: Node, timeout: float) -> None:
        self.report: CalibrationReport | None = None
        self.camera: RosCamera | None = None
        self.board: Board | None = None
        self._node, self._timeout = node, timeout
        self._discovered_by = time.monotonic() + _DISCOVERY_TIME
        self._message: Any = None
        self._cameras: dict[str, RosCamera] = {}
        self._parameters = Parameters(node, "calibration")
        answer_time = max(_ANSWER_TIME, 3 * timeout)
        self._calibrate = ServiceCaller(node, Calibrate, "calibration/calibrate", timeout, answer_time)
        self._locate = ServiceCaller(node, Locate, "calibration/locate", timeout, answer_time)
        node.create_subscription(CameraCalibration, CALIBRATION_TOPIC, self._on_calibration, LATCHED)

    def is_ready(self) -> bool:
        return self._calibrate.is_ready() and self._locate.is_ready() and self._parameters.is_ready()

    def is_calibrated(self) -> bool:
        """A new client cannot yet tell silence from a late message, so it waits before it says no."""
        with suppress(SetupError):
            wait_until(self._node, lambda: self._message, self._discovered_by - time.monotonic(), "")
        self.check()
        return self._message is not None

    def check(self) -> None:
        """Raise `SetupError` if the calibration is known to be wrong, or stays unchecked."""
        with suppress(SetupError):
            wait_until(self._node, lambda: not getattr(self._message, "unchecked", False), self._timeout, "")
            wait_until(self._node, lambda: not why_unusable(self._message), _DELIVERY_TIME, "")
        if problem := why_unusable(self._message):
            raise SetupError(problem)

    def forget_if_gone(self) -> None:
        """A calibration must not outlive its node: the next may have none, or another camera."""
        if not self._node.count_publishers(self._node.resolve_topic_name(CALIBRATION_TOPIC)):
            self._message = self.report = None
            self._share_intrinsics()

    def connect(self) -> None:
        """Watch the camera that the node watches, and read its board."""
        given = self._parameters.get(["camera_prefix", "board", "workcell"])
        prefix = given["camera_prefix"]
        if prefix not in self._cameras:
            self._cameras[prefix] = RosCamera(self._node, prefix)
        self.camera, self.board = self._cameras[prefix], None
        self._share_intrinsics()
        with suppress(RobotKinematicsError):
            self.board = chosen_board(given["board"], given["workcell"])

    def calibrate(self) -> tuple[CalibrationReport, str]:
        """Calibrate from the tags. Return the result and its summary, or raise `InputError`."""
        response = self._calibrate.demand()
        self._on_calibration(response.calibration)
        return _report(response.calibration), response.message

    def locate(self, pixel: ArrayLike) -> Array:
        """Return the world point that a raw pixel shows."""
        return xyz_from_msg(self._locate.demand(pixel=as_finite(pixel, (2,), "the pixel").tolist()).point)

    def _on_calibration(self, message: Any) -> None:
        with suppress(InputError):
            self.report = _report(message)
        self._message = message
        self._share_intrinsics()

    def _share_intrinsics(self) -> None:
        if self.camera:
            self.camera.intrinsics = report.calibration.camera if (report := self.report) else None


def _report(message: Any) -> CalibrationReport:
    errors = message.reprojection_px, message.held_out_rms, message.board_rms, message.grid_rms
    return CalibrationReport(calibration_from_msg(message), *errors, tuple(message.warnings))
