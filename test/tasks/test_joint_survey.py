import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import require

from robot_kinematics.errors import InputError
from robot_kinematics.simulation.studies.joint_calibration import CalibrationBench, worn_arm
from robot_kinematics.tasks import joint_survey as survey
from robot_kinematics.uncertainty.calibration import fit_joint_errors
from robot_kinematics.uncertainty.homing import fit_homing, startup_offsets
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.workcell.workcell import load_workcell

ARMLAB = load_workcell("armlab")


def rms_on_new_poses(bench, calibration):
    poses = np.random.default_rng(0).permutation(survey.spread_poses(bench.mover, 12, seed=99))
    return np.sqrt(np.mean(bench.misses(poses, calibration) ** 2))


@pytest.mark.parametrize("workcell", ["tiling", "armlab"])
def test_a_worn_arm_comes_within_a_millimetre(workcell):
    cell = load_workcell(workcell)
    bench = CalibrationBench(cell, worn_arm(cell.robot, 1))
    samples = survey.measured_poses(bench.mover, survey.spread_poses(bench.mover, 40), bench.track)
    fit = fit_joint_errors(cell.robot, *zip(*samples, strict=True))
    assert rms_on_new_poses(bench, fit.errors) <= 0.001
    assert rms_on_new_poses(bench, JointErrors(cell.robot)) > 0.004


def test_a_tag_on_the_gripper_is_found_where_it_is():
    require("pyapriltags")
    bench, marker = CalibrationBench(ARMLAB, worn_arm(ARMLAB.robot, 0)), np.array([-0.06, 0, 0.04])
    tag = bench.carried_tag(9, 0.04, marker)
    poses, count = survey.spread_poses(bench.mover, 4, suits=tag.is_in_view), 0
    for _, position, _ in survey.measured_poses(bench.mover, poses, tag.measure):
        assert_allclose(position, ARMLAB.robot.fk(bench.world.joints())[:3] @ [*marker, 1], atol=0.004)
        count += 1
    assert count == 4


def test_homing_finds_each_joints_scatter_and_offset():
    sigma, offset = np.linspace(0.002, 0.01, 5), np.linspace(-0.02, 0.02, 5)
    bench = CalibrationBench(
        ARMLAB, JointErrors(ARMLAB.robot, sigma, offset=offset, encoders_see_errors=True)
    )
    found = fit_homing(ARMLAB.robot, list(survey.home_readings(bench.mover, 60))).errors
    assert_allclose(found.sigma, sigma, rtol=0.3)
    assert_allclose(found.offset, offset, atol=0.004)


def test_the_startup_correction_removes_offsets_that_the_encoders_show():
    hidden = worn_arm(ARMLAB.robot, 2).replaced(scale=0, backlash=0, encoders_see_errors=True)
    bench = CalibrationBench(ARMLAB, hidden)
    (reading,) = survey.home_readings(bench.mover, 1)
    assert rms_on_new_poses(bench, startup_offsets(ARMLAB.robot, reading)) < 0.0002
    assert rms_on_new_poses(bench, JointErrors(ARMLAB.robot)) > 0.003


def test_a_mistyped_nudge_is_refused_before_the_arm_moves():
    bench, point = CalibrationBench(ARMLAB, JointErrors(ARMLAB.robot)), np.array([[0.0, 0.25, 0.0]])
    with pytest.raises(InputError, match="at most 30 mm"):
        list(survey.touched_points(bench.mover, point, lambda _: np.array([0.0, 0.0, -5.0])))
    assert bench.world.tip_position()[2] > 0.04


def test_a_point_at_which_the_tool_jams_is_passed_over():
    cell = load_workcell("tiling")
    bench, points = CalibrationBench(cell, JointErrors(cell.robot)), np.array([[0.2, 0, 0], [0.2, 0.1, 0]])

    def guide(point):
        return bench.guide(point) if point[1] else np.array([0.0, 0.0, -0.028])

    ((_, position, _),) = survey.touched_points(bench.mover, points, guide)
    assert_allclose(position, points[1])
