import json
import subprocess
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import COMMAND, REPOSITORY

from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.simulation.camera import SimulatedCamera
from robot_kinematics.simulation.world import World
from robot_kinematics.uncertainty.measurements import load_measurements
from robot_kinematics.vision.calibration.camera_pose import save_calibration
from robot_kinematics.vision.camera.intrinsics_files import save_camera
from robot_kinematics.workcell.workcell import load_workcell


def collect(*words, typed=""):
    command = [*COMMAND, "calibrate", "collect", *map(str, words), "--ros", "--json"]
    done = subprocess.run(command, cwd=REPOSITORY, input=typed, capture_output=True, text=True, timeout=200)
    assert "Traceback" not in done.stderr, done.stderr
    return json.loads(done.stdout), done.stderr


def start_arm(ros, workcell="armlab", **parameters):
    from sensor_msgs.msg import JointState

    ros.start("arm", workcell=workcell, time_scale=0.0, **parameters)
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


def test_the_running_workcell_is_taken_unless_another_is_named(ros, tmp_path):
    start_arm(ros, "tiling")
    result, _ = collect("homing", "--samples", 1, "--out", tmp_path / "log.csv")
    assert result["success"], result["message"]
    assert "niryo_one" in result["next"]
    named, _ = collect("homing", "--workcell", "armlab", "--out", tmp_path / "other.csv")
    assert not named["success"]
    assert "no joints of rx200" in named["message"]


def test_an_arm_that_is_calibrated_already_is_refused(ros, tmp_path):
    (tmp_path / "joints.yaml").write_text("offset: 0.01\n")
    start_arm(ros, joint_calibration=str(tmp_path / "joints.yaml"))
    assert "without joint_calibration" in collect("homing", "--out", tmp_path / "log.csv")[0]["message"]


@pytest.mark.long
def test_a_tag_is_measured_by_the_calibration_nodes_camera_with_its_intrinsics(ros, tmp_path):
    """The camera has a prefix of its own, and publishes no camera_info."""
    from robot_kinematics.msg import CameraCalibration, SimulationState
    from sensor_msgs.msg import Image

    from robot_kinematics.ros.messages.conversions import joints_by_name
    from robot_kinematics.ros.messages.images import depth_to_msg, rgb_to_msg
    from robot_kinematics.ros.runtime.node import LATCHED

    world, marker = World(cell := load_workcell("armlab")), [-0.05, 0, 0.04]
    camera = SimulatedCamera(world, 0, {9: (0.04, lambda: cell.tip_pose(world.joints()) @ make_pose(marker))})
    save_calibration(camera.true_calibration, tmp_path / "calibration.yaml")
    save_camera(camera.true_calibration.camera, tmp_path / "intrinsics.yaml")
    files = {"file": str(tmp_path / "calibration.yaml"), "intrinsics": str(tmp_path / "intrinsics.yaml")}
    ros.start("calibration", camera_prefix="overhead", **files)
    start_arm(ros)
    states = ros.listen(SimulationState, "simulation/state", LATCHED)
    colour = ros.publisher(Image, "overhead/color/image_raw", 1)
    depth = ros.publisher(Image, "overhead/aligned_depth_to_color/image_raw", 1)
    tag = ("--tag", 9, "--tag-size", 0.04, "--tag-at", *marker)
    published = ros.listen(CameraCalibration, "calibration/camera", LATCHED)

    def show(shift):
        state = states[-1]
        world.show(joints_by_name(state.joint_names, state.joints), [])
        frame = camera.capture()
        depth.publish(depth_to_msg(np.roll(frame.depth, shift, axis=1), state.header))
        colour.publish(rgb_to_msg(np.roll(frame.rgb, shift, axis=1), state.header))

    ros.wait_until(lambda: states)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(collect, "tag", *tag, "--samples", 2, "--out", tmp_path / "log.csv")
        while not wait([running], 0.2).done:
            if colour.get_subscription_count() > 1:
                show(0)
    assert running.result()[0]["message"].startswith("logged 2 of 2")
    log = load_measurements(tmp_path / "log.csv", cell.robot)
    assert_allclose(log.positions, cell.robot.fk(log.joints)[:, :3] @ [*marker, 1], atol=0.004)

    ros.wait_until(lambda: show(8) or published[-1].problem)
    assert "the camera has moved" in collect("tag", *tag, "--out", tmp_path / "later.csv")[0]["message"]
