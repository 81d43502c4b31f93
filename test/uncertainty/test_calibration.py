import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import REPOSITORY

from robot_kinematics.errors import InputError
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.uncertainty.calibration import fit_joint_errors
from robot_kinematics.uncertainty.homing import fit_homing, startup_offsets
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.measurements import (
    as_measurements,
    load_measurements,
    load_points,
    load_readings,
    save_measurements,
)
from robot_kinematics.uncertainty.prediction import directions_along

NIRYO, RX200 = load_robot("niryo_one"), load_robot("rx200")


def measured(robot, count, seed=0, noise=0.0005, marker=(0, 0, 0), **more):
    """Return hidden errors, and the readings and measured positions of an arm that has them."""
    rng, size = np.random.default_rng(seed), len(robot.lower)
    offset, scale = rng.uniform(-0.02, 0.02, size), rng.uniform(-0.01, 0.01, size)
    hidden = JointErrors(robot, offset=offset, scale=scale, backlash=0.005, **more)
    joints = rng.uniform(0.8 * robot.lower, 0.8 * robot.upper, (count, size))
    poses = robot.fk(joints + hidden.systematic(joints, directions_along(joints)))
    return hidden, joints, poses[:, :3] @ [*marker, 1] + rng.normal(0, noise, (count, 3))


def test_exact_data_give_back_every_term():
    marker = np.array([0.03, 0.04, -0.02])
    hidden, joints, positions = measured(RX200, 60, noise=0, marker=marker, compliance=0.004)
    terms = ["offset", "scale", "backlash", "compliance"]
    fit = fit_joint_errors(RX200, joints, positions, terms=terms, marker=marker)
    for term in terms[:3]:
        assert_allclose(getattr(fit.errors, term), getattr(hidden, term), atol=2e-5)
    assert_allclose(fit.errors.compliance[1:3], 0.004, atol=2e-5)
    assert "compliance of waist" in fit.undetermined
    assert not len(fit.outliers)


def test_the_deviations_are_the_size_of_the_actual_misses():
    scores, outliers = [], 0
    for seed in range(30):
        hidden, joints, positions = measured(NIRYO, 40, seed)
        fit = fit_joint_errors(NIRYO, joints, positions)
        scores.append(((fit.errors.offset - hidden.offset) / fit.deviations["offset"])[:3])
        outliers += len(fit.outliers)
    assert np.std(scores) == pytest.approx(1, abs=0.25)
    assert outliers <= 1


def test_a_point_on_the_last_axis_leaves_that_joint_undetermined():
    fit = fit_joint_errors(NIRYO, *measured(NIRYO, 80)[1:])
    assert {"offset of joint_6", "scale of joint_6", "backlash of joint_6"} <= set(fit.undetermined)
    assert not any(name.endswith(("1", "2", "3")) for name in fit.undetermined)
    assert abs(fit.errors.offset[5]) < 1e-6


def test_an_unknown_marker_is_found():
    marker = np.array([0.04, 0.0, 0.02])
    _, joints, positions = measured(RX200, 60, marker=marker)
    fit = fit_joint_errors(RX200, joints, positions, terms=["offset", "scale", "backlash", "marker"])
    assert fit.marker[0] == pytest.approx(0.04, abs=0.0005)
    assert fit.held_out_rms < 0.0012
    assert "offset of wrist_rotate" in fit.undetermined


@pytest.mark.parametrize("robot", [NIRYO, RX200])
@pytest.mark.parametrize(("count", "wrong"), [(15, [7]), (50, [3, 4, 20, 33, 41, 49])])
def test_shifted_samples_are_named_and_left_out(robot, count, wrong):
    _, joints, positions = measured(robot, count)
    positions[wrong, 0] += 0.03
    fit = fit_joint_errors(robot, joints, positions)
    assert fit.outliers.tolist() == wrong
    assert_allclose(fit.held_out[wrong], 0.03, atol=0.003)
    assert fit.held_out_rms < 0.002 < fit.before_rms


def test_held_out_error_is_that_of_a_fit_without_the_sample():
    _, joints, positions = measured(RX200, 25)
    signs = directions_along(joints)
    fit = fit_joint_errors(RX200, joints, positions, terms=["offset", "scale"])
    for left in (2, 11, 24):
        rest = (np.delete(values, left, axis=0) for values in (joints, positions, signs))
        errors = fit_joint_errors(RX200, *rest, terms=["offset", "scale"]).errors
        reached = RX200.fk(joints[left] + errors.systematic(joints[left]))[:3, 3]
        assert fit.held_out[left] == pytest.approx(np.linalg.norm(reached - positions[left]), rel=0.02)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda q, p: (q[:6], p[:6]), "too few samples: 6"),
        (lambda q, p: (q[[0, 1] * 10], p[[0, 1] * 10]), "too few samples: 2"),
        (lambda q, p: (q, p * [1, 0, 0]), "collinear"),
        (lambda q, p: (np.degrees(q), p), "in degrees"),
        (lambda q, p: (q, p * 1000), "look like mm"),
        (lambda q, p: (q, p * 100), "look like cm"),
        (lambda q, p: (q, p[:, [1, 0, 2]]), "in the frame of"),
        (lambda q, p: (q, p * np.nan), "finite"),
    ],
)
def test_bad_logs_are_refused_with_the_cause(spoil, cause):
    with pytest.raises(InputError, match=cause):
        fit_joint_errors(NIRYO, *spoil(*measured(NIRYO, 30)[1:]))


def test_degrees_are_noticed_on_an_arm_without_limits():
    robot = load_robot("desktop_6r")
    joints = np.random.default_rng(0).uniform(-2, 2, (30, 6))
    with pytest.raises(InputError, match="look like degrees.* look like mm"):
        fit_joint_errors(robot, np.degrees(joints), 1000 * robot.fk(joints)[:, :3, 3])


def test_the_saved_log_opens_and_round_trips(tmp_path):
    log = load_measurements(REPOSITORY / "test/formats/joint_log_v1.csv", RX200)
    assert log.joints[1].tolist() == [0.2, -0.1, 0.3, 0.4, 0.5]
    assert log.directions[0].tolist() == [1, -1, 1, 0, 1]
    save_measurements(tmp_path / "log.csv", RX200, as_measurements(RX200, *vars(log).values()))
    assert (tmp_path / "log.csv").read_text() == (REPOSITORY / "test/formats/joint_log_v1.csv").read_text()
    (tmp_path / "log.csv").write_text("# version: 2\n")
    with pytest.raises(InputError, match="upgrade"):
        load_readings(tmp_path / "log.csv", RX200)


def test_a_joint_named_like_a_formula_is_logged_by_its_number(tmp_path):
    (tmp_path / "arm.urdf").write_text(RX200.to_urdf().replace('"elbow"', '"=SUM(A1)"'))
    robot = load_robot(tmp_path / "arm.urdf", tip=RX200.tip)
    log = load_measurements(REPOSITORY / "test/formats/joint_log_v1.csv", RX200)
    save_measurements(tmp_path / "log.csv", robot, log)
    assert "=SUM(A1)" in robot.joint_names
    assert "=" not in (tmp_path / "log.csv").read_text()
    for saved, read in zip(
        vars(log).values(), vars(load_measurements(tmp_path / "log.csv", robot)).values(), strict=True
    ):
        assert_allclose(read, saved)


def test_units_come_from_the_heading_or_else_the_option(tmp_path):
    (tmp_path / "log.csv").write_text("Q1;q2 [rad];q3;q4;q5;x;y (cm);z\n90;0,5;0;0;0;250;10;5\n")
    log = load_measurements(tmp_path / "log.csv", RX200, degrees=True, mm=True)
    assert_allclose(log.joints, [[np.pi / 2, 0.5, 0, 0, 0]])
    assert_allclose(log.positions, [[0.25, 0.1, 0.005]])


def test_points_in_millimetres_must_say_so(tmp_path):
    (tmp_path / "points.csv").write_text("x,y,z\n0,250,50\n")
    assert_allclose(load_points(tmp_path / "points.csv", mm=True), [[0, 0.25, 0.05]])
    with pytest.raises(InputError, match="look like millimetres"):
        load_points(tmp_path / "points.csv")


def test_homing_intervals_cover_the_truth_95_times_in_100():
    rng, sigma, offset = np.random.default_rng(0), np.linspace(0.002, 0.012, 6), np.linspace(-0.02, 0.02, 6)
    fits = [fit_homing(NIRYO, rng.normal(offset, sigma, (10, 6))) for _ in range(200)]
    for truth, name in ((sigma, "sigma_interval"), (offset, "offset_interval")):
        low, high = np.array([getattr(fit, name) for fit in fits]).transpose(2, 0, 1)
        assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.95, abs=0.02)


def test_startup_offsets_cancel_the_reading():
    reading = np.array([0.01, -0.02, 0.03, 0.0, 0.005])
    assert_allclose(startup_offsets(RX200, reading).command_for(np.zeros(5)), -reading)


def test_bad_homing_logs_are_refused_with_the_cause():
    with pytest.raises(InputError, match="too few readings"):
        fit_homing(NIRYO, np.zeros((2, 6)))
    for sigma_in_degrees in (0.3, 0.07):
        with pytest.raises(InputError, match="degrees"):
            fit_homing(NIRYO, np.random.default_rng(0).normal(0, sigma_in_degrees, (10, 6)))
