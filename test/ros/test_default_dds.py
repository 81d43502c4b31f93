"""The camera's path with no DDS settings at all, as `ros2 launch` and `up` leave it, on a busy computer.

Default DDS talks to the network, so this runs in a namespace that has no way out.
"""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from network_hosts import Host
from support import COMMAND, require, wait_for

from robot_kinematics.ros.runtime.isolation import private_domain
from robot_kinematics.ros.runtime.processes import Processes, node_command
from robot_kinematics.ros.scenarios import NodeSpec

require("rclpy")
require("pyapriltags")

pytestmark = pytest.mark.alone

SCENE = """
blocks:
  - {size: large, colour: red, xy: [0.10, 0.25]}
  - {size: large, colour: blue, xy: [-0.10, 0.25]}
  - {size: large, colour: green, xy: [0.22, 0.15]}
"""
BUSY = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: pass"


@pytest.fixture
def lab(tmp_path):
    """Gives a host, its processes, and a function that loads two cores. Its console is two viewers."""
    (tmp_path / "scene.yaml").write_text(SCENE)
    # The domain is still one of our own, since shared memory reaches across network namespaces.
    with private_domain(), pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        for name in list(os.environ):
            if name.endswith("_DEFAULT_PROFILES_FILE") or name == "ROS_AUTOMATIC_DISCOVERY_RANGE":
                patch.delenv(name)
        host = Host(stack, "lab")
        host.ip("link set lo up")
        host.open_console()
        host.ask("open_viewers")
        processes = stack.enter_context(Processes(tmp_path))

        def load_two_cores():
            for number in range(2):
                processes.start(f"busy{number}", [sys.executable, "-c", BUSY])

        yield host, processes, load_two_cores
        print(*(processes.log(name) for name in processes.children if "busy" not in name), sep="\n")
        processes.check()


def test_up_armlab_stacks(lab, tmp_path):
    host, processes, load_two_cores = lab
    arguments = [f"scene:={tmp_path / 'scene.yaml'}", "time_scale:=0"]
    processes.start("up", [*host.enter, *COMMAND, "up", "armlab", *arguments])
    wait_for(lambda: host.ask("is_calibrated") and "ready for tasks" in processes.log("up"))
    load_two_cores()
    host.ask("start", "stack")
    success, message = host.ask("result")
    assert success, message
    assert host.ask("view") == "colour and depth"


@pytest.mark.long
def test_blocks_are_found_in_the_images_of_a_publisher_like_realsenses(lab, tmp_path):
    host, processes, load_two_cores = lab
    driver = Path(__file__).with_name("realsense_stand_in.py")
    processes.start("driver", [*host.enter, sys.executable, driver, tmp_path / "scene.yaml"])
    for name, files in (("calibration", ["file", "intrinsics"]), ("detector", ["colours"])):
        processes.start(name, [*host.enter, *node_command(NodeSpec(name, dict.fromkeys(files, "none")))])
    wait_for(lambda: host.ask("is_calibrated"))
    load_two_cores()
    for _ in range(3):
        assert host.ask("detect") == [["blue", []], ["red", []], ["green", []]]
    assert host.ask("view") == "colour and depth"
