"""Our clients against controllers that check nothing for them."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

import numpy as np
import pytest
from support import require, wait_for

require("rclpy")

from geometry_msgs.msg import TwistStamped
from robot_kinematics.action import Task
from stand_ins.ros2_control import GRIPPER, TRAJECTORY, Finger, ros2_control

import robot_kinematics as rk
from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import ArrivalError, LinkError, RefusedError, TrackingError
from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.errors import CancelledError, InputError, MotionError, SetupError
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.clients.controllers.settings import GripperSettings, MoveSettings
from robot_kinematics.ros.runtime.node import Node, spinning
from robot_kinematics.workcell.workcell import load_workcell

CELL = load_workcell("armlab")
ROBOT = CELL.robot
UP = np.array([0.0, -0.4, -0.4, 0.5, 0.0])
PATIENCE = 120.0
_NAMES = (f"cell{number}" for number in count())


@pytest.fixture
def connect(shared_ros):
    """Give controllers and a client of them, in a namespace of their own."""

    @contextmanager
    def connected(finger=None, kind="effort", robot=ROBOT, timeout=PATIENCE, **settings):
        context, namespace = shared_ros.node.context, next(_NAMES)
        start = UP if robot is ROBOT else robot.named_poses["home"]
        with (
            ros2_control(context, robot, start, finger, kind, namespace=namespace) as controllers,
            spinning(Node("client", namespace=namespace, context=context, enable_rosout=False)) as node,
        ):
            arm = RosArm(node, robot, TRAJECTORY, GRIPPER, timeout, **settings)
            wait_for(lambda: arm._link.arm_heard_at and arm._controller.action.is_ready())
            yield controllers, arm

    return connected


def turn(angle, speed=1.0, start=UP):
    return gentle_move(ROBOT, start, start + angle * np.eye(5)[0], speed)


def top_speed(controllers):
    return max((speeds / ROBOT.max_speed).max() for _, speeds in controllers.commands)


def test_a_script_names_its_controller(shared_ros):
    namespace = next(_NAMES)
    with (
        ros2_control(shared_ros.node.context, ROBOT, UP, None, "effort", namespace=namespace) as controllers,
        rk.connect_arm("rx200", namespace, PATIENCE, trajectory_action=TRAJECTORY) as arm,
    ):
        arm.move(rk.Waypoint(UP + 0.2 * np.eye(5)[0]))
        assert controllers.q[0] == pytest.approx(0.2)
        assert top_speed(controllers) <= 0.25


@pytest.mark.parametrize(("speed", "fraction"), [(0.0, 0.25), (0.6, 0.6)])
def test_a_move_is_slow_by_default_and_carries_tolerances(connect, speed, fraction):
    with connect(moves=MoveSettings(speed)) as (controllers, arm):
        arm.follow(turn(0.3))
        assert controllers.q[0] == pytest.approx(0.3)
        assert top_speed(controllers) == pytest.approx(fraction, rel=0.03)
        (goal,) = controllers.goals
        for tolerances, size in ((goal.path_tolerance, 0.2), (goal.goal_tolerance, 0.02)):
            assert {each.name: each.position for each in tolerances} == dict.fromkeys(ROBOT.joint_names, size)
        assert goal.goal_time_tolerance.sec == 2


def test_an_unsafe_trajectory_is_never_sent_and_a_nearly_resting_end_is_taken(connect):
    with connect() as (controllers, arm):
        for trajectory, reason in (
            (turn(3.3), "outside its limits"),
            (Trajectory([0, 0.01], turn(1).positions), "over its limit"),
            (turn(0.1, start=UP + 0.3), "from where"),
        ):
            with pytest.raises(RefusedError, match=reason):
                arm.follow(trajectory)
        assert controllers.goals == []
        arm.follow(Trajectory([0, 0.05], [UP, UP + 0.01], np.full((2, 5), 1e-5)))
        np.testing.assert_allclose(controllers.q, UP + 0.01)


@pytest.mark.parametrize("obeys_tolerances", [True, False])
def test_a_blocked_arm_fails_and_stops_pushing(connect, obeys_tolerances):
    with connect(moves=MoveSettings(1.0, goal_time_tolerance=0.1)) as (controllers, arm):
        controllers.is_blocked, controllers.obeys_tolerances = True, obeys_tolerances
        for trajectory, error in ((turn(0.1), ArrivalError), (turn(3.0, 0.3), TrackingError)):
            with pytest.raises(error):
                arm.follow(trajectory)
            assert not controllers.is_moving
            np.testing.assert_allclose(controllers.command, UP)


def test_a_blocked_arm_stops_pushing_though_its_goal_succeeds_before_the_cancel_comes(connect):
    def end_unheeding():
        if controllers.is_moving and controllers.command[0] > 0.21:
            time.sleep(0.3)
            controllers._move.time = np.inf

    with connect() as (controllers, arm):
        controllers.is_blocked, controllers.obeys_tolerances, controllers.on_update = (
            True,
            False,
            end_unheeding,
        )
        with pytest.raises((TrackingError, ArrivalError)):
            arm.follow(turn(0.5))
        np.testing.assert_allclose(controllers.command, UP)


def test_a_garbled_reading_at_the_end_sends_the_arm_nowhere(connect):
    def garble(message):
        message.position[1] += 1.0 * bool(controllers.goals)
        return [message]

    with connect(moves=MoveSettings(goal_time_tolerance=0.1)) as (controllers, arm):
        controllers.tamper = garble
        with pytest.raises(ArrivalError, match="shoulder"):
            arm.follow(turn(0.1))
        assert controllers.q[1] == pytest.approx(UP[1])


def test_endless_feedback_does_not_renew_the_deadline(connect):
    with connect(timeout=3.0, moves=MoveSettings(1.0, goal_time_tolerance=0.1)) as (controllers, arm):
        controllers.is_blocked, controllers.obeys_tolerances = True, False
        controllers.default_goal_tolerance = 0.01
        with pytest.raises(ArrivalError, match="has not finished after"):
            arm.follow(turn(0.1))
        assert not controllers.is_moving


def test_an_inactive_controller_is_an_error_before_or_during_a_move(connect):
    with connect() as (controllers, arm):
        controllers.on_update = lambda: controllers.commands and controllers.deactivate()
        with pytest.raises(MotionError, match="deactivate"):
            arm.follow(turn(1.0))
        with pytest.raises(RefusedError, match="rejected"):
            arm.follow(turn(1.0, start=controllers.q))


def test_a_cancel_before_the_goal_is_accepted_or_sent_is_not_lost(connect):
    with connect(rx200_finger()) as (controllers, arm):
        token = CancelToken()
        controllers.on_goal = lambda: (token.cancel("STOP"), time.sleep(0.1))
        calls = [lambda: arm.follow(turn(3.0, 0.05)), lambda: arm.grip(0.0), lambda: arm.wait(0), arm.prepare]
        for call in [*calls, calls[0]]:
            with token.in_force(), pytest.raises(CancelledError, match="STOP"):
                call()
            assert (len(controllers.goals), controllers.grips, controllers.is_moving) == (1, [], False)


@pytest.mark.parametrize("call", [lambda arm: arm.wait(PATIENCE), RosArm.prepare, lambda arm: arm.grip(0.0)])
def test_a_cancel_ends_a_call_that_is_waiting(connect, call):
    with connect() as (controllers, arm), ThreadPoolExecutor() as pool:
        controllers.broadcasts = call is not RosArm.prepare
        running = pool.submit(call, arm)
        wait_for(lambda: arm.cancel() or running.done(), pause=0.05)
        assert isinstance(running.exception(), CancelledError)


def test_a_goal_that_is_accepted_too_late_is_cancelled(connect):
    with connect(timeout=1.0) as (controllers, arm):
        given_up = threading.Event()
        controllers.on_goal = given_up.wait
        goal = arm._controller.goal(turn(3.0, 0.01), ROBOT.joint_names)
        with pytest.raises(SetupError, match="did not answer"):
            arm._controller.action.send(goal, timeout=0.2)
        given_up.set()
        wait_for(lambda: controllers.goals and not controllers.is_moving)
        assert controllers.q[0] < 1


def test_a_cancel_that_is_not_confirmed_is_a_link_error(connect):
    with connect(timeout=2.0) as (controllers, arm):
        controllers.on_update = lambda: controllers.commands and (controllers.forget_goals(), arm.cancel())
        with pytest.raises(LinkError, match="has not said"):
            arm.follow(turn(1.0))


def rx200_finger(**fields):
    return Finger("left_finger", 0.015, 0.037, 0.037, **fields)


@pytest.mark.parametrize("kind", ["effort", "parallel"])
def test_a_gripper_gets_its_joints_position_and_an_effort(connect, kind):
    finger = rx200_finger()
    with connect(finger, kind, workcell=CELL) as (controllers, arm):
        empty = arm.grip(0.0)
        assert (empty.gap, empty.stalled) == (pytest.approx(0.008), False)
        assert controllers.grips == [(pytest.approx(0.015), 5.0)]
        # The second is within the controller's own tolerance of closed.
        for cube in (0.038, 0.025):
            assert not arm.grip(0.05).stalled
            assert finger.position == pytest.approx(0.036, abs=3e-4)
            finger.obstacle = cube / 2 + 0.011
            grip = arm.grip(0.0)
            assert (grip.gap, grip.stalled) == (pytest.approx(cube), True)


def test_fingers_that_do_not_move_are_no_grasp_unless_they_held_already(connect):
    finger = rx200_finger(obstacle=0.03, friction=3.0)
    with connect(finger, workcell=CELL, gripper=GripperSettings(effort=2.0)) as (_, arm):
        with pytest.raises(ArrivalError, match="effort of 2"):
            arm.grip(0.0)
        finger.friction = 1.0
        wait_for(lambda: finger.position == 0.03)
        arm.grip(1.0)
        assert arm.grip(0.0).stalled
        assert arm.grip(0.0).stalled
        finger.friction = 3.0
        with pytest.raises(ArrivalError, match="opened to 0.038"):
            arm.grip(1.0)


def test_a_knuckle_that_closes_as_it_rises_needs_its_stroke(connect):
    knuckle, niryo = Finger("knuckle", 0.8, 0.0, 0.0, 0.4, is_published=False), rk.load_robot("niryo_one")
    with connect(knuckle, "parallel", niryo) as (controllers, arm):
        with pytest.raises(SetupError, match="gripper_closed"):
            arm.grip(0.0)
        assert controllers.grips == []
    with connect(knuckle, "parallel", niryo, gripper=GripperSettings("", 0.8, 0.0, 0.085)) as (
        controllers,
        arm,
    ):
        grip = arm.grip(0.0)
        assert (grip.gap, grip.stalled, controllers.grips) == (pytest.approx(0.0425), True, [(0.8, 10.0)])


def test_a_pandas_fingers_are_found_in_its_description(connect):
    with connect(Finger("panda_finger_joint1", 0, 0.04, 0.0), robot=rk.load_robot("panda")) as (
        controllers,
        arm,
    ):
        assert arm.grip(0.06).gap == pytest.approx(0.06, abs=1e-3)
        assert controllers.grips[0][0] == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: MoveSettings(25.0), "fraction"),
        (lambda: MoveSettings(path_tolerance=-1.0), "path_tolerance"),
        (lambda: GripperSettings(effort=np.nan), "gripper_effort"),
        (lambda: GripperSettings(closed=0.8), "gripper_width"),
        (lambda: GripperSettings(width=0.08), "differ"),
    ],
)
def test_bad_settings_are_named(make, reason):
    with pytest.raises(InputError, match=reason):
        make()


def test_the_planner_behind_noise_and_the_control_node_are_slow_by_default(shared_ros):
    ros = shared_ros
    with ros2_control(ros.node.context, ROBOT, UP) as controllers:
        ros.start("noise", robot="rx200", arm_action=TRAJECTORY, sigma=0.0)
        ros.start("planner", robot="rx200", trajectory_action="noise/follow_joint_trajectory")
        ros.start("control", robot="rx200", trajectory_action=TRAJECTORY, speed=1.0)
        result = ros.send(Task, "planner/task", task="move", joints=[0.6, *UP[1:]]).result(PATIENCE)
        assert result.success, result.message
        assert 0.1 < top_speed(controllers) <= 0.2501
        assert controllers.goals[-1].path_tolerance

        sent, twist = len(controllers.goals), TwistStamped()
        twist.twist.linear.y, twist.twist.angular.z = 3.0, 10.0
        twists = ros.publisher(TwistStamped, "control/twist")
        ros.wait_until(lambda: twists.publish(twist) or len(controllers.goals) > sent + 5)
        streamed = controllers.goals[sent:]
        speeds = np.array([point.velocities for goal in streamed for point in goal.trajectory.points])
        assert 0.1 < (np.abs(speeds) / ROBOT.max_speed).max() <= 0.2501
        controllers.is_blocked = True
        ros.wait_until(lambda: twists.publish(twist) or "holding" in ros.log("control"))
        assert all(goal.path_tolerance and goal.goal_tolerance for goal in streamed)
