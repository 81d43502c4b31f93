from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import REPOSITORY, require

from robot_kinematics.errors import InputError
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.uncertainty.error_files import load_joint_errors, save_joint_errors
from robot_kinematics.uncertainty.gravity import gravity_torques
from robot_kinematics.uncertainty.joint_errors import TERM_RANGES, JointErrors
from robot_kinematics.uncertainty.moves import Corrector, Disturber

NIRYO = load_robot("niryo_one")
HERE, THERE = np.zeros(6), np.array([0.4, -0.3, 0.2, 0.1, -0.5, 0.6])


def move(start, end, seconds=2.0):
    return Trajectory([0, seconds], [start, end], np.zeros((2, len(start))))


def misses(errors, goals, seed=0):
    """Return the error at the end of each move through `goals`."""
    disturber, actual, ends = Disturber(errors, seed), goals[0], []
    for start, goal in pairwise(goals):
        actual = disturber.disturb(move(start, goal), actual).positions[-1]
        ends.append(actual - goal)
    return np.array(ends)


def test_each_joint_scatters_by_its_own_sigma_and_anew_at_each_move():
    sigma = np.array([0.01, 0.02, 0.005, 0.01, 0.03, 0.001])
    errors = misses(JointErrors(NIRYO, sigma), [HERE, THERE] * 300)
    assert_allclose(errors.std(axis=0), sigma, rtol=0.1)
    assert np.abs((errors[1:] * errors[:-1]).mean(axis=0) / sigma**2).max() < 0.15


def test_a_seed_repeats_the_errors():
    first, again, other = (misses(JointErrors(NIRYO, 0.01), [HERE, THERE, HERE], seed) for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert np.abs(first - other).min() > 0


def test_correlation_travel_keeps_the_scatter_over_short_moves_only():
    nearby = np.array([0, 0.01, 0.9, 0, 0, 0])
    errors = misses(JointErrors(NIRYO, 0.01, correlation_travel=0.1), [HERE, nearby] * 300)
    kept = (errors[1:] * errors[:-1]).mean(axis=0) / (errors**2).mean(axis=0)
    assert_allclose(kept[:3], [1, np.exp(-0.1), 0], atol=0.1)


def test_offset_scale_and_backlash_add_up():
    errors = JointErrors(NIRYO, offset={"joint_1": 0.02}, scale=0.01, backlash=0.004)
    out, back = misses(errors, [HERE, THERE, THERE / 2])
    assert_allclose(out, [0.02, 0, 0, 0, 0, 0] + 0.01 * THERE - 0.002 * np.sign(THERE), atol=1e-12)
    assert_allclose(back, [0.02, 0, 0, 0, 0, 0] + 0.005 * THERE + 0.002 * np.sign(THERE), atol=1e-12)


@pytest.mark.parametrize("name", ["niryo_one", "panda"])
def test_gravity_torques_match_pinocchio(name):
    pinocchio, robot = require("pinocchio"), load_robot(name)
    model, q = pinocchio.buildModelFromXML(robot.to_urdf()), (robot.lower + 2 * robot.upper) / 3
    full = np.concatenate([q, np.zeros(model.nq - len(q))])
    holding = pinocchio.computeGeneralizedGravity(model, model.createData(), full)
    assert_allclose(gravity_torques(robot, q), -holding[: len(q)], atol=1e-9)
    assert_allclose(gravity_torques(robot, np.array([q, q])), [-holding[: len(q)]] * 2, atol=1e-9)


def test_a_compliant_arm_sags_and_more_so_with_a_payload():
    def drop(payload):
        sag = JointErrors(NIRYO, compliance=0.005, payload=payload).systematic(HERE)
        return NIRYO.fk(HERE)[2, 3] - NIRYO.fk(sag)[2, 3]

    assert 0 < drop(0.0) < drop(0.3)


def test_a_disturbed_move_starts_at_the_arm_and_keeps_its_limits():
    near_limit = np.array([NIRYO.upper[0] - 0.001, 0, 0, 0, 0, 0])
    start = near_limit - [0.001, 0, 0, 0, 0, 0]
    moved = Disturber(JointErrors(NIRYO, offset=0.1), 0).disturb(move(start, near_limit, 0.05), start + 1e-4)
    assert_allclose(moved.positions[0], start + 1e-4)
    assert (moved.extremes()[1] <= NIRYO.upper + 1e-9).all()
    assert (np.abs(moved.extremes(1)) <= NIRYO.max_speed).all()


def test_a_corrected_command_ends_where_it_was_meant_to():
    errors = JointErrors(NIRYO, offset=0.02, scale=-0.01, backlash=0.005, compliance=0.004)
    corrector, reading = Corrector(errors), HERE
    for goal in (THERE, THERE / 3, -THERE):
        sent = corrector.commands(move(corrector.true_joints(reading), goal), reading)
        assert_allclose(sent.positions[0], reading, atol=1e-12)
        direction, reading = np.sign(sent.positions[-1] - reading), sent.positions[-1]
        assert_allclose(reading + errors.systematic(reading, direction), goal, atol=1e-9)
        assert_allclose(corrector.true_joints(reading), goal, atol=1e-9)


def test_a_correction_past_a_limit_is_refused():
    goal = np.array([NIRYO.upper[0] - 0.001, 0, 0, 0, 0, 0])
    with pytest.raises(InputError, match="joint_1 would be sent to"):
        Corrector(JointErrors(NIRYO, offset=-0.02)).commands(move(HERE, goal), HERE)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"sigma": -0.01}, "sigma cannot be negative"),
        ({"sigma": [0.01, 0.01]}, "one number, or 6"),
        ({"sigma": float("nan")}, "finite"),
        ({"offset": 2}, "radians, not degrees"),
        ({"scale": 1}, "0.01 for 1 %"),
        ({"backlash": {"joint1": 0.01}}, "did you mean 'joint_1'"),
        ({"payload": -1}, "payload"),
    ],
)
def test_bad_terms_are_refused_with_the_cause(terms, cause):
    with pytest.raises(InputError, match=cause):
        JointErrors(NIRYO, **terms)


def test_the_saved_format_opens_and_round_trips(tmp_path):
    errors = load_joint_errors(REPOSITORY / "test/formats/joint_errors_v1.yaml", NIRYO)
    assert errors.sigma.tolist() == [0.01, 0.02, 0, 0, 0, 0]
    save_joint_errors(tmp_path / "copy.yaml", errors, "two\nlines")
    copy = load_joint_errors(tmp_path / "copy.yaml", NIRYO)
    for term in TERM_RANGES:
        assert getattr(errors, term).any()
        assert_array_equal(getattr(copy, term), getattr(errors, term))
    assert (copy.payload, copy.encoders_see_errors) == (0.05, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version: 2\nfuture: 1", "upgrade"),
        ("robot: rx200", "is for rx200"),
        ("offset: 0\nsigma:\n  joint_2: -1", "errors.yaml:3: .*negative"),
        ("sigmas: 0.01", "did you mean 'sigma'"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "errors.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_joint_errors(tmp_path / "errors.yaml", NIRYO)
