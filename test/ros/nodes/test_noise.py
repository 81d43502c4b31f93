import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import require

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.errors import CancelledError, InputError
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.motion.trajectory import Trajectory

require("rclpy")

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from sensor_msgs.msg import JointState

from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.messages.trajectories import trajectory_to_msg

NOISE = "noise/follow_joint_trajectory"
NIRYO = load_robot("niryo_one")
GOAL = np.array([0.2, 0.1, 0.1, -0.1, 0.2, 0.1])


class Rig:
    def __init__(self, ros, **noise):
        self.ros = ros
        ros.start("arm", robot="niryo_one", time_scale=4.0, timeout=10.0)
        ros.start("noise", **noise)
        self.states = ros.listen(JointState, "joint_states")

    def resting_joints(self):
        seen = len(self.states)
        self.ros.wait_until(
            lambda: (
                len(self.states) > seen + 5
                and np.allclose(self.states[-1].position, self.states[-5].position, atol=1e-6)
            )
        )
        return NIRYO.joints_from(dict(zip(self.states[-1].name, self.states[-1].position, strict=True)))

    def send(self, goal, seconds=1.0, on_feedback=None):
        move = Trajectory([0, seconds], [self.resting_joints(), goal], np.zeros((2, 6)))
        message = trajectory_to_msg(move, NIRYO.joint_names)
        return self.ros.send(
            FollowJointTrajectory, "noise/follow_joint_trajectory", on_feedback, trajectory=message
        )

    def miss(self):
        result = self.send(GOAL).result(120)
        assert result.error_code == 0, result.error_string
        return self.resting_joints() - GOAL

    def set(self, **values):
        for name, value in values.items():
            result = self.ros.set_parameter("noise", name, value)
            assert result.successful, result.reason

    def start_long_move(self):
        feedback = []
        running = self.send([2.0, 0, 0, 0, 0, 0], 600.0, feedback.append)
        self.ros.wait_until(lambda: feedback)
        return running


@pytest.fixture(scope="module")
def rig(shared_ros):
    rig = Rig(shared_ros, seed=7)
    rig.first_miss = rig.miss()
    return rig


def draws(seed):
    return np.random.default_rng(seed).standard_normal((2, 6))


def test_it_adds_the_labs_seeded_scatter_by_default(rig):
    assert_allclose(rig.first_miss, 0.01 * draws(7)[0], atol=2e-4)


def test_each_joints_sigma_and_the_seed_change_while_it_runs(rig):
    sigma = [0.02, 0.0, 0.005, 0.0, 0.01, 0.03]
    rig.set(sigma=sigma, seed=3)
    assert_allclose([rig.miss(), rig.miss()], sigma * draws(3), atol=2e-4)
    rig.set(sigma=0)
    assert_allclose(rig.miss(), 0, atol=2e-4)


def test_a_file_sets_the_model_and_a_parameter_overrides_it(rig, tmp_path):
    (tmp_path / "errors.yaml").write_text("sigma: 0.05\noffset: {joint_2: 0.02}\nscale: 0.05\n")
    rig.set(errors_file=str(tmp_path / "errors.yaml"), sigma=0.0)
    assert_allclose(rig.miss(), [0, 0.02, 0, 0, 0, 0] + 0.05 * GOAL, atol=2e-4)
    rig.set(errors_file="")


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("sigma", -0.01, "negative"),
        ("sigma", [0.01, 0.01], "6"),
        ("sigma", 0.5, "at most 0.1"),
        ("seed", -1, "from 0 up"),
        ("errors_file", "absent.yaml", "cannot read"),
    ],
)
def test_a_bad_parameter_is_refused_and_changes_nothing(rig, name, value, cause):
    rig.set(sigma=0.004, seed=1)
    result = rig.ros.set_parameter("noise", name, value)
    assert not result.successful
    assert cause in result.reason
    assert_allclose(rig.miss(), 0.004 * draws(1)[0], atol=2e-4)


def test_bad_goals_fail_as_they_do_at_the_arm(rig):
    with pytest.raises(InputError, match="rejected"):
        rig.ros.send(FollowJointTrajectory, "noise/follow_joint_trajectory")
    before = rig.resting_joints()
    result = rig.send([4.0, 0, 0, 0, 0, 0], 10.0).result(120)
    assert result.error_code == FollowJointTrajectory.Result.INVALID_GOAL
    assert_allclose(rig.resting_joints(), before, atol=1e-4)


def test_feedback_and_cancel_pass_through(rig):
    running = rig.start_long_move()
    running.cancel()
    running.result(120)
    assert running.status == GoalStatus.STATUS_CANCELED
    assert rig.resting_joints()[0] < 1.5


def test_a_new_goal_replaces_the_running_one(rig):
    running = rig.start_long_move()
    message = trajectory_to_msg(Trajectory([0, 2], [GOAL, GOAL]), NIRYO.joint_names)
    del message.points[0]
    newer = rig.ros.send(FollowJointTrajectory, "noise/follow_joint_trajectory", trajectory=message)
    assert running.result(120).error_code == FollowJointTrajectory.Result.INVALID_GOAL
    assert newer.result(120).error_code == 0


def test_a_cancel_at_any_moment_passes_through(rig):
    arm = RosArm(rig.ros.node, NIRYO, NOISE, timeout=120.0)
    for delay in (0.3, 0, 0.002, 0.005, 0.01, 0.02, 0.04):
        token, move = CancelToken(), gentle_move(NIRYO, arm.joints(), np.eye(6)[0] * 2, 0.01)
        threading.Timer(delay, token.cancel).start()
        with token.in_force(), pytest.raises(CancelledError):
            arm.follow(move)
    assert rig.resting_joints()[0] < 1.5


def test_a_cancel_reaches_the_arm_past_a_frozen_noise_node(rig):
    arm, noise = RosArm(rig.ros.node, NIRYO, NOISE, timeout=120.0), rig.ros.processes.children["noise"]
    start = rig.resting_joints()
    with ThreadPoolExecutor() as pool:
        call = pool.submit(arm.follow, gentle_move(NIRYO, start, np.eye(6)[0] * 2, 0.01))
        rig.ros.wait_until(lambda: call.done() or arm.joints()[0] > start[0] + 0.002)
        noise.send_signal(signal.SIGSTOP)
        try:
            arm.cancel()
            assert rig.resting_joints()[0] < 1.5
        finally:
            noise.send_signal(signal.SIGCONT)
        assert isinstance(call.exception(), CancelledError)
    assert arm.status()[0]
    assert arm._controller.speed == 1


def test_ending_the_node_mid_move_holds_the_arm(rig):
    rig.start_long_move()
    assert rig.ros.end("noise", signal.SIGTERM) == 0
    assert rig.resting_joints()[0] < 1.5
