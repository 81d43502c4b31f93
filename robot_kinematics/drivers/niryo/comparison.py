"""Our kinematics against a Niryo One's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.niryo.driver import NiryoDriver
from robot_kinematics.drivers.niryo.ned import NedClient
from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose, pose_error

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

# The robot refreshes the pose that it reports five times a second.
_POSE_REFRESH = 0.45
POSITION_TOLERANCE, ANGLE_TOLERANCE = 0.001, 0.01


@dataclass(frozen=True, eq=False)
class Sample:
    """The robot's word that `joints` give `pose` (x, y, z, roll, pitch, yaw), and that `solved` does too."""

    joints: Array
    pose: list[float]
    solved: Array


@dataclass(frozen=True, eq=False)
class Comparison:
    """RMS errors: of FK along and about the base's axes, and of IK on each joint."""

    position: Array
    angle: Array
    joints: Array

    @property
    def agrees(self) -> bool:
        angles = np.concatenate([self.angle, self.joints])
        return bool(self.position.max() <= POSITION_TOLERANCE and angles.max() <= ANGLE_TOLERANCE)


def sample_by_asking(driver: NiryoDriver, joints: Array) -> Sample:
    """Call the robot's own FK and IK. Nothing moves."""
    with driver.client() as client:
        if not isinstance(client, NedClient):
            raise InputError("the stock firmware tells only the pose that it is at: add --move")
        pose = client.forward_kinematics(joints.tolist())
        return Sample(joints, pose, np.array(client.inverse_kinematics(pose)))


def sample_at_rest(driver: NiryoDriver) -> Sample:
    driver.sleep(_POSE_REFRESH)
    with driver.client() as client:
        joints = np.array(client.joints())
        return Sample(joints, client.pose(), joints)


def compare(robot: Robot, samples: Sequence[Sample]) -> Comparison:
    """Compare each of the robot's IK solutions with the nearest of ours."""
    pose_errors, joint_errors = [], []
    for number, sample in enumerate(samples, 1):
        pose = make_pose(sample.pose[:3], rpy=sample.pose[3:])
        pose_errors.append(pose_error(pose, robot.fk(sample.joints)))
        ours = robot.ik_all(pose, within_limits=False, seed=sample.solved)
        if not len(ours.q):
            raise MotionError(
                f"pose {number}: the robot reports a pose that {robot.name} lacks: {ours.message}"
            )
        gaps = (ours.q - sample.solved + np.pi) % (2 * np.pi) - np.pi
        joint_errors.append(gaps[np.linalg.norm(gaps, axis=1).argmin()])
    pose_rms, joint_rms = (
        np.sqrt(np.mean(np.square(errors), axis=0)) for errors in (pose_errors, joint_errors)
    )
    return Comparison(pose_rms[:3], pose_rms[3:], joint_rms)
