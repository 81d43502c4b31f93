import json
import subprocess

import numpy as np
from numpy.testing import assert_allclose
from support import COMMAND, REPOSITORY

from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.uncertainty.measurements import load_measurements


def collect(*words, typed=""):
    command = [*COMMAND, "calibrate", "collect", *map(str, words), "--ros", "--json"]
    done = subprocess.run(command, cwd=REPOSITORY, input=typed, capture_output=True, text=True, timeout=200)
    assert "Traceback" not in done.stderr, done.stderr
    return json.loads(done.stdout), done.stderr


def start_arm(ros, **parameters):
    from sensor_msgs.msg import JointState

    ros.start("arm", workcell="armlab", time_scale=0.0, **parameters)
    states = ros.listen(JointState, "joint_states")
    ros.wait_until(lambda: states)


def test_typed_nudges_move_the_arm_and_an_unfinished_log_is_kept(ros, tmp_path):
    start_arm(ros)
    (tmp_path / "points.csv").write_text("x,y,z\n0,250,50\n100,250,50\n")
    options = ("--points", tmp_path / "points.csv", "--mm", "--out", tmp_path / "log.csv")
    result, prompts = collect("touch", *options, typed="0 0 -300\n0 0 -20\n0 4 -15\n\n")
    assert "at most 30 mm" in prompts
    assert result["message"].startswith("interrupted; logged 1 of 2")
    log = load_measurements(tmp_path / "log.csv", robot := load_robot("rx200"))
    assert_allclose(log.positions, [[0.25, 0, 0.05]], atol=1e-9)
    assert_allclose(robot.fk(log.joints[0])[:3] @ np.array([0.0155, 0, 0, 1]), [0.254, 0, 0.05], atol=3e-4)


def test_an_arm_that_is_calibrated_already_is_refused(ros, tmp_path):
    (tmp_path / "joints.yaml").write_text("offset: 0.01\n")
    start_arm(ros, joint_calibration=str(tmp_path / "joints.yaml"))
    assert "without joint_calibration" in collect("homing", "--out", tmp_path / "log.csv")[0]["message"]
