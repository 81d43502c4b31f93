"""The control scenario: a simulated Panda behind the arm node, driven over DDS."""

import itertools
import math
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import require

require("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped
from robot_kinematics.srv import AddObstacle, RemoveObstacle
from std_srvs.srv import Trigger

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.poses import make_pose, pose_error
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.clients.trajectory_stream import TrajectoryStream
from robot_kinematics.ros.messages.conversions import pose_to_msg, time_to_msg
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.runtime.node import client_node
from robot_kinematics.ros.runtime.transforms import TransformListener
from robot_kinematics.ros.servers.control_input import ControlInput

TOOL = [0.0, 0.0, 0.2]
ARM = load_robot("panda").with_tool(make_pose(TOOL))
HOME = ARM.fk(ARM.named_poses["home"])


class Rig:
    def __init__(self, ros):
        ros.up("control", without=["kinematics"], tool_offset=TOOL)
        self.ros, self.listener, self.frames = ros, JointListener(ros.node), TransformListener(ros.node)
        self.goals = ros.publisher(PoseStamped, "control/goal")
        self.twists = ros.publisher(TwistStamped, "control/twist")
        self.reports = ros.listen(DiagnosticArray, "diagnostics")
        ros.wait_until(lambda: self.listener.values and self.frames.knows("world", "control_current"))

    def pose(self):
        return ARM.fk(self.listener.joints(ARM))

    def send_goal(self, pose, frame=""):
        message = PoseStamped(pose=pose_to_msg(pose))
        message.header.frame_id, message.header.stamp = frame, self.ros.node.get_clock().now().to_msg()
        self.goals.publish(message)

    def send_twist(self, x=0.0, z=0.0, frame=""):
        message = TwistStamped()
        message.header.frame_id, message.twist.linear.x, message.twist.linear.z = frame, x, z
        self.twists.publish(message)

    def repeat(self, send, until):
        self.ros.wait_until(lambda: send() or until(), timeout=60)

    def reach(self, goal, frame=""):
        self.repeat(
            lambda: self.send_goal(goal, frame), lambda: np.abs(pose_error(self.pose(), goal)).max() < 1e-3
        )

    def resting_pose(self):
        """Return the pose once it has not changed for a second."""

        def is_still():
            before = self.pose()
            time.sleep(1.0)
            return np.abs(pose_error(before, self.pose())).max() < 1e-4

        self.ros.wait_until(is_still, timeout=30)
        return self.pose()

    def says(self, words):
        return any(
            words in s.message for report in self.reports[-4:] for s in report.status if s.name == "/control"
        )


@pytest.fixture(scope="module")
def rig(shared_ros):
    return Rig(shared_ros)


def test_the_tool_comes_to_a_goal_and_the_frames_show_it(rig):
    errors = rig.ros.listen(TwistStamped, "control/error")
    goal = make_pose([0.15, 0.2, -0.1]) @ HOME @ make_pose(rpy=[0.2, 0.3, 0.4])
    rig.reach(goal, "world")
    assert_allclose(rig.frames.lookup("world", "control_goal"), goal, atol=1e-9)
    assert_allclose(rig.frames.lookup("world", "control_start"), HOME, atol=2e-3)
    assert_allclose(rig.frames.lookup("world", "control_current"), goal, atol=1e-2)
    assert abs(errors[-1].twist.linear.y) < 0.01 < errors[0].twist.linear.y
    assert "holding" not in rig.ros.log("control")


def test_a_twist_moves_the_tool_along_its_own_axis_until_it_stops_coming(rig):
    start = rig.resting_pose()

    def travel():
        return np.linalg.solve(start, rig.pose())[:3, 3]

    rig.repeat(lambda: rig.send_twist(z=-0.05, frame="control_current"), lambda: travel()[2] < -0.04)
    end = rig.resting_pose()
    assert_allclose(travel()[:2], 0, atol=2e-3)
    assert travel()[2] > -0.1
    assert_allclose(end[:3, :3], start[:3, :3], atol=5e-3)


def test_the_arm_stops_before_an_obstacle_and_goes_on_once_that_is_removed(rig):
    rig.reach(HOME)
    flange = load_robot("panda").fk(ARM.named_poses["home"])[:3, 3]
    wall = {
        "shape": "box",
        "size": [0.02, 1.0, 1.0],
        "pose": pose_to_msg(make_pose(flange + np.array([0.16, 0, 0]))),
    }
    assert rig.ros.call(AddObstacle, "control/add_obstacle", name="wall", **wall).success
    rig.repeat(lambda: rig.send_twist(x=0.1), lambda: rig.says("would hit the wall"))
    held = (rig.resting_pose() - HOME)[0, 3]
    assert 0.02 < held < 0.13
    assert rig.ros.call(RemoveObstacle, "control/remove_obstacle", name="wall").success
    rig.repeat(lambda: rig.send_twist(x=0.1), lambda: (rig.pose() - HOME)[0, 3] > held + 0.02)
    rig.reach(HOME)


def test_a_streamed_goal_has_a_velocity_and_a_jump_has_none(shared_ros):
    with client_node("input", "elsewhere", shared_ros.node.context.get_domain_id()) as node:
        heard = ControlInput(node, pytest.fail)
        heard.listen("base")
        publisher = shared_ros.publisher(PoseStamped, "elsewhere/control/goal")
        stamps = itertools.count(1.0, 0.1)

        def command_after(x):
            """Send a goal at `x(stamp)`; return the command, if by now it is for that goal."""
            stamp = next(stamps)
            message = PoseStamped(pose=pose_to_msg(make_pose([x(stamp), 0, 0])))
            message.header.stamp = time_to_msg(stamp)
            publisher.publish(message)
            time.sleep(0.05)
            command = heard.current()
            return command if command and command.goal[0, 3] == x(stamp) else None

        for place in (0.1, 0.3, -0.2):
            for _ in range(3):
                command = shared_ros.wait_until(lambda place=place: command_after(lambda _: place))
                assert_allclose(command.twist, 0, atol=1e-9)
        shared_ros.wait_until(
            lambda: (
                (command := command_after(lambda stamp: 0.1 * stamp))
                and np.allclose(command.twist, [0.1, 0, 0, 0, 0, 0])
            ),
            timeout=30,
        )


def test_bad_input_is_named_and_moves_nothing(rig):
    before = rig.resting_pose()
    rig.repeat(lambda: rig.send_twist(x=math.nan), lambda: rig.says("must be finite"))
    rig.repeat(lambda: rig.send_goal(HOME, "moon"), lambda: rig.says("'moon'"))
    rig.repeat(lambda: rig.send_goal(make_pose([300, 0, 500])), lambda: rig.says("metres"))
    assert_allclose(rig.pose(), before, atol=1e-4)
    assert "above 0" in rig.ros.set_parameter("control", "gain", -1.0).reason
    assert rig.ros.set_parameter("control", "gain", 3).successful


def test_a_stretch_that_misses_its_takeover_is_skipped_but_a_refused_start_is_an_error(rig):
    rig.resting_pose()
    stream = TrajectoryStream(rig.ros.node, "arm/follow_joint_trajectory")
    home, waist = rig.listener.joints(ARM), np.eye(7)[0]

    def send(start):
        stream.send(Trajectory([0, 60], [start, start + waist]), ARM.joint_names)

    def next_start():
        return rig.ros.wait_until(lambda: stream.next_start(rig.listener.joints(ARM)))

    rig.ros.wait_until(lambda: send(home) or stream.is_moving)
    send(next_start()[0] - 0.3 * waist)
    q, speeds = next_start()
    assert "the trajectory starts" in rig.ros.log("arm")
    assert_allclose(q, rig.listener.joints(ARM), atol=0.05)
    assert_allclose(speeds, waist / 60, atol=0.01)
    assert stream.is_moving

    stream.halt()
    send(home - 0.3 * waist)
    with pytest.raises(MotionError, match="the trajectory starts"):
        next_start()


def test_a_stopped_arm_is_reported_and_stays_still_after_its_reset(rig):
    rig.ros.call(Trigger, "arm/stop")
    before = rig.resting_pose()
    rig.repeat(lambda: rig.send_goal(HOME), lambda: rig.says("stopped"))
    time.sleep(2.0)
    assert rig.ros.call(Trigger, "arm/reset").success
    assert_allclose(rig.resting_pose(), before, atol=1e-3)
    rig.reach(HOME)
