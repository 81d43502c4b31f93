import numpy as np
import pytest
from support import run_command, run_json

import robot_kinematics as rk
from robot_kinematics.drivers.niryo.models import tour

POSES = "x,y,z,roll,pitch,yaw\n0.25,0.05,0.2,0,1.2,0\n0.2,-0.1,0.25,0,1.0,-0.4\n"


@pytest.mark.parametrize("software", [(4, 1, 1), (5, 5, 0), (5, 6, 3)])
def test_ned_ros_is_asked_about_every_pose_and_never_moves(ned, software):
    ned.software = software
    result = run_json("check", ned.address)
    assert (result["firmware"], result["poses"], ned.robot.moves) == ("ned_ros", 12, [])
    assert max(*result["angle_rms"], *result["joint_rms"]) < 1e-6
    # The robot rounds its FK to a millimetre.
    positions = ned.robot.model.fk(tour())[:, :3, 3]
    rounding = np.sqrt(np.mean((positions - positions.round(3)) ** 2, axis=0))
    np.testing.assert_allclose(result["position_rms"], rounding, atol=1e-9)


def test_stock_moves_only_when_told_to_and_then_at_a_quarter_speed(stock, tmp_path):
    (tmp_path / "poses.csv").write_text(POSES)
    assert "at 1 pose" in run_command("check", stock.address).stdout
    assert "--move" in run_command("check", stock.address, "--poses", tmp_path / "poses.csv", expect=2).stderr
    assert not stock.robot.moves
    result = run_json("check", stock.address, "--poses", tmp_path / "poses.csv", "--move")
    assert result["poses"] == 2
    assert max(*result["position_rms"], *result["joint_rms"]) < 1e-6
    assert max(percent for _, _, percent, _ in stock.robot.moves) <= 25
    np.testing.assert_allclose(stock.robot.reported_pose()[:3], (0.2, -0.1, 0.25), atol=1e-4)


def test_poses_are_planned_within_the_firmwares_limits_before_any_move(ned, tmp_path):
    poses, rows = tmp_path / "poses.csv", [ned.robot.pose([0, -0.2, -0.5, 0, -0.7, q]) for q in (2.5, 2.55)]
    np.savetxt(poses, rows, delimiter=",", header="x,y,z,roll,pitch,yaw", comments="")
    result = run_command("check", ned.address, "--poses", poses, "--move", expect=1)
    assert "pose 2" in result.stderr
    assert (ned.robot.moves, ned.robot.calibrated) == ([], False)


def test_a_model_of_no_niryo_is_compared_but_never_driven(stock, tmp_path):
    (tmp_path / "long.urdf").write_text(rk.load_robot("niryo_one").to_urdf().replace('"0.21 ', '"0.41 '))
    arguments = "check", stock.address, "--robot", tmp_path / "long.urdf"
    assert run_command(*arguments, expect=1)
    assert "is a niryo_one, not" in run_command(*arguments, "--move", expect=2).stderr
    assert not stock.robot.calibrated


def test_a_robot_of_other_dimensions_is_told_apart(ned):
    ours, ned.robot.model = ned.robot.model, rk.load_robot("niryo_one_v1")
    result = run_json("check", ned.address, "--mm", expect=1)
    gaps = ours.fk(tour())[:, :3, 3] - ned.robot.model.fk(tour())[:, :3, 3].round(3)
    np.testing.assert_allclose(result["position_rms"], 1000 * np.sqrt(np.mean(gaps**2, axis=0)), rtol=1e-6)
    assert max(result["joint_rms"]) > 0.01


def test_the_tour_keeps_the_tool_high():
    assert rk.load_robot("niryo_one").fk(tour())[:, 2, 3].min() > 0.25
