import json
import sys

import numpy as np
import pytest
from arms import built_in
from numpy.testing import assert_allclose
from support import REPOSITORY, run_json

import robot_kinematics as rk
from robot_kinematics.cli.main import main


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the entry point in this process, which saves a second each time."""

    def run(line, expect=0):
        monkeypatch.setattr(sys, "argv", ["robot-kinematics", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == expect, out + err
        return json.loads(out) if "--json" in line else out + err

    return run


def test_fk_in_its_own_process_takes_negative_numbers():
    result = run_json("fk", "niryo_one", 0.3, -0.4, 0.2, 0.5, "-6e-1", 0.7)
    assert_allclose(result["position"], [0.301091, 0.102132, 0.343136], atol=1e-6)
    assert_allclose(result["rpy"], [1.366237, 0.707074, 0.664053], atol=1e-6)
    pose = rk.make_pose(result["position"], quaternion_xyzw=result["quaternion_xyzw"])
    assert_allclose(result["matrix"], pose, atol=1e-14)


def test_degrees_and_millimetres_go_in_and_come_out(command):
    result = command("fk rx200 -90 0 0 0 0 --tool 10 0 0 --degrees --mm --euler ZYX --all-links --json")
    assert_allclose([result["position"], result["euler"]], [[0, -418.575, 304.57], [-90, 0, 0]], atol=1e-9)
    assert_allclose(result["links"]["forearm_link"]["position"], [0, -50, 304.57], atol=1e-9)
    back = command("ik rx200 0 -408.575 304.57 --rpy 0 0 -90 --degrees --mm --json")
    assert_allclose(back["solutions"], [[-90, 0, 0, 0, 0]], atol=1e-6)
    assert "looks like degrees" in command("fk rx200 -90 0 0 0 0")
    assert "add --mm" in command("ik rx200 250 0 100", expect=1)


def test_the_jacobian_states_its_conventions(command):
    result = command("jacobian rx200 home --json")
    assert_allclose(np.array(result["jacobian"])[:, 0], [0, 0.408575, 0, 0, 0, 1], atol=1e-15)
    assert [result[key] for key in ("axes", "rows", "link", "point")] == [
        "base",
        "linear_first",
        "ee_gripper_link",
        [0] * 3,
    ]
    turned = command("jacobian rx200 home --rows angular-first --mm --json")["jacobian"]
    assert_allclose(np.array(turned)[:, 0], [0, 0, 1, 0, 408.575, 0], atol=1e-12)
    assert "singular: wrist" in command("jacobian desktop_6r 0 0 0 0 0 0")


@pytest.mark.parametrize("orientation", ["--rpy 0 pi/2 0", "--quaternion 0 1 0 1", "--euler ZYZ 0 pi/2 0"])
def test_ik_lists_every_solution(command, orientation):
    result = command(f"ik niryo_one 0.2 -0.1 0.1 {orientation} --all --ignore-limits --sigma 0.01 --json")
    assert len(result["solutions"]) == len(set(result["branches"])) == 8
    assert result["rms_error"] == sorted(result["rms_error"])
    goal = rk.make_pose([0.2, -0.1, 0.1], rpy=[0, np.pi / 2, 0])
    assert np.abs(built_in("niryo_one").fk(result["solutions"]) - goal).max() < 1e-12


def test_ik_with_freedom(command):
    assert len(command("ik panda 0.4 -0.2 0.3 --json")["solutions"]) == 1
    assert command("ik rx200 0.5 0 0.1 --grasp --json")["pitch"] == 0
    assert "0.380506" in command("ik rx200 0.25 0.1 0.15 --rpy 0 0 0 --free yaw")
    missed = command("ik rx200 0.5 0 0.1 --axis 0 0 -1 --json", expect=1)
    assert missed["solutions"] == []
    assert "out of reach" in missed["message"]


def test_ik_path_says_which_pose_fails(command, tmp_path):
    (tmp_path / "poses.csv").write_text(
        "x,y,z,roll,pitch,yaw\n.2,0,.1,0,pi/2,0\n.2,.1,.1,0,pi/2,0\n.9,0,.1,0,pi/2,0"
    )
    result = command(f"ik-path rx200 {tmp_path / 'poses.csv'} --json", expect=1)
    assert result["failed_at"] == 2
    assert_allclose(built_in("rx200").fk(result["joints"][-1])[:3, 3], [0.2, 0.1, 0.1], atol=1e-12)


@pytest.mark.parametrize(("to", "file"), [("urdf", "arm.urdf"), ("screws", "arm.yaml")])
def test_an_export_loads_again(command, tmp_path, to, file):
    command(f"export {REPOSITORY / 'test/formats/dh_v1.csv'} --to {to} --out {tmp_path / file}")
    assert command(f"describe {tmp_path / file} --json")["joint_types"] == [
        "revolute",
        "revolute",
        "prismatic",
    ]
    assert_allclose(
        command(f"fk {tmp_path / file} 90 -90 100 --degrees --mm --json")["position"], [150, 250, 150]
    )


def test_control_reaches_its_goal_and_plots(command, tmp_path):
    result = command(f"control panda 0.55 -0.3 0.2 --gain 5 --plot {tmp_path / 'run.png'} --json")
    assert_allclose(built_in("panda").fk(result["joints"])[:3, 3], [0.55, -0.3, 0.2], atol=1e-4)
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    moved = command("control panda 0.4 0 0.4 --velocity 0 0.02 0 --gain 5 --seconds 3 --json")
    assert_allclose(built_in("panda").fk(moved["joints"])[:3, 3], [0.4, 0.06, 0.4], atol=1e-4)
    assert "still" in command("control panda 2 0 0 --seconds 1", expect=1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fk niryo_one 0 0 0", "must be 6 values"),
        ("fk niryo_one 0 0 0 0 0 nan", "'nan' is not a finite number"),
        ("fk niryo_one home --degres", "no such option: --degres"),
        ("fk niryo 0", "unknown robot 'niryo'"),
        ("fk absent.urdf 0", "cannot read absent.urdf"),
        ("fk rx200 home --tip nose", "unknown link 'nose'"),
        ("ik rx200 0.2 0 0.1 0 0 0", "3 numbers"),
        ("ik rx200 0.2 0 0.1 --quaternion 0 0 0 0", "quaternion is zero"),
        ("ik rx200 0.2 0 0.1 --all", "--all needs a whole orientation"),
        ("ik panda 0.4 0 0.3 --rpy 0 0 0 --all", "redundant"),
        ("control panda 0.4 0 0.4 --seconds 0.1 --plot run.docx", "unknown picture format"),
    ],
)
def test_bad_input_exits_2_with_the_cause(command, line, cause):
    assert cause in command(f"{line} --json", expect=2)["message"]


def test_a_locked_joint_gives_every_solution_of_the_rest(command):
    goal = "ik panda 400 100 400 --rpy 180 0 0 --mm --degrees"
    result = command(f"{goal} --all --locked panda_joint3=20 --json")
    assert result["complete"]
    assert_allclose(np.array(result["solutions"])[:, 2], 20)
    assert_allclose(built_in("panda").fk(np.radians(result["solutions"][0]))[:3, 3], [0.4, 0.1, 0.4])
    assert command(f"{goal} --locked panda_joint3=20 --json")["solutions"] == result["solutions"][:1]
    assert "as in panda_joint1=0.4" in command(f"{goal} --locked 20", expect=2)


def test_control_brings_five_joints_to_a_point(command):
    assert command("control rx200 0.25 0.1 0.15 --gain 10 --json")["position_error"] < 1e-5
    assert "at the position" in command("control rx200 0.25 0.1 0.15 --gain 10 --rpy 0 0 0", expect=1)
    assert "still 0.09" in command("control rx200 0.25 0.1 0.15 --gain 10 --seconds 3 --whole-pose", expect=1)
