"""The topics and services of Interbotix's `xs_sdk`, with a timeout on each."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState

from robot_kinematics.drivers.faults import LinkError
from robot_kinematics.drivers.hardware import motor_fault
from robot_kinematics.drivers.protocols import Health
from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.ros.runtime.calls import ServiceCaller
from robot_kinematics.ros.runtime.node import NEWEST, Node

try:
    from interbotix_xs_msgs.msg import JointGroupCommand, JointSingleCommand
    from interbotix_xs_msgs.srv import RegisterValues, RobotInfo, TorqueEnable
except ImportError:
    raise SetupError(
        "a real Interbotix arm needs interbotix_xs_msgs: source the workspace that has its xs_sdk"
    ) from None

ANSWER_TIMEOUT = 3.0
# Commands are streamed at this period [s], and only while the joints are younger than `FRESH`.
PERIOD, FRESH = 0.02, 0.1
_START_TIMEOUT = 30.0
_FAULT_POLL_PERIOD = 0.5
# A command that waited out a broken link must not move the arm when the link is back.
_MOTION_QUALITY = QoSProfile(depth=1, lifespan=Duration(seconds=0.5))


class XsLink:
    """`joints` are the newest by name, and `heard_at` is when they came, on the monotonic clock."""

    def __init__(self, node: Node, namespace: str, timeout: float) -> None:
        self.namespace = namespace
        self.joints: dict[str, float] = {}
        self.heard_at = -math.inf
        self.health = Health()
        self.on_joints: Callable[[], None] = lambda: None
        self._node, self._timeout = node, timeout
        topic = f"{namespace}/joint_states"
        if node.resolve_topic_name(topic) == node.resolve_topic_name("joint_states"):
            raise InputError(f"xs_sdk already publishes {topic}: run this node in another namespace")
        self._info = ServiceCaller(node, RobotInfo, f"{namespace}/get_robot_info")
        self._get = ServiceCaller(node, RegisterValues, f"{namespace}/get_motor_registers")
        self._set = ServiceCaller(node, RegisterValues, f"{namespace}/set_motor_registers")
        self._torque = ServiceCaller(node, TorqueEnable, f"{namespace}/torque_enable")
        self._group = node.create_publisher(
            JointGroupCommand, f"{namespace}/commands/joint_group", _MOTION_QUALITY
        )
        self._single = node.create_publisher(JointSingleCommand, f"{namespace}/commands/joint_single", 1)
        node.create_subscription(JointState, topic, self._on_message, NEWEST)

    def start(self) -> None:
        """Wait for `xs_sdk`, and from then on poll its motors for the faults that it does not publish."""
        for service in (self._info, self._get, self._set, self._torque):
            try:
                service.wait(_START_TIMEOUT)
            except SetupError as error:
                raise SetupError(f"{error}; start xs_sdk, or set driver_namespace") from None
        # It names the gripper's motor after a finger.
        motors = [name.replace("left_finger", "gripper") for name in self.info("all").joint_names]

        def poll() -> None:
            while not self._node.closing.wait(_FAULT_POLL_PERIOD):
                self._read_faults(motors)

        self._read_faults(motors)
        self._node.in_background(poll)

    def info(self, name: str) -> Any:
        return self._call(self._info, RobotInfo.Request(**_addressed(name)))

    def registers(self, name: str, register: str) -> list[int]:
        return list(self._call(self._get, RegisterValues.Request(**_addressed(name), reg=register)).values)

    def set_registers(self, name: str, register: str, value: int) -> None:
        self._call(self._set, RegisterValues.Request(**_addressed(name), reg=register, value=value))

    def set_torque(self, name: str, on: bool) -> None:
        self._call(self._torque, TorqueEnable.Request(**_addressed(name), enable=on))

    def send_positions(self, positions: list[float]) -> None:
        self._group.publish(JointGroupCommand(name="arm", cmd=positions))

    def send_gripper_pwm(self, pwm: float) -> None:
        self._single.publish(JointSingleCommand(name="gripper", cmd=float(pwm)))

    def _call(self, service: ServiceCaller, request: Any) -> Any:
        try:
            return service.call(request, self._timeout)
        except SetupError as error:
            raise LinkError(f"the link to xs_sdk is down: {error}") from None

    def _read_faults(self, motors: list[str]) -> None:
        try:
            codes = self.registers("all", "Hardware_Error_Status")
        except LinkError as error:
            self.health = Health(str(error))
            return
        values = {f"{motor} error code": str(code) for motor, code in zip(motors, codes, strict=False)}
        self.health = Health("; ".join(filter(None, map(motor_fault, motors, codes))), values)

    def _on_message(self, message: Any) -> None:
        self.joints = dict(zip(message.name, message.position, strict=False))
        self.heard_at = time.monotonic()
        self.on_joints()


def _addressed(name: str) -> dict[str, str]:
    return {"cmd_type": "group" if name in ("arm", "all") else "single", "name": name}
