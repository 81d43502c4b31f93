"""How an arm learns that the sender of its goal has died, which ROS actions do not tell.

A sender that wants this starts its goal's id with a mark, and repeats the id on `arm/keep_alive` while it
waits. Other goals, such as MoveIt's, run to their end as usual.
"""

from __future__ import annotations

import os
import time
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from unique_identifier_msgs.msg import UUID

from robot_kinematics.ros.runtime.node import Node

PERIOD = 0.1
_TOPIC = "arm/keep_alive"
_MARK = b"live"
# Never resent, so a message that was lost with the link cannot vouch for its goal afterwards.
_QUALITY = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)


def watched_goal_id() -> Any:
    return UUID(uuid=list(_MARK + os.urandom(16 - len(_MARK))))


def keep_alive_publisher(node: Node) -> Any:
    return node.create_publisher(UUID, _TOPIC, _QUALITY)


class KeepAliveListener:
    """Knows which goals have been vouched for within the last `timeout` seconds."""

    def __init__(self, node: Node, timeout: float) -> None:
        self.timeout = timeout
        self._heard_at: dict[bytes, float] = {}
        node.create_subscription(UUID, _TOPIC, self._on_message, _QUALITY)

    def is_abandoned(self, goal_id: Any) -> bool:
        key = bytes(goal_id.uuid)
        return key.startswith(_MARK) and not self._is_recent(self._heard_at.get(key, -float("inf")))

    def _is_recent(self, heard_at: float) -> bool:
        return time.monotonic() - heard_at < self.timeout

    def _on_message(self, goal_id: Any) -> None:
        recent = {key: at for key, at in self._heard_at.items() if self._is_recent(at)}
        self._heard_at = {**recent, bytes(goal_id.uuid): time.monotonic()}
