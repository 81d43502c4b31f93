"""TF without tf2_ros, which pip lacks. The topics are relative, so each namespace has a tree of its own."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.ros.messages.conversions import transform_from_msg, transform_to_msg
from robot_kinematics.ros.runtime.node import LATCHED, Node

# `parent_from_child`, by (parent, child).
Transforms = Mapping[tuple[str, str], Array]

# The root of the tree, and the frame of a workcell.
WORLD_FRAME = "world"
_DEPTH = 100


class TransformPublisher:
    """Publishes on `tf` and `tf_static`, each advertised from its first use."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._fixed: dict[str, Any] = {}

    @cached_property
    def _moving(self) -> Any:
        return self._node.create_publisher(TFMessage, "tf", _DEPTH)

    @cached_property
    def _static(self) -> Any:
        return self._node.create_publisher(TFMessage, "tf_static", LATCHED)

    def send(self, transforms: Transforms, stamp: Any = None) -> None:
        """Publish frames that move. `stamp` is a `Time` message; the default is now."""
        if transforms and self._moving.get_subscription_count():
            self._moving.publish(TFMessage(transforms=self._stamped(transforms, stamp)))

    def set_static(self, transforms: Transforms) -> None:
        """Add or replace fixed frames. A late listener gets every one, at its newest value."""
        self._fixed.update({message.child_frame_id: message for message in self._stamped(transforms, None)})
        self._static.publish(TFMessage(transforms=list(self._fixed.values())))

    def _stamped(self, transforms: Transforms, stamp: Any) -> list[Any]:
        stamp = stamp or self._node.get_clock().now().to_msg()
        messages = []
        for (parent, child), parent_from_child in transforms.items():
            message = TransformStamped(child_frame_id=child)
            message.header.stamp, message.header.frame_id = stamp, parent
            transform_to_msg(parent_from_child, message.transform)
            messages.append(message)
        return messages


class TransformListener:
    """Keeps the newest transform of each frame. With `moving` false it hears only `tf_static`."""

    def __init__(self, node: Node, *, moving: bool = True) -> None:
        self._above: dict[str, Any] = {}
        static = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(TFMessage, "tf_static", self._on_message, static)
        if moving:
            node.create_subscription(TFMessage, "tf", self._on_message, _DEPTH)

    def lookup(self, target: str, source: str) -> Array:
        """Return `target_from_source`, or raise `InputError` if TF does not join the two."""
        above_target = self._ancestors(target)
        for frame, frame_from_source in self._ancestors(source).items():
            if frame in above_target:
                return invert_pose(above_target[frame]) @ frame_from_source
        raise InputError(f"TF does not join the frames {source!r} and {target!r}")

    def knows(self, target: str, source: str) -> bool:
        with suppress(InputError):
            self.lookup(target, source)
            return True
        return False

    def frames_above(self, frame: str) -> list[str]:
        """Return the frame's parent, that one's parent, and so on."""
        return list(self._ancestors(frame))[1:]

    def _ancestors(self, start: str) -> dict[str, Array]:
        frame, poses = start, {start: np.eye(4)}
        while (link := self._above.get(frame)) and link.header.frame_id not in poses:
            poses[link.header.frame_id] = transform_from_msg(link.transform) @ poses[frame]
            frame = link.header.frame_id
        return poses

    def _on_message(self, message: Any) -> None:
        self._above.update({link.child_frame_id: link for link in message.transforms})
