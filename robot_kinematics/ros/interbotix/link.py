"""The topics and services of Interbotix's `xs_sdk`, with a timeout on each."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState

from robot_kinematics.drivers.faults import HardwareError, LinkError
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
_ERRORS = "Hardware_Error_Status"
# When a read of the bus fails, xs_sdk publishes the servos' raw position 0, which is -pi.
_RAW_ZERO = -math.pi
# Only these can truly be there.
_FULL_TURN_MOTORS = ("waist", "forearm_roll", "wrist_rotate")


class XsLink:
    """`joints` are the newest by name, and `heard_at` is when they came, on the monotonic clock.

    `clock` is when they were read, on the clock of `xs_sdk`. `unread_for` is how long [s] its reads of the
    bus have been failing, or None if the last one did not.
    """

    def __init__(self, node: Node, namespace: str, timeout: float) -> None:
        self.namespace = namespace
        self.joints: dict[str, float] = {}
        self.heard_at = -math.inf
        self.clock = 0.0
        self.unread_for: float | None = None
        self.health = Health()
        self.on_joints: Callable[[], None] = lambda: None
        self.on_poll: Callable[[], None] = lambda: None
        self._node, self._timeout = node, timeout
        self._groups: dict[str, list[str]] = {}
        self._shadows: list[str] = []
        self._is_simulator = False
        self._unread_since = 0.0
        self._message_came = threading.Event()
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
        everything = self.info("all")
        # It names the gripper's motor after a finger.
        motors = [name.replace("left_finger", "gripper") for name in everything.joint_names]
        self._groups = {"all": motors, "arm": list(self.info("arm").joint_names)}
        # A joint's second motor has the next id. It is in no group, and asking for its info crashes xs_sdk.
        self._shadows = [
            f"{motor}_shadow"
            for motor, (own, following) in zip(motors, pairwise(everything.joint_ids), strict=False)
            if following == own + 2
        ]
        # The maker's simulator keeps only the profile. A real motor gives all its registers or none.
        self._is_simulator = bool(
            not self._values("all", _ERRORS)
            and not self._values("all", "Torque_Enable")
            and self._values("arm", "Profile_Velocity")
        )

        def poll() -> None:
            while not self._node.closing.wait(_FAULT_POLL_PERIOD):
                self._read_faults()
                self.on_poll()

        self._read_faults()
        self._node.in_background(poll)

    def await_message(self, timeout: float) -> None:
        self._message_came.clear()
        self._message_came.wait(timeout)

    def info(self, name: str) -> Any:
        return self._call(self._info, RobotInfo.Request(**_addressed(name)))

    def registers(self, name: str, register: str) -> list[int]:
        """Return the values of a motor, or a group and its shadows. A missing one is a `HardwareError`."""
        values = self._by_motor(name, register)
        if silent := _silent_motors(values):
            raise HardwareError(silent)
        return [value for value in values.values() if value is not None]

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

    def _values(self, name: str, register: str) -> list[int]:
        return list(self._call(self._get, RegisterValues.Request(**_addressed(name), reg=register)).values)

    def _by_motor(self, name: str, register: str) -> dict[str, int | None]:
        """Give None for a motor that cannot be read. A group's reply just ends there, with no error."""
        motors, values = self._groups.get(name, [name]), self._values(name, register)
        if values and register == _ERRORS:
            self._is_simulator = False
        if self._is_simulator:
            return dict(zip(motors, values, strict=False))
        found = dict(zip(motors, [*values, None], strict=False))
        for motor in motors[len(found) :] + self._shadows * (name in self._groups):
            found[motor] = next(iter(self._values(motor, register)), None)
        return found

    def _read_faults(self) -> None:
        try:
            codes = self._by_motor("all", _ERRORS)
        except LinkError as error:
            self.health = Health(str(error))
            return
        faults = [_silent_motors(codes), *(motor_fault(motor, code or 0) for motor, code in codes.items())]
        values = {
            f"{motor} error code": "no answer" if code is None else str(code) for motor, code in codes.items()
        }
        self.health = Health("; ".join(filter(None, faults)), values)

    def _on_message(self, message: Any) -> None:
        joints, now = dict(zip(message.name, message.position, strict=False)), time.monotonic()
        clock = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9 or now
        if any(abs(x - _RAW_ZERO) < 1e-4 for name, x in joints.items() if name not in _FULL_TURN_MOTORS):
            if self.unread_for is None:
                self._unread_since = now
            self.unread_for = now - self._unread_since
        elif clock != self.clock:
            self.joints, self.heard_at, self.clock, self.unread_for = joints, now, clock, None
            self.on_joints()
        self._message_came.set()


def _silent_motors(values: dict[str, int | None]) -> str:
    silent = ", ".join(motor for motor, value in values.items() if value is None)
    return silent and (
        f"xs_sdk cannot read {silent}: a motor in a hardware error, such as overload, or a loose cable; "
        "support the arm before you call reboot_motors"
    )


def _addressed(name: str) -> dict[str, str]:
    return {"cmd_type": "group" if name in ("arm", "all") else "single", "name": name}
