import os
import subprocess

from support import COMMAND, run_command, run_json


def test_a_library_that_does_not_import_is_named_with_its_cure(tmp_path, monkeypatch):
    assert run_json("doctor", "simulation")["success"]
    (tmp_path / "mujoco.py").write_text("raise ValueError('built for another NumPy')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    text = run_command("doctor", "simulation", expect=1).stdout
    assert "mujoco (built for another NumPy): pip install mujoco" in text


def test_a_missing_ros_package_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    needs = run_json("doctor", "realsense", expect=1)["parts"]["realsense"]["needs"]
    assert any(not need["ok"] and "realsense2-camera" in need["cure"] for need in needs)


def test_an_unknown_part_is_bad_input():
    assert "did you mean 'rx200'" in run_command("doctor", "rx20", expect=2).stderr


def test_the_shell_completes_commands_and_scenarios():
    for line, expected in (("robot-kinematics doc", "doctor"), ("robot-kinematics up til", "tiling")):
        request = {
            "_ROBOT_KINEMATICS_COMPLETE": "complete_bash",
            "COMP_WORDS": line,
            "COMP_CWORD": str(line.count(" ")),
        }
        done = subprocess.run(COMMAND, env=os.environ | request, capture_output=True, text=True)
        assert done.stdout.split() == [expected]
