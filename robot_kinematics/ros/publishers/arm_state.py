"""Where the arm is, as the rest of the graph sees it: with its joint calibration applied."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

from robot_kinematics.drivers.protocols import Reading
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.messages.trajectories import trajectory_from_msg
from robot_kinematics.ros.publishers.robot_state import RobotPublisher
from robot_kinematics.ros.runtime.node import Node

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.ros.publishers.simulation_state import SimulationPublisher
    from robot_kinematics.uncertainty.moves import Corrector

# A little under the 20 ms between readings, so that none is skipped at real time.
_SHORTEST_PERIOD = 0.015
REPEAT_PERIOD = 0.25


class ArmState:
    """Publishes the readings that it is given. `reading` is the motors' last, and `joints` that corrected."""

    reading: Array
    joints: Array

    def __init__(
        self, node: Node, robot: Robot, corrector: Corrector | None, truth: SimulationPublisher | None
    ) -> None:
        self.publisher = RobotPublisher(node, robot)
        self._clock, self._names = node.get_clock(), robot.joint_names
        self._corrector, self._truth = corrector, truth
        self._values: dict[str, float] = {}
        self._stamp: Any = None
        self._published_at = 0.0

    def update(self, reading: Reading) -> None:
        joints = self._corrector.true_joints(reading.q) if self._corrector else reading.q
        self.reading, self.joints = reading.q, joints
        self._values = {**dict(zip(self._names, joints.tolist(), strict=True)), **reading.others}
        self._stamp = self._clock.now()
        if time.monotonic() - self._published_at >= _SHORTEST_PERIOD:
            self.publish(at_once=False)

    def publish(self, at_once: bool = True) -> None:
        self._published_at, stamp = time.monotonic(), self._stamp.to_msg()
        if self._truth:
            self._truth.publish(stamp, at_once)
        self.publisher.publish(self._values, stamp)

    def repeat(self) -> None:
        """Say the last joints again, with their old stamp, for a robot that tells none while it moves."""
        if time.monotonic() - self._published_at >= REPEAT_PERIOD:
            self.publisher.publish(self._values, self._stamp.to_msg())

    def commands(self, message: Any, motors: Array) -> Trajectory:
        """Return what to send to motors that stand at `motors`, for a `JointTrajectory` of true joints."""
        trajectory = trajectory_from_msg(message, self._names, motors + (self.joints - self.reading))
        return self._corrector.commands(trajectory, self.reading) if self._corrector else trajectory
