"""What there is to draw, in the world frame. Messages are read only when they are asked for."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.messages.conversions import pose_from_msg, xyz_from_msg
from robot_kinematics.ros.messages.obstacles import obstacle_from_marker
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME, TransformListener
from robot_kinematics.workcell.obstacles import Obstacle

_OBSTACLE_TOPICS = ("planner/obstacles", "control/obstacles")
_TOPICS = {
    "planner/markers": MarkerArray,
    **dict.fromkeys(_OBSTACLE_TOPICS, MarkerArray),
    "uncertainty/ellipsoids": MarkerArray,
}


class RemoteScene:
    """The obstacles, the planner's paths and the error ellipsoids."""

    def __init__(self, node: Node) -> None:
        self._node, self._frames = node, TransformListener(node, moving=False)
        self._newest: dict[str, Any] = {}
        self._obstacle_messages: list[Any] = [None] * len(_OBSTACLE_TOPICS)
        self._obstacles: tuple[Obstacle, ...] = ()
        for topic, kind in _TOPICS.items():
            node.create_subscription(kind, topic, partial(self._keep, topic), LATCHED)

    def world_from(self, frame: str) -> Array:
        """Return the pose of a fixed frame; the identity if TF does not place it."""
        return (
            self._frames.lookup(WORLD_FRAME, frame) if self._frames.knows(WORLD_FRAME, frame) else np.eye(4)
        )

    def path(self, name: str) -> Array:
        """Return the (n, 3) points of `planned_path` or `tool_path`."""
        markers = [marker for marker in self._markers("planner/markers") if marker.ns == name]
        return np.reshape([(p.x, p.y, p.z) for marker in markers for p in marker.points], (-1, 3))

    def obstacles(self) -> tuple[Obstacle, ...]:
        """Return the planner's and the control node's. It is the same tuple until they change."""
        messages = [self._live(topic) for topic in _OBSTACLE_TOPICS]
        if any(new is not old for new, old in zip(messages, self._obstacle_messages, strict=True)):
            markers = [marker for topic in _OBSTACLE_TOPICS for marker in self._markers(topic)]
            self._obstacle_messages, self._obstacles = messages, tuple(map(obstacle_from_marker, markers))
        return self._obstacles

    def ellipsoids(self) -> list[tuple[Array, Array]]:
        """Return the pose in the arm's base, and the semi-axes, of each."""
        markers = self._markers("uncertainty/ellipsoids")
        return [(pose_from_msg(marker.pose), xyz_from_msg(marker.scale) / 2) for marker in markers]

    def _markers(self, topic: str) -> list[Any]:
        message = self._live(topic)
        return [marker for marker in message.markers if marker.action == Marker.ADD] if message else []

    def _live(self, topic: str) -> Any:
        return self._newest.get(topic) if self._node.count_publishers(topic) else None

    def _keep(self, topic: str, message: Any) -> None:
        self._newest[topic] = message
