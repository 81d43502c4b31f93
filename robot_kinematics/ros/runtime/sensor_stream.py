"""A subscription that is as reliable as its publishers allow, and counts what comes."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from robot_kinematics.ros.runtime.node import Node

_QUEUE = 2
_WINDOW = 10.0


class SensorStream:
    """Starts best effort, which matches any publisher.

    DDS sends an image in dozens of fragments, and by default drops some of nearly every one. Only a reliable
    reader asks for them again, but it hears nothing from a best-effort publisher. ROS's own `BEST_AVAILABLE`
    is absent from Humble, and chooses just once, before a late driver has started.
    """

    def __init__(self, node: Node, message_type: Any, topic: str, on_message: Callable[[Any], None]) -> None:
        self._node, self._type, self._topic, self._on_message = node, message_type, topic, on_message
        self._arrivals: deque[float] = deque(maxlen=1000)
        self._subscription = self._subscribe(ReliabilityPolicy.BEST_EFFORT)

    def match_publishers(self) -> None:
        """Subscribe anew if the publishers have changed. Call it now and then, from a callback."""
        publishers = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        offered = {publisher.qos_profile.reliability for publisher in publishers}
        wanted = offered.pop() if offered == {ReliabilityPolicy.RELIABLE} else ReliabilityPolicy.BEST_EFFORT
        if wanted != self._subscription.qos_profile.reliability:
            self._node.destroy_subscription(self._subscription)
            self._subscription = self._subscribe(wanted)

    def recent_count(self) -> int:
        """Return how many messages came in the last ten seconds."""
        since = time.monotonic() - _WINDOW
        return sum(arrival > since for arrival in self._arrivals.copy())

    def _subscribe(self, reliability: Any) -> Any:
        qos = QoSProfile(depth=_QUEUE, reliability=reliability)
        return self._node.create_subscription(self._type, self._topic, self._receive, qos)

    def _receive(self, message: Any) -> None:
        self._arrivals.append(time.monotonic())
        self._on_message(message)
