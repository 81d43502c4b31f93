"""What each scenario starts, and what it refuses before it starts anything. No ROS is needed."""

import subprocess
import sys

import pytest
from support import REPOSITORY, run_command, run_json

from robot_kinematics.errors import InputError
from robot_kinematics.ros.parameters.values import read_setting
from robot_kinematics.ros.runtime.lifetime import node_names
from robot_kinematics.ros.scenarios import SCENARIOS, find_scenario


def nodes(scenario, **arguments):
    return {node.name: node.parameters for node in find_scenario(scenario).plan(arguments).nodes}


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_has_a_launch_file_and_a_view_and_simulates_by_default(name):
    assert f'launch_description("{name}")' in (REPOSITORY / "launch" / f"{name}.launch.py").read_text()
    assert (REPOSITORY / "config" / "rviz" / f"{name}.rviz").is_file()
    assert set(nodes(name)) <= set(node_names())
    arm = nodes(name).get("arm", {"hardware": "sim"})
    assert (arm["hardware"], arm.get("address")) == ("sim", None)


def test_the_scenarios_are_read_without_ros_or_heavy_libraries():
    program = "import sys, robot_kinematics.ros.scenarios; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=REPOSITORY, text=True).split()
    assert not {"rclpy", "numba", "scipy", "mujoco", "cv2", "matplotlib"} & set(loaded)


def test_a_real_arm_gets_noise_only_when_it_is_asked_for():
    plain = nodes("tiling", hardware="real", address="127.0.0.1:1")
    assert "noise" not in plain
    assert plain["planner"]["trajectory_action"].startswith("arm/")
    noisy = nodes("tiling", hardware="real", address="127.0.0.1:1", noise="0.01")
    assert noisy["noise"]["sigma"] == [0.01]
    assert noisy["planner"]["trajectory_action"].startswith("noise/")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"nois": "0.01"}, "did you mean 'noise'"),
        ({"noise": "-0.01"}, "at least 0"),
        ({"noise": "nan"}, "finite"),
        ({"hardware": "rael"}, "did you mean 'real'"),
        ({"address": "127.0.0.1"}, "hardware:=real"),
        ({"rviz": "maybe"}, "true or false"),
        ({"seed": "1.5"}, "whole number"),
        ({"namespace": "left arm"}, "no ROS name"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        nodes("tiling", **arguments)


@pytest.mark.parametrize(
    ("given", "default", "value"),
    [
        (1, 0.5, 1.0),
        ("1e-3", 0.5, 0.001),
        (7, "", "7"),
        ("[1, pi/1e9]", [0.0], [1, 3e-9]),
        ("No", True, False),
    ],
)
def test_a_value_takes_the_type_of_its_default(given, default, value):
    assert read_setting("x", given, default) == pytest.approx(value, abs=1e-9)
    assert type(read_setting("x", given, default)) is type(default)


def test_up_lists_arguments_and_refuses_bad_ones():
    assert "noise" in [argument["name"] for argument in run_json("up", "tiling", "-s")["arguments"]]
    assert "name:=value" in run_command("up", "tiling", "noise=0.01", expect=2).stderr
    assert "did you mean 'tiling'" in run_command("up", "tilling", expect=2).stderr
