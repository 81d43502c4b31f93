"""Moving an arm node from a plain script."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from robot_kinematics.ros.lifetime import require_ros

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.tasks.manipulator import Manipulator


@contextmanager
def connect_arm(robot: str | Robot, namespace: str = "", timeout: float = 10.0) -> Iterator[Manipulator]:
    """Give the arm whose node runs in `namespace`, calibrated and powered, for the length of the block.

    It sees through the calibration and detector nodes, if they run. It has a ROS context of its own, so
    the rest of the program may use rclpy as it likes. A call fails once the arm has been silent for
    `timeout` seconds.
    """
    require_ros()
    from robot_kinematics.kinematics.loading import load_robot
    from robot_kinematics.ros.arm_client import RosArm
    from robot_kinematics.ros.node import client_node
    from robot_kinematics.ros.sight_client import RosSight
    from robot_kinematics.tasks.manipulator import Manipulator
    from robot_kinematics.tasks.workcell import workcell_for

    workcell = workcell_for(load_robot(robot) if isinstance(robot, str) else robot)
    with client_node("script", namespace) as node:
        arm = RosArm(node, workcell.robot, timeout=timeout)
        sight = RosSight(node) if workcell.board else None
        arm.prepare()
        yield Manipulator(arm, workcell, sight)
