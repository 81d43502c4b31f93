"""What collecting a joint calibration needs from the running nodes, besides the arm."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.clients.parameters import Parameters
from robot_kinematics.ros.clients.vision.calibration import RosCalibration
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, wait_until
from robot_kinematics.ros.runtime.node import Node

if TYPE_CHECKING:
    from robot_kinematics.drivers.protocols import Camera
    from robot_kinematics.tasks.carried_tag import CarriedTag
    from robot_kinematics.vision.camera.frames import Frame
    from robot_kinematics.workcell.board import Board

_PATIENCE = 3 * DEFAULT_TIMEOUT


def require_uncalibrated(node: Node) -> None:
    """Refuse an arm node that applies a calibration: a log through it would show only what that leaves."""
    arm = Parameters(node, "arm")
    # Another maker's arm has no such node.
    with suppress(SetupError):
        wait_until(node, arm.is_ready, DEFAULT_TIMEOUT, "")
    if arm.is_ready() and (file := arm.get(["joint_calibration"])["joint_calibration"]):
        raise InputError(f"the arm node applies {file}; start it without joint_calibration")


def carried_tag(node: Node, board: Board, number: int, size: float, marker: Array) -> CarriedTag:
    """Return the tag as the calibration node's camera sees it, for as long as that node's result holds."""
    from robot_kinematics.tasks.carried_tag import CarriedTag

    client, silence = (
        RosCalibration(node, _PATIENCE),
        "no camera calibration has come from the calibration node",
    )
    wait_until(node, lambda: client.report and client.is_ready(), _PATIENCE, silence)
    client.connect()
    client.check()
    if not (client.camera and client.report):
        raise SetupError(silence)
    return CarriedTag(
        _CheckedCamera(client.camera, client), client.report.calibration, board, number, size, marker
    )


@dataclass(frozen=True)
class _CheckedCamera:
    camera: Camera
    calibration: RosCalibration

    def capture(self) -> Frame:
        self.calibration.check()
        return self.camera.capture()
