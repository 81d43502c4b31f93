"""The FK, IK and Jacobian services."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.publishers.robot_state import JointListener, RobotPublisher
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.ros.servers.forward_kinematics import answer_describe, answer_fk, answer_jacobian
from robot_kinematics.ros.servers.inverse_kinematics import answer_ik
from robot_kinematics.srv import DescribeRobot, ForwardKinematics, InverseKinematics, Jacobian

_SHOW_PERIOD = 0.05


class KinematicsNode(Node):
    """Serves one robot. The services appear only once they can answer at full speed."""

    def __init__(self, **options: Any) -> None:
        super().__init__("kinematics", **options)
        self._source = RobotSource(self)
        self._shows = self.setting(
            "show", False, "Publish the description and TF, for RViz without an arm node."
        )
        self._current = JointListener(self)

    def start(self) -> None:
        robot = self._source.load()
        robot.warm_up()
        # A request may name another link, and a shorter chain needs the numerical kernels.
        robot.with_tip(robot.model.joints[robot.joint_names[0]].child).warm_up()
        if self._shows:
            self._show(robot)
        self.serve(DescribeRobot, "kinematics/describe", partial(answer_describe, robot))
        self.serve(ForwardKinematics, "kinematics/fk", partial(answer_fk, robot, self._current))
        self.serve(InverseKinematics, "kinematics/ik", partial(answer_ik, robot, self._current))
        self.serve(Jacobian, "kinematics/jacobian", partial(answer_jacobian, robot, self._current))
        self.get_logger().info(f"serving {robot.name}, from {robot.base} to {robot.tip}")

    def _show(self, robot: Robot) -> None:
        publisher = RobotPublisher(self, robot)
        if WORLD_FRAME not in robot.model.links:
            publisher.transforms.set_static({(WORLD_FRAME, robot.model.root): np.eye(4)})
        home = dict(zip(robot.joint_names, robot.named_poses["home"], strict=True))

        def publish() -> None:
            known = {name: value for name, value in self._current.values.items() if np.isfinite(value)}
            publisher.publish_links({**home, **known})

        self.create_timer(_SHOW_PERIOD, publish)
