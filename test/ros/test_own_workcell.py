"""A lab's own workcell, tool, task and driver, each in a file of its own outside the package."""

import os
import subprocess
import sys

import numpy as np
import pytest
from ros_graph import PATIENCE
from support import PLUGINS, require

require("rclpy")

from robot_kinematics.action import Task
from robot_kinematics.msg import Blocks, SimulationState
from robot_kinematics.srv import ResetSimulation

import robot_kinematics as rk
from robot_kinematics.files.shipped import CONFIG, URDF
from robot_kinematics.ros.publishers.simulation_state import blocks_from_msg
from robot_kinematics.ros.runtime.node import LATCHED, NEWEST

ARMLAB = (CONFIG / "workcells" / "armlab.yaml").read_text()
SCENE = "blocks: [{size: large, colour: red, xy: [0.1, 0.25], yaw: 0.3}]"


def renamed_copy(folder, *changes):
    (folder / "mine.urdf").write_text((URDF / "rx200.urdf").read_text().replace('"rx200"', '"mine"'))
    (folder / "mine.yaml").write_text(
        (CONFIG / "robots" / "rx200.yaml").read_text().replace("../../urdf/rx200", "mine")
    )
    text = ARMLAB.replace("robot: rx200", "robot: mine.yaml")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "cell.yaml").write_text(text)
    (folder / "scene.yaml").write_text(SCENE)
    return str(folder / "cell.yaml"), str(folder / "scene.yaml")


def with_suction(folder):
    return renamed_copy(folder, (ARMLAB[ARMLAB.index("fingers:") :], "suction: {length: 0.03}"))[0]


def test_a_renamed_copy_behaves_exactly_as_the_built_in_arm_in_one_process(tmp_path):
    cell, scene = renamed_copy(tmp_path)
    ours, theirs = (rk.simulate(name, scene).run("sort") for name in ("armlab", cell))
    assert (theirs.success, theirs.message) == (True, ours.message)
    np.testing.assert_array_equal(theirs.blocks[0].pose, ours.blocks[0].pose)


def test_a_script_stands_in_the_running_workcell_and_a_reset_leaves_the_camera(ros, tmp_path):
    cell, scene = renamed_copy(tmp_path, ("position: [0, 0, 0]", "position: [0.03, 0, 0]"))
    ros.up(
        "armlab",
        without=["kinematics", "uncertainty", "noise", "planner"],
        workcell=cell,
        scene=scene,
        time_scale=0,
    )
    ros.start("planner", workcell=cell)
    states = ros.listen(SimulationState, "simulation/state", LATCHED)
    assert ros.send(Task, "planner/task", task="open").result(PATIENCE).success
    detections = ros.listen(Blocks, "detector/blocks", NEWEST)
    ros.wait_until(lambda: detections)
    # Every node has read them, and the script must do without, as on another host.
    for name in ("cell.yaml", "mine.yaml", "mine.urdf"):
        (tmp_path / name).unlink()
    with (
        pytest.raises(rk.InputError, match="is mine, not niryo_one"),
        rk.connect_arm("niryo_one", timeout=PATIENCE),
    ):
        pass
    with rk.connect_arm("mine", timeout=PATIENCE) as arm:
        assert arm.workcell.world_from_base[0, 3] == 0.03
        np.testing.assert_array_equal(
            arm.workcell.robot.max_acceleration, rk.load_robot("rx200").max_acceleration
        )
        ros.wait_until(lambda: arm.sight.calibrated)
        arm.pick(arm.detect()[0])
        arm.place((-0.1, 0.2))
        np.testing.assert_allclose(blocks_from_msg(states[-1])[0].position, (-0.1, 0.2, 0.019), atol=0.003)
    (tmp_path / "next.yaml").write_text("blocks: [{size: small, colour: blue, xy: [0.2, 0.2]}]")
    assert ros.call(ResetSimulation, "simulation/reset", file=str(tmp_path / "next.yaml")).success
    result = ros.send(Task, "planner/task", task="sort").result(PATIENCE)
    assert (result.success, result.judged) == (True, True), result.message
    assert [block.name for block in blocks_from_msg(states[-1])] == ["small blue cube"]


def test_the_command_runs_a_plugins_task_with_a_plugins_tool(tmp_path):
    def run(*arguments, plugins=PLUGINS):
        command = [sys.executable, "-m", "robot_kinematics", "task", *arguments]
        environment = {**os.environ, "ROBOT_KINEMATICS_PLUGINS": plugins}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    assert "gather" in run("--help").stdout
    done = run("gather", "--workcell", with_suction(tmp_path), "--seed", "2")
    assert done.returncode == 0, done.stdout + done.stderr
    refused = run("gather", plugins=str(tmp_path / "absent.py"))
    assert (refused.returncode, "absent.py: FileNotFoundError" in refused.stderr) == (2, True)


def test_the_planner_runs_a_plugins_task_and_plans_within_a_plugins_drivers_limits(
    ros, tmp_path, monkeypatch
):
    monkeypatch.setenv("ROBOT_KINEMATICS_PLUGINS", PLUGINS)
    cell, _ = renamed_copy(tmp_path, ("driver: xs_sdk", "driver: ideal"))
    ros.start("arm", workcell=cell, hardware="real", speed=1.0, timeout=PATIENCE)
    ros.start("planner", workcell=cell, timeout=PATIENCE)

    def run(task, **fields):
        return ros.send(Task, "planner/task", task=task, **fields).result(PATIENCE)

    moved = run("move", joints=[0.9, 0.0, 0.0, 0.0, 0.0])
    assert (moved.success, moved.judged, moved.evidence) == (
        True,
        False,
        "only the arm's joints were measured",
    )
    assert "limits are -3.1416 to 1.0000" in run("move", joints=[1.2, 0.0, 0.0, 0.0, 0.0]).message
    assert "not calibrated" in run("gather").message
