import threading
import time

import pytest
from support import require

require("rclpy")

from control_msgs.action import GripperCommand
from rclpy.action import ActionClient

from robot_kinematics.ros.runtime.calls import ActionCaller
from robot_kinematics.ros.runtime.node import Node, spinning


class EagerNode(Node):
    """Its executor meets each new action client before that client's constructor has ended."""

    def add_waitable(self, waitable):
        super().add_waitable(waitable)
        for _ in range(3 * isinstance(waitable, ActionClient)):
            spun = threading.Event()
            self.executor.create_task(spun.set)
            while not (spun.is_set() or self.failure):
                time.sleep(0.001)


def test_an_action_client_can_be_made_while_its_node_spins(shared_ros):
    with spinning(EagerNode("ours", context=shared_ros.node.context)) as node:
        ActionCaller(node, GripperCommand, "anything")
    assert node.failure is None


def test_rclpys_own_client_cannot(shared_ros):
    with spinning(EagerNode("plain", context=shared_ros.node.context)) as node:
        ActionClient(node, GripperCommand, "anything")
    if node.failure is None:
        pytest.skip("this rclpy does not have the race")
    assert "_lock" in str(node.failure)
