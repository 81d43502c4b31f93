"""All the nodes of one namespace, whichever of them run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module

from robot_kinematics.errors import RobotKinematicsError, SetupError
from robot_kinematics.ros.clients.arm import ArmServices
from robot_kinematics.ros.clients.control import RosControl
from robot_kinematics.ros.clients.health import Health
from robot_kinematics.ros.clients.kinematics import RosKinematics, Served
from robot_kinematics.ros.clients.noise import RosNoise
from robot_kinematics.ros.clients.planner import RosPlanner
from robot_kinematics.ros.clients.scene import RemoteScene
from robot_kinematics.ros.clients.simulator import SimulatorClient
from robot_kinematics.ros.clients.vision.perception import RosPerception
from robot_kinematics.ros.clients.workcell import RunningWorkcell
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.runtime.node import Node, client_node

_CANCEL_TIMEOUT = 3.0


@dataclass(frozen=True)
class Offer:
    """What is running. Two are equal unless a node has come, gone or changed its robot."""

    served: Served
    arm: bool
    planner: bool
    control: bool
    disturbs: bool
    predicts: bool
    camera: bool
    detector: bool


class RemoteNodes:
    """`vision` is None without OpenCV."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.arm, self.health, self.scene = ArmServices(node), Health(node), RemoteScene(node)
        self.simulator, self._workcell = SimulatorClient(node), RunningWorkcell(node)
        self._joints = JointListener(node)
        self.kinematics, self.planner = RosKinematics(node), RosPlanner(node)
        self.control, self.noise = RosControl(node), RosNoise(node)
        self.vision: RosPerception | None = None
        with suppress(SetupError):
            import_module("robot_kinematics.vision.opencv")
            # Someone is watching the page, so a node that has gone is not waited for.
            self.vision = RosPerception(node, timeout=0.0)

    def offer(self) -> Offer | None:
        """Return None while there is no kinematics node to say which robot it is."""
        if self.vision:
            self.vision.calibration.forget_if_gone()
        if not self.planner.is_ready():
            self.planner.outcome = None
        if not self.kinematics.is_ready():
            return None
        return Offer(
            self.kinematics.served(self._workcell.newest()),
            arm=self.arm.is_ready(),
            planner=self.planner.is_ready(),
            control=self.control.is_ready(),
            disturbs=self.noise.disturbs(),
            predicts=self.noise.predicts(),
            camera=bool(self.vision and self.vision.calibration.is_ready()),
            detector=bool(self.vision and self.vision.detector.is_ready()),
        )

    def joints(self) -> dict[str, float]:
        """Return the newest value of each joint; none once nothing publishes them."""
        if not self.node.count_publishers("joint_states"):
            self._joints.values = {}
        return {name: value for name, value in self._joints.values.items() if math.isfinite(value)}

    def cancel(self) -> None:
        """End every task, and our goal for the control node."""
        self.control.halt()
        self.planner.cancel()

    def stop(self) -> str:
        """Cancel, and have the arm hold until it is reset. Return its answer."""
        self.cancel()
        return self.arm.stop()


@contextmanager
def remote_nodes(namespace: str = "") -> Iterator[RemoteNodes]:
    """Give the nodes for the length of the block. What was started through them ends with it."""
    with client_node("station", namespace) as node:
        nodes = RemoteNodes(node)
        try:
            yield nodes
        finally:
            nodes.control.halt()
            with suppress(RobotKinematicsError):
                nodes.planner.abandon(_CANCEL_TIMEOUT)
