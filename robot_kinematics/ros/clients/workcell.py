"""The workcell that the arm node and the planner run in, as each tells it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from std_msgs.msg import String

from robot_kinematics.errors import SetupError
from robot_kinematics.ros.runtime.calls import wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node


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
                wait_until(self._node, self._is_offered, discovery, "")
        if self._is_offered():
            wait_until(self._node, lambda: self.text, timeout, f"nothing has come on {self._topic}")
        return self.text

    def _is_offered(self) -> bool:
        return bool(self._node.count_publishers(self._topic))

    def _on_text(self, message: String) -> None:
        self.on_change(message.data)
        self.text = message.data
