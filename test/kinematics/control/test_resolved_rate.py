import numpy as np
import pytest
from arms import built_in, four_joints, hard_joints
from numpy.testing import assert_allclose

import robot_kinematics as rk
from benchmarks.peers import random_joints
from robot_kinematics.kinematics.control.resolved_rate import (
    RateSettings,
    joint_speeds_for_twist,
    run_resolved_rate,
)
from robot_kinematics.kinematics.loading import built_in_robots


@pytest.mark.parametrize("name", built_in_robots())
def test_any_arm_brings_its_tool_to_a_goal_within_its_speeds(name):
    arm = built_in(name).with_tool(rk.make_pose([0.01, 0.02, 0.03]))
    start = arm.named_poses["home"] - 0.6
    goal = arm.fk(start + 0.3)
    run = run_resolved_rate(arm, start, goal, RateSettings(gain=20, speed=0.5))
    assert run.ok, run.message
    assert_allclose(arm.fk(run.q[-1]), goal, atol=1e-5)
    assert (np.abs(np.diff(run.q, axis=0)) / 0.01 <= 0.5 * arm.max_speed + 1e-9).all()


def test_a_moving_goal_is_followed_without_lag():
    arm = built_in("panda")
    home = arm.named_poses["home"]

    def circling(time):
        return arm.fk(home) @ rk.make_pose(
            [0.1 * np.sin(time), 0.1 * np.cos(time), 0], rpy=[0, 0, 0.2 * time]
        )

    run = run_resolved_rate(arm, home, circling, RateSettings(gain=3), seconds=4)
    assert run.times[-1] == pytest.approx(4)
    # Without the goal's own velocity it would trail by 33 mm.
    assert run.position_error[-50:].max() < 5e-4


def test_a_short_arm_puts_position_first_unless_told_otherwise():
    arm, q, twist = four_joints(), [0, 0.8, -1.2, 0.3], [0, 0.05, 0, 0, 0, 0]
    first, whole = (
        arm.jacobian(q) @ joint_speeds_for_twist(arm, q, twist, RateSettings(position_first=choice), 0.01)
        for choice in (None, False)
    )
    assert_allclose(first[:3], twist[:3], atol=1e-12)
    assert whole[1] < 0.005
    rx200 = built_in("rx200")
    run = run_resolved_rate(rx200, np.zeros(5), rk.make_pose([0.25, 0.1, 0.15]), RateSettings(gain=10))
    assert not run.ok
    assert run.message.startswith("at the position")
    assert run.position_error[-1] < 1e-5
    assert run.angle_error[-1] == pytest.approx(np.arctan2(0.1, 0.25), abs=1e-4)
    assert run.times[-1] < 10


def test_damping_bounds_the_speeds_at_a_singularity():
    arm = built_in("desktop_6r")
    q = hard_joints(arm, "wrist at 1e-6", 1)[0]
    twist = 0.01 * arm.singularity(q).lost_directions[0]
    assert np.linalg.norm(joint_speeds_for_twist(arm, q, twist, RateSettings(plain=True), 0.01)) > 1000
    assert np.linalg.norm(joint_speeds_for_twist(arm, q, twist, RateSettings(), 0.01)) < 0.01


def test_other_joints_make_up_for_one_at_its_limit():
    arm = built_in("panda")
    q = np.array([arm.upper[0], -0.8, 0, -2, 0, 1.5, 0])
    twist = 0.05 * arm.jacobian(q)[:, 0]
    speeds = joint_speeds_for_twist(arm, q, twist, RateSettings(limit_avoidance=0), 0.01)
    assert speeds[0] == 0
    assert_allclose(arm.jacobian(q) @ speeds, twist, atol=1e-12)


def test_the_null_space_moves_away_from_a_limit_and_rests_with_the_tool():
    arm = built_in("panda")
    q = np.array([2.8, -0.8, 0, -2, 0, 1.5, 0])
    goal = rk.make_pose([0, 0, -0.2]) @ arm.fk(q)
    without, with_it = (run_resolved_rate(arm, q, goal, RateSettings(5, limit_avoidance=k)) for k in (0, 1))
    assert without.ok
    assert with_it.ok
    assert with_it.q[-1, 0] < without.q[-1, 0] - 0.05
    assert not joint_speeds_for_twist(arm, q, np.zeros(6), RateSettings(), 0.01).any()


def test_no_twist_takes_a_joint_past_a_limit():
    arm, rng = built_in("niryo_one"), np.random.default_rng(0)
    for q in (1.5 * random_joints(arm, 200)).clip(arm.lower, arm.upper):
        after = q + 0.1 * joint_speeds_for_twist(arm, q, rng.normal(size=6), RateSettings(), 0.1)
        assert ((arm.lower - 1e-12 <= after) & (after <= arm.upper + 1e-12)).all()


def test_an_unreachable_goal_ends_with_the_cause():
    run = run_resolved_rate(built_in("niryo_one"), np.zeros(6), rk.make_pose([1, 0, 0.4]), seconds=3)
    assert not run.ok
    assert "singularity" in run.message


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda arm: RateSettings(gain=0), "gain must be above 0"),
        (lambda arm: RateSettings(damping=-1), "negative"),
        (lambda arm: run_resolved_rate(arm, np.zeros(7), np.eye(4)), "panda_joint4 at 0, outside"),
        (lambda arm: run_resolved_rate(arm, arm.lower, np.eye(4), step=3), "stable only below 2"),
        (lambda arm: joint_speeds_for_twist(arm, arm.lower, [np.nan] * 6, RateSettings(), 0.1), "finite"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        call(built_in("panda"))
