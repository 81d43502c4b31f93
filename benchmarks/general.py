"""Every IK solution of a 6R arm with no special geometry against ssik, which takes minutes to set up."""

import numpy as np

import robot_kinematics as rk
from benchmarks.niryo import race_ssik
from benchmarks.timing import Scores
from robot_kinematics.kinematics.descriptions.serial_model import SerialJoint, serial_model


def main() -> bool:
    rng, scores = np.random.default_rng(0), Scores()
    links = (rk.make_pose(rng.uniform(-0.2, 0.2, 3), rpy=rng.uniform(-3, 3, 3)) for _ in range(6))
    joints = [SerialJoint("", "revolute", link, np.eye(3)[2], -np.pi, np.pi) for link in links]
    race_ssik(rk.Robot(serial_model("general_6r", joints, np.eye(4)), "base_link", "tool_link"), 30, scores)
    return scores.report()
