import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import REPOSITORY, require

require("rclpy")

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory, GripperCommand
from control_msgs.msg import GripperCommand as Gap
from control_msgs.msg import JointTolerance
from diagnostic_msgs.msg import DiagnosticArray
from robot_kinematics.action import Task
from robot_kinematics.msg import SimulationState
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import MarkerArray

import robot_kinematics as rk
from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import TrackingError
from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.errors import CancelledError, InputError, MotionError
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.messages.conversions import duration_to_msg, time_to_msg
from robot_kinematics.ros.runtime import keep_alive
from robot_kinematics.ros.runtime.calls import ActionCaller
from robot_kinematics.ros.runtime.node import LATCHED
from robot_kinematics.ros.runtime.transforms import TransformListener
from robot_kinematics.uncertainty.error_files import save_joint_errors
from robot_kinematics.uncertainty.joint_errors import JointErrors

FOLLOW = "arm/follow_joint_trajectory"
Result = FollowJointTrajectory.Result
ROBOT = rk.load_robot("rx200")
NAMES = list(ROBOT.joint_names)
UP = np.array([0.0, -0.4, -0.4, 0.5, 0.0])
TIME_SCALE = 4.0


@pytest.fixture(scope="module")
def client(shared_ros, tmp_path_factory):
    scene = tmp_path_factory.mktemp("scene") / "scene.yaml"
    scene.write_text("blocks:\n  - {size: large, colour: red, xy: [0.25, 0.30]}\n")
    shared_ros.start("arm", robot="rx200", scene=str(scene), time_scale=TIME_SCALE, timeout=3.0)
    return RosArm(shared_ros.node, ROBOT, timeout=120.0)


@pytest.fixture
def arm(client):
    client.reset()
    client.follow(gentle_move(ROBOT, client.joints(), UP, 1.0))
    return client


def point(seconds, positions, **rates):
    return JointTrajectoryPoint(
        positions=[float(q) for q in positions], time_from_start=duration_to_msg(seconds), **rates
    )


def path(*points, names=NAMES, stamp=0.0):
    trajectory = JointTrajectory(joint_names=names, points=list(points))
    trajectory.header.stamp = time_to_msg(stamp)
    return trajectory


def turned(waist):
    return np.array([waist, *UP[1:]])


def start_long_move(ros, **fields):
    feedback = []
    goal = ros.send(
        FollowJointTrajectory, FOLLOW, feedback.append, trajectory=path(point(200, turned(3))), **fields
    )
    ros.wait_until(lambda: feedback and feedback[-1].actual.positions[0] > 0.02)
    return goal


def assert_holding(arm):
    arm.wait(0.2)
    before = arm.joints()
    arm.wait(0.3)
    np.testing.assert_allclose(arm.joints(), before, atol=1e-3)
    return before


def test_follows_shuffled_joints_from_where_it_is_with_feedback(shared_ros, arm):
    feedback, end = [], turned(0.8)
    trajectory = path(point(4, end[::-1]), names=NAMES[::-1])
    goal = shared_ros.send(FollowJointTrajectory, FOLLOW, feedback.append, trajectory=trajectory)
    assert (goal.result().error_code, goal.status) == (Result.SUCCESSFUL, GoalStatus.STATUS_SUCCEEDED)
    np.testing.assert_allclose(assert_holding(arm), end, atol=1e-3)
    middle = feedback[len(feedback) // 2]
    assert middle.joint_names == NAMES
    assert 0 < middle.desired.positions[0] < 0.8
    np.testing.assert_allclose(
        middle.error.positions, np.subtract(middle.desired.positions, middle.actual.positions)
    )


def test_publishes_description_joints_tf_and_true_blocks(shared_ros, arm):
    descriptions = shared_ros.listen(String, "robot_description", LATCHED)
    states = shared_ros.listen(SimulationState, "simulation/state", LATCHED)
    markers = shared_ros.listen(MarkerArray, "simulation/markers", LATCHED)
    joints = shared_ros.listen(JointState, "joint_states")
    tf = TransformListener(shared_ros.node)
    assert_holding(arm)
    shared_ros.wait_until(
        lambda: descriptions and states and markers and joints and tf.knows("world", ROBOT.tip)
    )
    assert descriptions[0].data == ROBOT.to_urdf()
    assert {*NAMES, "left_finger"} <= set(joints[-1].name)
    x, y, z = ROBOT.fk(UP)[:3, 3]
    np.testing.assert_allclose(tf.lookup("world", ROBOT.tip)[:3, 3], (-y, x, z), atol=1e-3)
    (block,), (marker,) = states[-1].blocks, markers[-1].markers
    for centre in (block.pose.position, marker.pose.position):
        np.testing.assert_allclose((centre.x, centre.y, centre.z), (0.25, 0.30, 0.019), atol=1e-3)


@pytest.mark.parametrize(
    ("trajectory", "reason"),
    [
        (path(), "no points"),
        (path(point(1, UP), names=[]), "leaves out waist"),
        (path(point(1, UP), names=["waste", *NAMES[1:]]), "did you mean 'waist'"),
        (path(point(1, UP[:4])), "4 positions for 5 joints"),
        (path(point(1, turned(np.nan))), "not finite"),
        (path(point(1, UP), point(1, UP)), "rise strictly"),
        (path(point(1, UP, velocities=[0.5] * 5)), "velocities must be 0"),
        (path(point(1, UP), stamp=1000.0), "ends in the past"),
    ],
)
def test_rejects_a_malformed_goal(shared_ros, client, trajectory, reason):
    with pytest.raises(InputError, match="rejected"):
        shared_ros.send(FollowJointTrajectory, FOLLOW, trajectory=trajectory)
    is_ready, problem = client.status()
    assert is_ready
    assert reason in problem


@pytest.mark.parametrize(
    ("trajectory", "reason"),
    [
        (path(point(9, turned(3.3))), "outside its limits"),
        (path(point(0.1, turned(1))), "over its limit"),
        (path(point(0, turned(1)), point(9, turned(1.1))), "from where waist is"),
        (path(point(0, turned(1))), "from where waist is"),
    ],
)
def test_refuses_an_unsafe_goal_and_says_why(shared_ros, arm, trajectory, reason):
    result = shared_ros.send(FollowJointTrajectory, FOLLOW, trajectory=trajectory).result()
    assert result.error_code == Result.INVALID_GOAL
    assert reason in result.error_string
    np.testing.assert_allclose(arm.joints(), UP, atol=5e-3)


def test_a_goal_waits_for_its_stamp(shared_ros, arm):
    began = arm.now()
    trajectory = path(point(0.2, turned(0.1)), stamp=time.time() + 20)
    goal = shared_ros.send(FollowJointTrajectory, FOLLOW, trajectory=trajectory)
    shared_ros.wait_until(lambda: arm.now() > began + 1.5)
    assert abs(arm.joints()[0]) < 0.005
    goal.cancel()
    goal.result()
    assert goal.status == GoalStatus.STATUS_CANCELED


@pytest.mark.parametrize(
    ("field", "code"),
    [("path_tolerance", Result.PATH_TOLERANCE_VIOLATED), ("goal_tolerance", Result.GOAL_TOLERANCE_VIOLATED)],
)
def test_a_violated_tolerance_aborts_with_its_code(shared_ros, arm, field, code):
    fields = {
        field: [JointTolerance(name="waist", position=1e-12)],
        "goal_time_tolerance": duration_to_msg(0.02),
    }
    goal = shared_ros.send(FollowJointTrajectory, FOLLOW, trajectory=path(point(0.5, turned(0.5))), **fields)
    assert (goal.result().error_code, goal.status) == (code, GoalStatus.STATUS_ABORTED)
    assert "waist" in goal.result().error_string


def test_a_tolerance_can_be_changed_while_it_runs(shared_ros, arm):
    assert "above 0" in shared_ros.set_parameter("arm", "path_tolerance", -1.0).reason
    assert shared_ros.set_parameter("arm", "path_tolerance", 1e-9).successful
    with pytest.raises(TrackingError, match="tolerance 1e-09"):
        arm.follow(gentle_move(ROBOT, UP, turned(1), 1.0))
    assert shared_ros.set_parameter("arm", "path_tolerance", 0.2).successful


def test_cancel_holds_halfway(shared_ros, arm):
    goal = start_long_move(shared_ros)
    goal.cancel()
    goal.result()
    assert goal.status == GoalStatus.STATUS_CANCELED
    assert 0.01 < assert_holding(arm)[0] < 2


def test_a_new_goal_replaces_the_old_but_an_unsafe_one_does_not(shared_ros, arm):
    old = start_long_move(shared_ros)
    unsafe = shared_ros.send(FollowJointTrajectory, FOLLOW, trajectory=path(point(9, turned(3.3))))
    assert unsafe.result().error_code == Result.INVALID_GOAL
    with pytest.raises(MotionError, match="busy with a trajectory"):
        arm.grip(0.0)
    assert not old.is_done()
    new = shared_ros.send(FollowJointTrajectory, FOLLOW, trajectory=path(point(2, turned(-0.3))))
    assert (old.result().error_code, old.status) == (Result.INVALID_GOAL, GoalStatus.STATUS_ABORTED)
    assert new.result().error_code == Result.SUCCESSFUL
    assert assert_holding(arm)[0] == pytest.approx(-0.3, abs=1e-3)


def test_stop_holds_and_refuses_goals_until_reset(shared_ros, arm):
    diagnostics = shared_ros.listen(DiagnosticArray, "diagnostics")
    goal = start_long_move(shared_ros)
    arm.stop()
    assert "stopped on request" in goal.result().error_string
    held = assert_holding(arm)
    for command in (
        lambda: arm.follow(gentle_move(ROBOT, held, UP, 1.0)),
        lambda: arm.grip(0.0),
        arm.prepare,
    ):
        with pytest.raises(MotionError, match="stopped on request"):
            command()
    shared_ros.wait_until(lambda: diagnostics and diagnostics[-1].status[0].level == b"\x02")
    arm.reset()
    np.testing.assert_allclose(assert_holding(arm), held, atol=1e-3)
    assert arm.status() == (True, "")


def test_gripper_reports_its_gap_and_rejects_nonsense(shared_ros, arm):
    assert arm.grip(0.03).gap == pytest.approx(0.03, abs=1e-3)
    result = shared_ros.send(GripperCommand, "arm/gripper_cmd", command=Gap(position=0.0)).result()
    assert (result.reached_goal, result.stalled) == (True, False)
    with pytest.raises(MotionError, match="finite"):
        arm.grip(np.nan)


def test_client_cancel_ends_the_call(shared_ros, arm):
    with ThreadPoolExecutor() as pool:
        call = pool.submit(arm.follow, gentle_move(ROBOT, UP, turned(3), 0.01))
        shared_ros.wait_until(lambda: arm.joints()[0] > 0.01)
        arm.cancel()
        assert isinstance(call.exception(), CancelledError)
    assert assert_holding(arm)[0] < 2


def test_the_arm_nodes_own_speed_is_neither_lowered_again_nor_cut_short(shared_ros, arm):
    move = gentle_move(ROBOT, UP, turned(0.1), 1.0)
    assert arm._controller.speed == 1
    assert shared_ros.set_parameter("arm", "speed", 0.01).successful
    try:
        began = arm.now()
        arm.follow(move)
        assert 99 * move.duration < arm.now() - began
        assert 100 * move.duration < arm._controller.longest(move)
    finally:
        shared_ros.set_parameter("arm", "speed", 1.0)


def test_a_cancel_at_any_moment_of_a_goals_start_holds_the_arm(arm):
    for delay in (0, 0.001, 0.003, 0.01, 0.03):
        token, start = CancelToken(), arm.joints()
        threading.Timer(delay, token.cancel).start()
        with token.in_force(), pytest.raises(CancelledError):
            arm.follow(gentle_move(ROBOT, start, turned(3), 0.01))
    assert assert_holding(arm)[0] < 2
    assert arm.status()[0]


def test_holds_when_the_sender_falls_silent(shared_ros, arm):
    goal_id, publisher = keep_alive.watched_goal_id(), keep_alive.keep_alive_publisher(shared_ros.node)
    caller = ActionCaller(shared_ros.node, FollowJointTrajectory, FOLLOW)
    goal = caller.send(FollowJointTrajectory.Goal(trajectory=path(point(200, turned(3)))), goal_id=goal_id)
    shared_ros.wait_until(lambda: publisher.publish(goal_id) or arm.joints()[0] > 0.01)
    assert "the planner has been silent" in goal.result().error_string
    assert assert_holding(arm)[0] < 2
    assert not arm.status()[0]


def test_a_goal_that_outlived_its_sender_never_starts(shared_ros, arm):
    caller = ActionCaller(shared_ros.node, FollowJointTrajectory, FOLLOW)
    goal = FollowJointTrajectory.Goal(trajectory=path(point(1, turned(1))))
    assert "silent" in caller.send(goal, goal_id=keep_alive.watched_goal_id()).result().error_string
    np.testing.assert_allclose(arm.joints(), UP, atol=5e-3)


def test_applies_a_joint_calibration_and_ends_cleanly_in_mid_move(ros, tmp_path):
    calibration = tmp_path / "joints.yaml"
    save_joint_errors(calibration, JointErrors(ROBOT, offset={"waist": 0.04}))
    ros.start("arm", robot="rx200", joint_calibration=str(calibration), time_scale=TIME_SCALE)
    states = ros.listen(SimulationState, "simulation/state", LATCHED)
    arm = RosArm(ros.node, ROBOT, timeout=120.0)
    arm.follow(gentle_move(ROBOT, arm.joints(), UP, 1.0))
    np.testing.assert_allclose(assert_holding(arm), UP, atol=1e-3)
    assert states[-1].joints[states[-1].joint_names.index("waist")] == pytest.approx(-0.04, abs=1e-3)
    goal = start_long_move(ros)
    assert ros.end("arm", signal.SIGTERM) == 0
    assert "shut down" in goal.result().error_string
    assert "the arm holds" in ros.log("arm")


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [({"hardware": "real"}, "needs an address"), ({"speed": 25}, "speed is a fraction")],
)
def test_bad_parameters_end_the_node_with_the_reason(ros, parameters, reason):
    ros.start("arm", **parameters)
    assert ros.end("arm", None) == 2
    assert reason in ros.log("arm")


def test_a_goal_that_a_restarted_node_never_heard_of_does_not_hang(ros):
    ros.start("arm", robot="rx200", speed=0.01, timeout=30.0)
    ros.call(Trigger, "arm/status")
    arm = RosArm(ros.node, ROBOT, timeout=5.0)
    start = arm.joints()
    with ThreadPoolExecutor() as pool:
        call = pool.submit(arm.follow, gentle_move(ROBOT, start, start + np.eye(5)[0], 1.0))
        ros.wait_until(lambda: call.done() or arm.joints()[0] > 0.001)
        ros.end("arm", signal.SIGKILL)
        states = ros.node.create_publisher(JointState, "joint_states", 1)
        ros.wait_until(lambda: states.publish(JointState(name=NAMES, position=start)) or call.done())
    assert "gone silent about its goal" in str(call.exception())


def test_a_planner_that_is_shut_down_because_the_arm_died_says_so(ros):
    ros.start("arm", robot="rx200", speed=0.01, timeout=30.0)
    ros.start("planner", robot="rx200")
    arm = RosArm(ros.node, ROBOT, timeout=120.0)
    start = arm.joints()
    goal = ros.send(Task, "planner/task", task="move", joints=turned(1.0).tolist())
    ros.wait_until(lambda: goal.is_done() or np.abs(arm.joints() - start).max() > 0.002)
    ros.end("arm", signal.SIGKILL)
    assert ros.end("planner") == 0
    assert "the arm's node has ended" in goal.result(120).message


def test_the_script_in_the_manual_runs(ros):
    ros.start("arm", robot="rx200", time_scale=0, timeout=10.0)
    script = re.search(r"```python\n(.*?)```", (REPOSITORY / "docs" / "hardware.md").read_text(), re.DOTALL)[
        1
    ]
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "missed at [0.25 0.1  0.15]\n"), done.stderr
