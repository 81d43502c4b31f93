"""The workcell that the arm node and the planner run in, as each tells it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from std_msgs.msg import String

from robot_kinematics.drivers.faults import LinkError
from robot_kinematics.errors import SetupError
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.workcell.sharing import workcell_from_text
from robot_kinematics.workcell.workcell import Workcell

# How long [s] a planner has to show itself, once the arm has.
_DISCOVERY = 2.0


class SharedWorkcell:
    """The newest `text` on the `owner` node's topic, for `workcell_from_text`; empty until one has come."""

    def __init__(self, node: Node, owner: str, on_change: Callable[[str], None] = lambda _: None) -> None:
        self.text, self.on_change = "", on_change
        self._node, self._topic = node, node.resolve_topic_name(f"{owner}/workcell")
        node.create_subscription(String, self._topic, self._on_text, LATCHED)

    def wait(self, timeout: float, discovery: float = 0.0) -> str:
        """Return the text; or nothing if its node has not shown itself within `discovery` seconds."""
        if discovery:
            with suppress(SetupError):
                wait_until(self._node, self.is_offered, discovery, "")
        if self.is_offered():
            wait_until(self._node, lambda: self.text, timeout, f"nothing has come on {self._topic}")
        return self.text

    def is_offered(self) -> bool:
        return bool(self._node.count_publishers(self._topic))

    def _on_text(self, message: String) -> None:
        self.on_change(message.data)
        self.text = message.data


class RunningWorkcell:
    """The planner's workcell; with no planner, the arm node's."""

    def __init__(self, node: Node) -> None:
        self.of_planner, self.of_arm = SharedWorkcell(node, "planner"), SharedWorkcell(node, "arm")
        self._node = node
        self._read: tuple[str, Workcell | None] = "", None

    def wait(self, timeout: float = DEFAULT_TIMEOUT) -> Workcell | None:
        """For a client that has just started: wait for an arm, and return `newest`."""
        node, topic = self._node, self._node.resolve_topic_name("joint_states")
        try:
            wait_until(node, lambda: node.count_publishers(topic), timeout, f"nothing publishes {topic}")
        except SetupError as error:
            raise LinkError(f"the link to the arm is down: {error}") from None
        self.of_planner.wait(timeout, _DISCOVERY)
        self.of_arm.wait(timeout)
        return self.newest()

    def newest(self) -> Workcell | None:
        """Return None if neither node runs."""
        shared = self.of_planner if self.of_planner.is_offered() else self.of_arm
        text = shared.wait(DEFAULT_TIMEOUT) if shared.is_offered() else ""
        if text != self._read[0]:
            self._read = text, workcell_from_text(text) if text else None
        return self._read[1]
