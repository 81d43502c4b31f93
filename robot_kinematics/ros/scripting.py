"""Moving an arm node from a plain script."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from robot_kinematics.ros.runtime.lifetime import require_ros

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.tasks.skills.manipulator import Manipulator


@contextmanager
def connect_arm(robot: str | Robot, namespace: str = "", timeout: float = 10.0) -> Iterator[Manipulator]:
    """Give the arm whose node runs in `namespace`, calibrated and powered, for the length of the block.

    It sees through the calibration and detector nodes, if they run. It has a ROS context of its own, so
    the rest of the program may use rclpy as it likes. A call fails once the arm has been silent for
    `timeout` seconds.
    """
    require_ros()
    from robot_kinematics.kinematics.loading import load_robot
    from robot_kinematics.ros.clients.arm import RosArm
    from robot_kinematics.ros.clients.perception import RosPerception
    from robot_kinematics.ros.runtime.node import client_node
    from robot_kinematics.tasks.skills.manipulator import Manipulator
    from robot_kinematics.workcell.workcell import workcell_for

    workcell = workcell_for(load_robot(robot) if isinstance(robot, str) else robot)
    with client_node("script", namespace) as node:
        arm = RosArm(node, workcell.robot, timeout=timeout)
        sight = RosPerception(node) if workcell.board else None
        arm.prepare()
        yield Manipulator(arm, workcell, sight)
