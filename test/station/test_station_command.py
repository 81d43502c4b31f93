import socket

import pytest
from support import require, run_command

require("viser")

from robot_kinematics.errors import InputError
from robot_kinematics.station.server import is_loopback, listen, page_url


def test_it_listens_on_loopback_and_takes_the_next_free_port():
    with listen("127.0.0.1", None) as first, listen("127.0.0.1", None) as second:
        assert is_loopback(first)
        assert second.getsockname()[1] > first.getsockname()[1] >= 8080
        assert page_url(first) == f"http://127.0.0.1:{first.getsockname()[1]}"


def test_a_port_that_cannot_be_had_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for port in (taken.getsockname()[1], 70000, -1):
            with pytest.raises(InputError, match=f"port {port}"):
                listen("127.0.0.1", port)


def test_a_bad_namespace_is_bad_input():
    assert "no ROS name" in run_command("station", "--namespace", "left arm", expect=2).stderr


def test_ending_the_station_ends_its_task_and_the_page_says_so(bench):
    page, ros = bench.browser, bench.ros
    bench.check_requests()
    page.open(bench.start_station("left station", "--namespace", "left"))
    arguments = {"namespace": "left", "speed": 0.05, "without": ["uncertainty"]}
    with bench.running("tiling", "Joints Goal Tasks Teach Noise", {"Go limp": "Teach"}, **arguments):
        page.click("Tasks")
        assert page.value("Task") == "tiling"
        assert "gripper" not in page.text()
        page.click("Start")
        page.wait_for_text("moving", "#bar-state")
        assert ros.end("left station") == 0
        ros.wait_until(lambda: "tiling: cancelled" in ros.log("left.planner"))
        page.wait_for_text("STOP cannot reach the arm", "#bar")
        page.open(bench.url)
        page.requests()
