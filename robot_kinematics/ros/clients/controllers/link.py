"""What is heard from an arm, and waits on it that end when it falls silent or the run is called off."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import LinkError
from robot_kinematics.errors import CancelledError, MotionError, SetupError
from robot_kinematics.ros.messages.conversions import seconds_from_msg
from robot_kinematics.ros.runtime.node import NEWEST, Node

POLL_PERIOD = 0.01
# How long a node that is shutting down listens for the arm. It has 2 s to answer its own callers.
LAST_WORDS = 1.2


class ArmLink:
    """`joints` holds the last value of each joint on `joint_states`, and `heard_at` when that came."""

    def __init__(self, node: Node, name: str, joint_names: Sequence[str], timeout: float) -> None:
        self.node, self.timeout = node, timeout
        self.joints: dict[str, float] = {}
        self.heard_at: dict[str, float] = {}
        self.simulated_time: float | None = None
        self._name, self._joint_names = name, joint_names
        self._topic = node.resolve_topic_name("joint_states")
        self._ticked_at = self._lag = self._closing_since = 0.0
        self._heard_while_closing = 0
        node.create_subscription(JointState, "joint_states", self._on_joints, NEWEST)
        node.create_subscription(Clock, "clock", self._on_clock, NEWEST)

    @property
    def arm_heard_at(self) -> float:
        """When the least recent of the arm's joints came. A gripper's driver may share their topic."""
        return min(self.heard_at.get(name, 0.0) for name in self._joint_names)

    def stopwatch(self) -> Callable[[], float]:
        """Return a function for the time [s] from now, less what a simulator has fallen behind since."""
        began, lag = time.monotonic(), self._lag
        return lambda: time.monotonic() - began - max(0.0, self._lag - lag)

    def wait_for(self, condition: Callable[[], object], token: CancelToken | None = None) -> None:
        began = time.monotonic()
        while not condition():
            self.check_wanted(token)
            self.check_heard(began)
            time.sleep(POLL_PERIOD)

    def find(self, is_there: Callable[[], object], what: str, token: CancelToken) -> None:
        """Wait for a server, or raise `SetupError`."""
        deadline = time.monotonic() + self.timeout
        while not is_there():
            self.check_wanted(token)
            if time.monotonic() > deadline:
                raise SetupError(f"nothing offers {what} after {self.timeout:g} s")
            time.sleep(POLL_PERIOD)

    def is_called_off(self, token: CancelToken) -> bool:
        return bool(token.reason) or self.node.closing.is_set()

    def check_wanted(self, token: CancelToken | None) -> None:
        if self.node.closing.is_set():
            raise self.closing_error()
        if token:
            token.check()

    def check_heard(self, since: float) -> None:
        """Raise `LinkError` once the joints have been silent for `timeout`, counted from `since` at most."""
        if time.monotonic() - max(since, self.arm_heard_at) > self.timeout:
            raise LinkError(f"the link to the arm is down: {self._silence(self.timeout)}")

    def is_out_of_time(self) -> bool:
        """Return whether the node is shutting down, and has waited for the arm as long as it can."""
        if not self.node.closing.is_set():
            return False
        self._closing_since = self._closing_since or time.monotonic()
        return time.monotonic() - self._closing_since > LAST_WORDS

    def closing_error(self) -> MotionError:
        """Return why a call ends as the node shuts down: a launch does that to all, when the arm's dies."""
        # One message may be older than the arm's death.
        while self.arm_heard_at and self._heard_while_closing < 2:
            if self.is_out_of_time():
                silence = self._silence(round(time.monotonic() - self.arm_heard_at, 1))
                return LinkError(f"the arm's node has ended, or its link is down: {silence}")
            time.sleep(POLL_PERIOD)
        return CancelledError(f"cancelled: {self.node.get_name()} is shutting down")

    def _silence(self, seconds: float) -> str:
        missing = [name for name in self._joint_names if name not in self.heard_at]
        if 0 < len(missing) < len(self._joint_names):
            return f"{self._topic} leaves out {', '.join(missing)}"
        return f"no joints of {self._name} have come on {self._topic} for {seconds:g} s"

    def _on_joints(self, message: Any) -> None:
        joints = dict(zip(message.name, message.position, strict=False))
        self.joints = {**self.joints, **joints}
        self.heard_at = {**self.heard_at, **dict.fromkeys(joints, time.monotonic())}
        self._heard_while_closing += self.node.closing.is_set() and self._joint_names[0] in joints

    def _on_clock(self, message: Any) -> None:
        before, self.simulated_time = self.simulated_time, seconds_from_msg(message.clock)
        if before is not None and self.simulated_time > before:
            self._lag += time.monotonic() - self._ticked_at - (self.simulated_time - before)
        if self.simulated_time != before:
            self._ticked_at = time.monotonic()
