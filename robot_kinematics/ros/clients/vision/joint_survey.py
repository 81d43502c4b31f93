"""What collecting a joint calibration needs from the running nodes, besides the arm."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rcl_interfaces.srv import GetParameters

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node

if TYPE_CHECKING:
    from robot_kinematics.tasks.carried_tag import CarriedTag
    from robot_kinematics.workcell.board import Board


def require_uncalibrated(node: Node) -> None:
    """Refuse an arm node that applies a calibration: a log through it would show only what that leaves."""
    if file := _text_parameter(node, "arm", "joint_calibration"):
        raise InputError(f"the arm node applies {file}; start it without joint_calibration")


def carried_tag(node: Node, board: Board, number: int, size: float, marker: Array) -> CarriedTag:
    """Return the tag as the calibration node's camera sees it, with that node's result."""
    from robot_kinematics.msg import CameraCalibration
    from robot_kinematics.ros.clients.vision.camera import RosCamera
    from robot_kinematics.ros.messages.vision import CALIBRATION_TOPIC, calibration_from_msg
    from robot_kinematics.tasks.carried_tag import CarriedTag

    heard: list[Any] = []
    node.create_subscription(
        CameraCalibration, CALIBRATION_TOPIC, lambda message: heard.append(message), LATCHED
    )
    wait_until(
        node, lambda: heard, 3 * DEFAULT_TIMEOUT, f"no camera calibration has come on {CALIBRATION_TOPIC}"
    )
    calibration = calibration_from_msg(heard[-1])
    camera = RosCamera(node, _text_parameter(node, "calibration", "camera_prefix"))
    # They may be from a file, with a driver that has none.
    camera.intrinsics = calibration.camera
    return CarriedTag(camera, calibration, board, number, size, marker)


def _text_parameter(node: Node, owner: str, name: str) -> str:
    """Return another node's parameter; "" if it is another maker's node, which has none of ours."""
    parameters = ServiceCaller(node, GetParameters, f"{owner}/get_parameters")
    try:
        parameters.wait()
    except SetupError:
        return ""
    return "".join(
        value.string_value for value in parameters.call(GetParameters.Request(names=[name])).values
    )
