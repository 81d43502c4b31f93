"""How nodes start, refuse to start, and end."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support import COMMAND, require, run_command

require("rclpy")

from robot_kinematics.srv import ForwardKinematics


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.fixture
def up(ros):
    """`robot-kinematics up kinematics`, as a terminal would start it, and the id of its node."""
    command = [*COMMAND, "up", "kinematics", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield process, json.loads(process.stdout.readline())["processes"]["kinematics"]
        finally:
            process.terminate()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_up_ends_every_process_cleanly(ros, up, how):
    process, node = up
    assert ros.call(ForwardKinematics, "kinematics/fk", joints=[0.0] * 6).success
    os.killpg(process.pid, how)
    process.send_signal(how)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 0
    assert not is_running(node)


@pytest.mark.parametrize("delay", [0.0, 0.05, 0.3])
def test_a_signal_during_the_start_is_as_clean(ros, delay):
    ros.start("kinematics", robot="niryo_one")
    time.sleep(delay)
    assert ros.end("kinematics") == 0


def test_nodes_do_not_outlive_a_killed_up(ros, up):
    process, node = up
    process.kill()
    process.wait()
    ros.wait_until(lambda: not is_running(node), timeout=60)


def test_a_node_that_waits_for_its_robot_names_a_misspelt_parameter_and_ends_on_request(ros):
    ros.start("kinematics", robto="panda")
    ros.wait_until(lambda: "did you mean 'robot'" in ros.log("kinematics"))
    assert ros.end("kinematics", signal.SIGTERM) == 0


def test_a_malformed_robot_ends_up_with_the_cause(ros, tmp_path):
    file = tmp_path / "note: my arm.urdf"
    file.write_text("<robot name='arm'><link name='a'></robot>")
    assert "note: my arm.urdf:1" in run_command("up", "kinematics", f"robot:={file}", expect=2).stderr


def test_a_private_domain_opens_no_socket_to_the_outside(ros):
    child = ros.start("kinematics", robot="niryo_one")
    ros.call(ForwardKinematics, "kinematics/fk", joints=[0.0] * 6)
    sockets = {str(link.readlink()) for link in Path(f"/proc/{child.pid}/fd").iterdir()}
    table = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    addresses = {row[1].partition(":")[0] for row in table if f"socket:[{row[9]}]" in sockets}
    assert addresses == {"0100007F"}
