"""A robot on the ROS graph: its description, its joint states and its links on TF."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.messages.conversions import joints_by_name
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import TransformPublisher

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_TF_PERIOD = 1 / 30


class RobotPublisher:
    """Publishes `robot_description`, and from each set of joints `joint_states` and TF."""

    def __init__(self, node: Node, robot: Robot) -> None:
        self.transforms = TransformPublisher(node)
        self._clock, self._model = node.get_clock(), robot.model
        self._states = node.create_publisher(JointState, "joint_states", 10)
        self._tf_sent_at = -np.inf
        node.create_publisher(String, "robot_description", LATCHED).publish(String(data=robot.to_urdf()))
        fixed = (joint for joint in self._model.joints.values() if joint.kind == "fixed")
        self.transforms.set_static({(joint.parent, joint.child): joint.parent_from_joint for joint in fixed})

    def publish(self, joints: Mapping[str, float], stamp: Any = None) -> None:
        """Publish these joints at a `Time` message, by default now. TF gets at most 30 updates a second."""
        stamp = stamp or self._clock.now().to_msg()
        message = JointState(name=list(joints), position=[float(value) for value in joints.values()])
        message.header.stamp = stamp
        self._states.publish(message)
        self.publish_links(joints, stamp)

    def publish_links(self, joints: Mapping[str, float], stamp: Any = None) -> None:
        """Publish TF alone. Mimic joints follow their leaders, and joints left out are at rest."""
        if time.monotonic() - self._tf_sent_at < _TF_PERIOD:
            return
        self._tf_sent_at = time.monotonic()
        moving = ((self._model.joints[name], q) for name, q in self._model.joint_values(joints).items())
        self.transforms.send({(j.parent, j.child): j.parent_from_child(q) for j, q in moving}, stamp)


class JointListener:
    """The newest value of every joint on `joint_states`, whichever nodes publish them."""

    def __init__(self, node: Node) -> None:
        self._topic = node.resolve_topic_name("joint_states")
        self.values: dict[str, float] = {}
        self._heard_at: dict[str, float] = {}
        quality = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(JointState, "joint_states", self._on_message, quality)

    def joints(self, robot: Robot, max_age: float = np.inf) -> Array:
        """Return the chain's joints, or raise `InputError` naming one that is missing or too old [s]."""
        if not self.values:
            raise InputError(f"no joints were given, and nothing has come on {self._topic}")
        q = robot.joints_from(self.values)
        age = time.monotonic() - min(self._heard_at.get(name, 0.0) for name in robot.joint_names)
        if age > max_age:
            raise InputError(f"the joints on {self._topic} are stale: the last came {age:.1f} s ago")
        return q

    def _on_message(self, message: Any) -> None:
        try:
            joints = joints_by_name(message.name, message.position)
        except InputError:
            # A state may hold velocities or efforts alone.
            return
        self._heard_at.update(dict.fromkeys(joints, time.monotonic()))
        self.values = {**self.values, **joints}
