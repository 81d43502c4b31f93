import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import require

from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.prediction import predict_error

require("rclpy")

from robot_kinematics.srv import Uncertainty
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import MarkerArray

from robot_kinematics.ros.messages.conversions import pose_from_msg
from robot_kinematics.ros.runtime.node import LATCHED

NIRYO = load_robot("niryo_one")
Q, SIGMA = [0.3, -0.6, -0.4, 0.2, -0.57, 0.3], [0.02, 0.01, 0.005, 0.0, 0.01, 0.03]
BACKWARDS = list(NIRYO.joint_names[::-1])


@pytest.fixture(scope="module")
def ask(shared_ros):
    shared_ros.start("uncertainty", robot="niryo_one")
    return lambda **fields: shared_ros.call(Uncertainty, "kinematics/uncertainty", **fields)


@pytest.mark.parametrize(
    ("fields", "sigma"),
    [
        ({"joints": Q}, 0.01),
        ({"joints": Q, "sigma": SIGMA}, SIGMA),
        ({"joints": Q[::-1], "joint_names": BACKWARDS, "sigma": SIGMA[::-1]}, SIGMA),
    ],
)
def test_it_answers_as_the_library_does(ask, fields, sigma):
    answer, expected = ask(**fields, samples=50_000), predict_error(JointErrors(NIRYO, sigma), Q)
    assert answer.success, answer.message
    assert_allclose(pose_from_msg(answer.pose.pose), NIRYO.fk(Q), atol=1e-12)
    assert_allclose(answer.pose.covariance, expected.covariance.ravel(), atol=1e-15)
    assert_allclose(answer.shares, expected.shares)
    assert_allclose(answer.sampled_position_rms, answer.position_rms, rtol=0.02)
    assert answer.linear_holds


def test_it_warns_where_the_linear_answer_fails(ask):
    answer = ask(joints=Q, sigma=[0.5], samples=50_000)
    assert answer.success
    assert not answer.linear_holds
    assert "linear answer is off" in answer.message


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"joints": Q, "sigma": [-0.01]}, "negative"),
        ({"joints": Q[:2]}, "6"),
        ({"joints": [np.nan] * 6}, "finite"),
        ({"joints": Q, "samples": 4_000_000_000}, "at most"),
        ({}, "nothing has come"),
    ],
)
def test_bad_requests_get_the_cause(ask, fields, cause):
    answer = ask(**fields)
    assert not answer.success
    assert cause in answer.message


def test_with_no_joints_it_takes_the_joint_states(ask, shared_ros):
    publisher = shared_ros.publisher(JointState, "joint_states")
    shared_ros.wait_until(
        lambda: publisher.publish(JointState(name=BACKWARDS, position=Q[::-1])) or ask().success
    )
    assert_allclose(pose_from_msg(ask().pose.pose), NIRYO.fk(Q), atol=1e-12)


def test_ellipsoids_follow_the_plan_and_the_model(ask, shared_ros):
    heard = shared_ros.listen(MarkerArray, "uncertainty/ellipsoids", LATCHED)
    points = [JointTrajectoryPoint(positions=q) for q in ([0.0] * 6, Q[::-1])]
    plan = JointTrajectory(joint_names=BACKWARDS, points=points)
    shared_ros.publisher(JointTrajectory, "planner/waypoints", LATCHED).publish(plan)
    shared_ros.wait_until(lambda: heard)
    assert shared_ros.set_parameter("uncertainty", "sigma", SIGMA).successful
    shared_ros.wait_until(lambda: len(heard) == 2)
    for message, sigma in zip(heard, (0.01, SIGMA), strict=True):
        assert len(message.markers) == 3
        marker = message.markers[-1]
        pose, radii = (
            pose_from_msg(marker.pose),
            np.array([marker.scale.x, marker.scale.y, marker.scale.z]) / 2,
        )
        covariance = predict_error(JointErrors(NIRYO, sigma), Q).covariance[:3, :3]
        assert_allclose(pose[:3, :3] * radii**2 @ pose[:3, :3].T / 7.814728, covariance, atol=1e-11)
        assert_allclose(pose[:3, 3], NIRYO.fk(Q)[:3, 3])
        assert marker.header.frame_id == "base_link"
