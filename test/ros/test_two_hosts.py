"""The arm and camera on one host and the planner on another: two network namespaces and a cable."""

import os
import subprocess
from contextlib import ExitStack

import numpy as np
import pytest
from network_hosts import Host
from support import require, wait_for

from robot_kinematics.ros.runtime.isolation import private_domain
from robot_kinematics.ros.runtime.processes import Processes, node_command
from robot_kinematics.ros.scenarios import NodeSpec, find_scenario

require("rclpy")

# Shared memory would get round the cable.
UDP_ONLY = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors><transport_descriptor>
    <transport_id>udp</transport_id><type>UDPv4</type>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="udp" is_default_profile="true"><rtps>
    <useBuiltinTransports>false</useBuiltinTransports>
    <userTransports><transport_id>udp</transport_id></userTransports>
  </rtps></participant>
</profiles>"""


@pytest.fixture
def hosts(tmp_path):
    (tmp_path / "udp.xml").write_text(UDP_ONLY)
    (tmp_path / "scene.yaml").write_text("blocks:\n  - {size: large, colour: red, xy: [0.10, 0.25]}\n")
    with private_domain(), pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        for variable in [name for name in os.environ if name.endswith("_DEFAULT_PROFILES_FILE")]:
            patch.setenv(variable, str(tmp_path / "udp.xml"))
        bench, desk = Host(stack, "bench"), Host(stack, "desk")
        bench.ip(f"link add cable type veth peer name cable netns {desk.pid}")
        for number, host in enumerate((bench, desk), 1):
            for command in (
                f"address add 192.0.2.{number}/24 dev cable",
                "link set lo up",
                "link set cable up",
            ):
                host.ip(command)
        for host in (bench, desk):
            wait_for(lambda host=host: b"state UP" in subprocess.check_output([*host.enter, "ip", "link"]))
            host.open_console()
        processes = stack.enter_context(Processes(tmp_path))
        arguments = {"scene": str(tmp_path / "scene.yaml"), "speed": 0.02, "time_scale": 4.0}
        for node in find_scenario("armlab").plan(arguments).nodes:
            if node.name in ("arm", "camera", "calibration", "detector"):
                processes.start(node.name, [*bench.enter, *node_command(node)])
        processes.start(
            "planner", [*desk.enter, *node_command(NodeSpec("planner", {"robot": "rx200", "timeout": 4.0}))]
        )
        yield bench, desk
        print(*(processes.log(name) for name in processes.children), sep="\n")
        processes.check()


@pytest.mark.long
def test_a_cut_cable_holds_the_arm_and_nothing_moves_until_it_is_reset_and_asked(hosts):
    bench, desk = hosts
    wait_for(lambda: desk.ask("is_calibrated"))
    parked = desk.ask("joints")
    desk.ask("start", "sort")
    wait_for(lambda: np.abs(np.subtract(bench.ask("joints"), parked)).max() > 0.02)

    desk.ip("link set cable down")
    wait_for(lambda: not bench.ask("status")[0])
    assert "the planner has been silent" in bench.ask("status")[1]
    bench.ask("wait", 0.3)
    held = bench.ask("joints")
    success, message = desk.ask("result")
    assert not success
    assert "the link to the arm is down" in message

    desk.ip("link set cable up")
    assert desk.ask("set_speed", 1.0)
    desk.ask("reset")
    bench.ask("wait", 1.5)
    np.testing.assert_allclose(bench.ask("joints"), held, atol=1e-3)

    desk.ask("start", "sort")
    success, message = desk.ask("result")
    assert success, message
