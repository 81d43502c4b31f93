"""An arm with joint errors, in one process. The noise node does the same over ROS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from robot_kinematics.drivers.protocols import Arm, Grip
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.moves import Disturber

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot


class NoisyArm:
    """An `Arm` that misses as `errors` says. The arm inside it moves to the true joints."""

    def __init__(self, arm: Arm, errors: JointErrors, seed: int = 0) -> None:
        self._arm = arm
        self._disturber = Disturber(errors, seed)
        self._disturber.rest_at(arm.joints())

    @property
    def robot(self) -> Robot:
        return self._arm.robot

    def now(self) -> float:
        return self._arm.now()

    def wait(self, seconds: float) -> None:
        self._arm.wait(seconds)

    def joints(self) -> Array:
        if self._disturber.errors.encoders_see_errors:
            return self._arm.joints()
        return self._arm.joints() - self._disturber.systematic

    def prepare(self) -> None:
        self._arm.prepare()

    def follow(self, trajectory: Trajectory) -> None:
        self._arm.follow(self._disturber.disturb(trajectory, self._arm.joints()))

    def grip(self, gap: float) -> Grip:
        return self._arm.grip(gap)

    def set_limp(self, limp: bool) -> None:
        self._arm.set_limp(limp)

    def cancel(self) -> None:
        self._arm.cancel()
