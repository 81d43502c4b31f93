"""The scenarios with `hardware:=real`, against stand-ins over the real transports."""

import signal

import pytest
from support import require

require("rclpy")

from robot_kinematics.action import Task
from stand_ins.niryo_server import NedServer, StockServer
from stand_ins.xs_sdk import xs_sdk_process
from std_srvs.srv import Trigger

import robot_kinematics as rk
from robot_kinematics.ros.clients.vision.perception import RosPerception
from robot_kinematics.simulation.judge import judge
from robot_kinematics.simulation.random_scenes import scene_for
from robot_kinematics.simulation.world import World
from robot_kinematics.workcell.workcell import load_workcell

UNUSED = ("kinematics", "uncertainty")
TWO_CUBES = """blocks:
  - {size: large, colour: red, xy: [0.10, 0.25], yaw: 0.3}
  - {size: small, colour: blue, xy: [-0.12, 0.22]}
"""


@pytest.mark.parametrize("server", [StockServer, NedServer])
def test_tiling_completes_through_each_niryo_protocol(ros, server):
    cell = load_workcell("tiling")
    world = World(cell, scene_for("tiling", cell))
    with server(world) as niryo:
        ros.up("tiling", without=UNUSED, hardware="real", address=niryo.address)
        result = ros.send(Task, "planner/task", task="tiling").result()
        ros.processes.stop()
    verdict = judge("tiling", world.blocks(), cell)
    assert result.success, result.message
    assert verdict.success, verdict.faults
    _, _, percents, seconds = zip(*niryo.robot.moves, strict=True)
    worst = max(distance for distance, _ in verdict.placing_errors)
    print(
        f"{len(seconds)} moves, {sum(seconds):.0f} s, the longest {max(seconds):.2f} s; {worst * 1000:.2f} mm"
    )
    assert worst < 0.0005
    assert max(percents) <= 25
    assert max(seconds) < 1.51
    assert (niryo.robot.unsafe, niryo.robot.learning, niryo.robot.percent) == ([], False, 100)


def test_a_killed_planner_leaves_the_niryo_holding(ros):
    with StockServer(World(load_workcell("tiling"))) as niryo:
        ros.up("tiling", without=UNUSED, hardware="real", address=niryo.address)
        niryo.robot.run.clear()
        ros.send(Task, "planner/task", task="move", joints=[2.0, 0.0, 0.0, 0.0, 0.0, 0.0])
        ros.wait_until(lambda: niryo.robot.moves)
        ros.end("planner", signal.SIGKILL)
        ros.node.closing.wait(1.2)
        niryo.robot.run.set()
        ros.wait_until(lambda: not ros.call(Trigger, "arm/status").success)
        assert "the planner has been silent" in ros.call(Trigger, "arm/status").message
        assert len(niryo.robot.moves) == 1
        ros.processes.stop()


@pytest.mark.alone
def test_sort_completes_through_the_xs_sdk_bridge_and_a_script_sees_the_cubes(ros, tmp_path):
    cell = load_workcell("armlab")
    (tmp_path / "scene.yaml").write_text(TWO_CUBES)
    with xs_sdk_process(ros.node.context.get_domain_id(), tmp_path / "scene.yaml") as sdk:
        ros.start("camera", rate=2.0)
        ros.up("armlab", without=UNUSED, hardware="real", speed=1.0, calibration="none", colours="none")
        sight = RosPerception(ros.node)
        ros.wait_until(lambda: sight.calibrated)
        result = ros.send(Task, "planner/task", task="sort").result()
        with rk.connect_arm("rx200", timeout=120.0) as script:
            seen = {block.colour for block in script.detect()}
        ros.processes.stop()
    assert seen == {"red", "blue"}
    verdict = judge("sort", sdk.blocks, cell)
    assert result.success, result.message
    assert verdict.success, verdict.faults
    assert (sdk.unsafe, sdk.torque_requests, sdk.pwm) == ([], [], 0)
    assert {motor["Profile_Velocity"] for motor in sdk.registers.values()} == {2000}
