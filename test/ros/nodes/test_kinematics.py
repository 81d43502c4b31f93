"""The kinematics services over DDS, against the makers' figures and the library."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import require

require("rclpy")

from geometry_msgs.msg import Point, Pose, Quaternion
from robot_kinematics.srv import DescribeRobot, ForwardKinematics, InverseKinematics, Jacobian
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.ros.messages.conversions import pose_from_msg, pose_to_msg
from robot_kinematics.ros.runtime.node import LATCHED
from robot_kinematics.ros.runtime.transforms import TransformListener
from robot_kinematics.ros.servers.kinematics_requests import MAX_BATCH

NIRYO, RX200, PANDA = map(load_robot, ("niryo_one", "rx200", "panda"))
Q = [0.3, -0.4, 0.2, 0.5, -0.6, 0.7]
TOOL = make_pose([0.05, 0.01, -0.02], rpy=[0.1, 0.2, 0.3])
TYPES = {"fk": ForwardKinematics, "ik": InverseKinematics, "jacobian": Jacobian, "describe": DescribeRobot}


@pytest.fixture(scope="module")
def ask(shared_ros):
    """Three arms side by side. The Panda's node learns of its robot from the topic."""
    shared_ros.up("kinematics", without=["uncertainty"])
    shared_ros.start("kinematics", "rx200", robot="rx200", show=True)
    shared_ros.up(
        "kinematics", ["uncertainty"], robot="robot_description", tip="panda_link8", namespace="panda"
    )
    shared_ros.publisher(String, "panda/robot_description", LATCHED).publish(String(data=PANDA.to_urdf()))

    def call(service, robot="", *, succeeds=True, **fields):
        response = shared_ros.call(TYPES[service], f"{robot}/kinematics/{service}", **fields)
        assert response.success == succeeds, response.message
        return response

    return call


def at(x, y, z):
    return Pose(position=Point(x=x, y=y, z=z))


def rows(response):
    return np.array([solution.joints for solution in response.solutions])


def test_fk_gives_the_makers_pose(ask):
    response = ask("fk", joints=Q, euler_axes="rpy")
    assert_allclose(pose_from_msg(response.pose)[:3, 3], [0.301091, 0.102132, 0.343136], atol=1e-6)
    assert_allclose(response.euler, [1.366237, 0.707074, 0.664053], atol=1e-6)
    assert response.frame_id == NIRYO.base


def test_fk_takes_a_link_a_tool_and_joints_by_name(ask):
    named = {"joints": Q[::-1], "joint_names": NIRYO.joint_names[::-1]}
    response = ask("fk", link="elbow_link", tool=pose_to_msg(TOOL), all_links=True, **named)
    assert_allclose(pose_from_msg(response.pose), NIRYO.fk(Q, "elbow_link") @ TOOL, atol=1e-12)
    links = dict(zip(response.link_names, response.poses, strict=True))
    assert_allclose(pose_from_msg(links["tool_link"]), NIRYO.fk(Q), atol=1e-12)


def test_a_finger_follows_the_one_that_it_mimics(ask):
    named = {"joints": [0.0] * 5 + [0.02], "joint_names": [*RX200.joint_names, "left_finger"]}
    assert ask("fk", "rx200", link="right_finger_link", **named).pose.position.y == pytest.approx(-0.02)


def test_batches_keep_their_rows_and_named_columns(ask):
    q = np.random.default_rng(0).uniform(-1, 1, (5, 6))
    named = {"batch": q[:, ::-1].ravel().tolist(), "joint_names": NIRYO.joint_names[::-1]}
    assert_allclose([pose_from_msg(pose) for pose in ask("fk", **named).poses], NIRYO.fk(q), atol=1e-12)
    assert_allclose(np.reshape(ask("jacobian", **named).jacobian, (5, 6, 6)), NIRYO.jacobian(q), atol=1e-12)


def test_with_no_joints_it_uses_joint_states_and_never_guesses_one(shared_ros, ask):
    publisher = shared_ros.publisher(JointState, "rx200/joint_states")
    listener = TransformListener(shared_ros.node)
    q = dict(zip(RX200.joint_names, Q, strict=False))

    def answer_after(names):
        positions = [q.get(name, 0.02) for name in names]
        publisher.publish(JointState(name=names, position=positions, effort=[math.nan] * len(names)))
        return shared_ros.call(ForwardKinematics, "rx200/kinematics/fk")

    assert "rx200/joint_states" in ask("fk", "rx200", succeeds=False).message
    shared_ros.wait_until(lambda: "elbow" in answer_after([name for name in q if name != "elbow"]).message)
    shuffled = ["left_finger", *reversed(q)]
    response = shared_ros.wait_until(lambda: (answer := answer_after(shuffled)).success and answer)
    assert_allclose(pose_from_msg(response.pose)[:3, 3], [0.301576, 0.093288, 0.301125], atol=1e-6)
    assert not listener.knows("world", RX200.tip), "TF stays in the arm's namespace"


def test_ik_lists_every_solution_nearest_the_seed_first(ask, reference):
    q = reference["niryo_one"]["sixteen_solutions_at"]
    pose = NIRYO.fk(q)
    response = ask("ik", pose=pose_to_msg(pose), seed=q, ignore_limits=True, analyse=True)
    assert len(response.solutions) == 16
    assert response.complete
    assert_allclose(rows(response)[0], q, atol=1e-9)
    assert_allclose(NIRYO.fk(rows(response)), [pose] * 16, atol=1e-12)
    assert all("elbow" in solution.branch for solution in response.solutions)
    few = ask("ik", pose=pose_to_msg(pose), ignore_limits=True, max_solutions=2)
    assert (len(few.solutions), few.complete) == (2, False)


def test_ik_brings_a_tool_or_another_link_to_the_goal(ask):
    response = ask("ik", pose=pose_to_msg(NIRYO.fk(Q) @ TOOL), tool=pose_to_msg(TOOL), seed=Q)
    assert_allclose(rows(response)[0], Q, atol=1e-9)
    response = ask("ik", pose=pose_to_msg(NIRYO.fk(Q, "elbow_link")), link="elbow_link", seed=Q)
    assert_allclose(rows(response)[0], Q[:3], atol=1e-6)


def test_an_unreachable_pose_says_by_how_much(ask):
    response = ask("ik", "rx200", pose=at(1.0, 0.0, 0.1), succeeds=False)
    assert not response.solutions
    assert "reach" in response.message
    assert response.position_error == pytest.approx(0.435, abs=0.02)
    many = ask("ik", poses=[pose_to_msg(NIRYO.fk(Q)), at(1.0, 0.0, 0.1)], succeeds=False)
    assert many.message.startswith("pose 1")
    assert {solution.goal for solution in many.solutions} == {0}


def test_a_five_joint_arm_changes_the_yaw_only_when_it_is_free(ask):
    assert "0.380506" in ask("ik", "rx200", pose=at(0.25, 0.10, 0.15), succeeds=False).message
    response = ask("ik", "rx200", pose=at(0.25, 0.10, 0.15), free="yaw", seed=[0.0] * 5)
    assert_allclose(rows(response)[0], [0.380506, -0.286632, 1.218495, -0.931863, 0], atol=1e-5)


def test_a_grasp_takes_the_steepest_pitch_that_solves(ask):
    response = ask("ik", "rx200", pose=at(0.25, 0.10, 0.05), grasp=True, grasp_yaw=[0.0])
    assert response.grasp_pitch[0] == pytest.approx(math.pi / 2)
    assert_allclose(rows(response)[0, :4], [0.380506, 0.191768, 0.235070, 1.143958], atol=1e-5)


def test_a_path_stays_on_one_branch(ask):
    q = np.linspace(Q, np.add(Q, 0.3), 3)
    response = ask("ik", poses=[pose_to_msg(pose) for pose in NIRYO.fk(q)], path=True, seed=Q)
    assert_allclose(rows(response), q, atol=1e-8)
    assert np.abs(np.diff(np.reshape(response.waypoints, (-1, 6)), axis=0)).max() < 0.11


def test_a_redundant_arm_from_the_topic_gets_one_solution(ask):
    pose = PANDA.fk(PANDA.named_poses["home"])
    response = ask("ik", "panda", pose=at(0.306891, 0.0, 0.590282), euler=[math.pi, 0.0, -math.pi / 4])
    assert not response.complete
    assert_allclose(PANDA.fk(rows(response)), [pose], atol=1e-5)
    described = ask("describe", "panda")
    assert described.joint_names == list(PANDA.joint_names)
    assert_allclose(np.reshape(described.screw_axes, (7, 6)), PANDA.to_screws()[0], atol=1e-9)


def test_a_locked_joint_makes_a_redundant_arms_list_complete(ask):
    q = [0.3, -0.5, 0.4, -2.0, 0.2, 1.5, 0.7]
    goal = {"pose": pose_to_msg(PANDA.fk(q)), "seed": q, "locked_joints": ["panda_joint3"]}
    response = ask("ik", "panda", **goal, locked_values=[0.4], ignore_limits=True)
    assert response.complete
    assert len(response.solutions) > 1
    assert_allclose(rows(response)[0], q, atol=1e-9)
    assert (rows(response)[:, 2] == 0.4).all()
    assert "a value for each" in ask("ik", "panda", **goal, succeeds=False).message


def test_the_jacobian_states_its_axes_point_and_row_order(ask):
    response = ask("jacobian", "rx200", joints=[0.0] * 5)
    assert_allclose(np.reshape(response.jacobian, (6, 5))[:, 0], [0, 0.408575, 0, 0, 0, 1], atol=1e-9)
    assert (response.link, response.axes, response.rows) == (RX200.tip, "base", "linear_first")
    response = ask("jacobian", joints=Q, tool=pose_to_msg(TOOL), axes="tool", rows="angular_first")
    expected = NIRYO.with_tool(TOOL).jacobian(Q, axes="tool", rows="angular_first")
    assert_allclose(np.reshape(response.jacobian, (6, 6)), expected, atol=1e-12)
    assert response.point.x == TOOL[0, 3]


def test_the_jacobian_names_a_singularity_and_turns_a_twist_into_speeds(ask):
    assert ask("jacobian", joints=Q, analyse=True).manipulability == pytest.approx(
        abs(np.linalg.det(NIRYO.jacobian(Q)))
    )
    stretched = ask("jacobian", "rx200", joints=[0.0, 0.5, -math.atan2(0.2, 0.05), 0.3, 0.0], analyse=True)
    assert stretched.singularities == ["elbow"]
    assert len(stretched.lost_directions) == 6
    q, twist = PANDA.named_poses["home"].tolist(), [0.02, 0.0, -0.01, 0.0, 0.05, 0.0]
    speeds = ask("jacobian", "panda", joints=q, twist=twist).joint_speeds
    assert_allclose(PANDA.jacobian(q) @ speeds, twist, atol=1e-4)


ZERO_QUATERNION = Pose(orientation=Quaternion(w=0.0))


@pytest.mark.parametrize(
    ("service", "fields", "cause"),
    [
        ("fk", {"joints": [0.0] * 5}, "6 values"),
        ("fk", {"joints": [0.0, math.nan, 0.0, 0.0, 0.0, 0.0]}, "joint_2 is nan"),
        ("fk", {"joints": Q, "link": "tool_lnk"}, "did you mean 'tool_link'"),
        ("fk", {"joints": Q, "joint_names": ["joint_1"] * 6}, "twice"),
        ("fk", {"joints": Q, "joint_names": ["joint_1"]}, "1 joint names but 6 values"),
        ("fk", {"joints": Q, "tool": ZERO_QUATERNION}, "tool: the quaternion is zero"),
        ("fk", {"joints": Q, "euler_axes": "abc"}, "Euler convention"),
        ("fk", {"joints": Q, "batch": Q}, "not both"),
        ("fk", {"batch": [0.0] * 7}, "whole rows"),
        ("fk", {"batch": [0.0] * 6 * (MAX_BATCH + 1)}, "limit"),
        ("ik", {"pose": ZERO_QUATERNION}, "quaternion is zero"),
        ("ik", {"pose": at(math.nan, 0.0, 0.0)}, "finite"),
        ("ik", {"pose": at(1e300, 0.0, 0.0)}, "goal"),
        ("ik", {"seed": [0.0] * 4}, "6 values"),
        ("ik", {"seed": [math.inf] * 6}, "finite"),
        ("ik", {"link": "base_link"}, "no joint moves"),
        ("ik", {"free": "roll"}, "unknown freedom"),
        ("ik", {"free": "yaw", "grasp": True}, "only one"),
        ("ik", {"free": "yaw", "ignore_limits": True}, "ignore_limits"),
        ("ik", {"grasp": True, "grasp_yaw": [math.nan]}, "finite"),
        ("ik", {"path": True}, "needs poses"),
        ("jacobian", {"joints": [math.inf] * 6}, "finite"),
        ("jacobian", {"joints": Q, "axes": "world"}, "unknown axes"),
        ("jacobian", {"joints": Q, "twist": [1.0]}, "6 numbers"),
    ],
)
def test_a_bad_request_names_its_cause_and_the_node_keeps_serving(ask, service, fields, cause):
    assert cause in ask(service, succeeds=False, **fields).message
    ask("fk", joints=Q)
