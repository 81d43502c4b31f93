import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.transform import Rotation
from support import require

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.uncertainty.intervals import proportion
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.monte_carlo import sample_error
from robot_kinematics.uncertainty.placing import predict_placing
from robot_kinematics.uncertainty.prediction import (
    HALF_DEGREE,
    predict_along,
    predict_error,
    rank_by_error,
    sensitivity,
)
from robot_kinematics.uncertainty.workspace_map import map_error

NIRYO = load_robot("niryo_one")
LAB = JointErrors(NIRYO, 0.01)
Q = np.array([0.3, -0.6, -0.4, 0.2, -0.57, 0.3])


@pytest.mark.parametrize("sign", [1, -1])
def test_sensitivity_matches_the_published_table(reference, sign):
    lab = reference["niryo_one"]
    frame_6 = NIRYO.with_tool(make_pose(rotation=lab["tool_link_from_frame_6"]))
    table = sensitivity(frame_6, np.zeros(6), sign * HALF_DEGREE, rpy=True)
    assert_allclose(table[:, [0, 1, 2, 5, 4, 3]], sign * np.array(lab["half_degree_sensitivity"]), atol=1e-4)


def test_covariance_matches_pinocchios_jacobian():
    pinocchio, sigma = require("pinocchio"), np.linspace(0.002, 0.02, 6)
    model = pinocchio.buildModelFromXML(NIRYO.to_urdf())
    frame, axes = model.getFrameId("tool_link"), pinocchio.LOCAL_WORLD_ALIGNED
    jacobian = pinocchio.computeFrameJacobian(model, model.createData(), Q, frame, axes)
    prediction = predict_error(JointErrors(NIRYO, sigma), Q)
    assert_allclose(prediction.covariance, jacobian @ np.diag(sigma**2) @ jacobian.T, atol=1e-15)
    alone = (jacobian[:3] ** 2).sum(axis=0) * sigma**2
    assert_allclose(prediction.shares, alone / alone.sum(), atol=1e-12)


@pytest.mark.parametrize("name", ["niryo_one", "rx200", "panda", "desktop_6r", "cad_7r"])
def test_monte_carlo_agrees_with_the_jacobian_at_the_labs_sigma(name):
    robot = load_robot(name)
    q = np.clip(np.linspace(0.4, -0.9, len(robot.lower)), robot.lower + 0.5, robot.upper - 0.5)
    sampled = sample_error(JointErrors(robot, 0.01), q, 300_000)
    assert sampled.disagreement < 0.02
    assert sampled.position_rms.value == pytest.approx(sampled.linear.position_rms, rel=0.02)
    assert not sampled.warning


def test_monte_carlo_matches_a_plain_version_where_the_linear_answer_fails():
    sampled = sample_error(JointErrors(NIRYO, 0.4), Q, 5000, seed=3)
    poses, sent = NIRYO.fk(Q + 0.4 * np.random.default_rng(3).standard_normal((5000, 6))), NIRYO.fk(Q)
    turns = Rotation.from_matrix(poses[:, :3, :3] @ sent[:3, :3].T).as_rotvec()
    errors = np.hstack([poses[:, :3, 3] - sent[:3, 3], turns])
    assert_allclose(sampled.covariance, np.cov(errors.T), atol=1e-10)
    assert_allclose(sampled.bias, errors.mean(axis=0), atol=1e-10)
    distances = np.linalg.norm(errors[:, :3], axis=1)
    assert sampled.radius_95().value == pytest.approx(np.quantile(distances, 0.95), rel=0.01)
    assert sampled.chance_within(0.1).value == np.mean(distances <= 0.1)
    assert "use the sampled figures" in sampled.warning


def test_intervals_cover_the_truth_95_times_in_100():
    truth = sample_error(LAB, Q, 1_000_000, seed=1000)
    figures = (lambda s: s.position_rms, lambda s: s.radius_95(), lambda s: s.chance_within(0.003))
    runs = [sample_error(LAB, Q, 1000, seed) for seed in range(400)]
    for figure in figures:
        value = figure(truth).value
        assert 0.91 < np.mean([figure(run).low <= value <= figure(run).high for run in runs]) < 0.985
    assert not any(run.warning for run in runs)


@pytest.mark.parametrize("hits", [0, 7, 50])
def test_proportion_matches_scipy(hits):
    assert_allclose(
        proportion(hits, 50)[1:], stats.binomtest(hits, 50).proportion_ci(method="wilson"), atol=1e-6
    )


@pytest.mark.parametrize("direction", [0, [1, -1, 0, 1, 0, -1]])
def test_systematic_errors_give_the_same_bias_and_scatter_both_ways(direction):
    errors = JointErrors(NIRYO, 0.002, offset=0.02, scale=0.01, backlash=0.01, compliance=0.003)
    sampled = sample_error(errors, Q, 100_000, direction=direction)
    assert np.linalg.norm(sampled.bias[:3]) > 0.003
    assert sampled.disagreement < 0.02


def test_no_error_predicts_none():
    sampled = sample_error(JointErrors(NIRYO), Q, 100)
    assert sampled.position_rms.high < 1e-12
    assert not sampled.warning
    assert not sampled.linear.shares.any()


def test_the_ellipsoid_holds_95_percent():
    centre, semi_axes, rotation = predict_error(LAB, Q).ellipsoid()
    points = NIRYO.fk(Q + 0.01 * np.random.default_rng(0).standard_normal((20_000, 6)))[:, :3, 3]
    inside = np.linalg.norm((points - centre) @ rotation / semi_axes, axis=1) <= 1
    assert inside.mean() == pytest.approx(0.95, abs=0.01)
    assert np.linalg.det(rotation) == pytest.approx(1)


def test_a_plan_knows_the_side_of_the_backlash():
    errors = JointErrors(NIRYO, backlash={"joint_1": 0.01})
    waypoints = np.outer([0.0, 0.2, 0.2, 0.0], np.eye(6)[0])
    along = predict_along(errors, waypoints)
    assert_allclose(along.bias[:, 5], [0, -0.005, -0.005, 0.005], atol=1e-12)
    assert_allclose(along.covariance[:, 5, 5], [0.005**2, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize("kept", [0.0, 0.9])
def test_placing_matches_carrying_a_block_through_the_exact_fk(kept):
    path, point = np.array([Q, Q + 0.5]), np.array([0.04, 0.01, 0.0])
    errors = JointErrors(NIRYO, 0.01, offset=0.01, correlation_travel=-0.5 / np.log(kept) if kept else 0)
    first, fresh = 0.01 * np.random.default_rng(0).standard_normal((2, 50_000, 6))
    taken, left = (
        NIRYO.fk(path[0] + 0.01 + first),
        NIRYO.fk(path[1] + 0.01 + kept * first + (1 - kept**2) ** 0.5 * fresh),
    )
    start, goal = NIRYO.fk(path) @ [*point, 1]
    misses = (left @ np.linalg.inv(taken) @ start - goal)[:, :3]
    predicted = predict_placing(errors, path, 0, 1, point)
    assert_allclose(predicted.bias[:3], misses.mean(axis=0), atol=2e-4)
    assert_allclose(predicted.covariance[:3, :3], np.cov(misses.T), atol=0.04 * misses.var(axis=0).max())


def test_ranking_puts_first_the_solution_that_samples_best():
    robot = load_robot("desktop_6r")
    errors, solutions = JointErrors(robot, 0.01), robot.ik_all(robot.fk(Q)).q
    order, rms = rank_by_error(errors, solutions)
    assert_allclose(rms, [sample_error(errors, q, 20_000).position_rms.value for q in solutions], rtol=0.02)
    assert rms[order[0]] == pytest.approx(rms.min())
    assert rms[order[-1]] > 1.05 * rms.min()
    assert_array_equal(rank_by_error(errors, np.zeros((0, 6)))[0], [])


def test_the_map_shows_the_error_where_the_tool_can_point_down():
    found = map_error(LAB, 0.05, cells=9)
    assert np.isnan(found.position_rms[0, 0])
    q = NIRYO.ik(Goal((found.x[6], found.y[5], 0.05), axis=(0, 0, -1)), Q).q
    assert found.position_rms[5, 6] == pytest.approx(predict_error(LAB, q).position_rms, rel=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: predict_error(LAB, [0, 0]), "6"),
        (lambda: predict_error(LAB, Q, 2), "directions"),
        (lambda: sample_error(LAB, Q, 5), "samples"),
        (lambda: sample_error(LAB, Q, seed=-1), "seed"),
        (lambda: sensitivity(NIRYO, Q, np.nan), "finite"),
        (lambda: map_error(LAB, 0.1, cells=10**6), "cells"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
