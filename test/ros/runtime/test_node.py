"""What every node stands on, between two nodes over DDS."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import require

require("rclpy")

from std_srvs.srv import Trigger

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.ros.runtime.calls import ServiceCaller
from robot_kinematics.ros.runtime.node import client_node
from robot_kinematics.ros.runtime.transforms import TransformListener, TransformPublisher


@pytest.fixture
def other(shared_ros):
    with client_node("other", domain_id=shared_ros.node.context.get_domain_id()) as node:
        yield node


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize(
    ("error", "message"), [(InputError("no such link"), "no such link"), (KeyError(1), "internal error")]
)
def test_a_service_that_raises_answers_with_the_reason(shared_ros, other, waits, error, message):
    def fail(request, response):
        raise error

    name = f"fails_{waits}_{type(error).__name__}"
    other.serve(Trigger, name, fail, waits=waits)
    for _ in range(2):
        response = shared_ros.call(Trigger, name)
        assert not response.success
        assert message in response.message


def test_a_waiting_service_does_not_block_the_others(shared_ros, other):
    entered, released, answers = threading.Event(), threading.Event(), []

    def wait(request, response):
        entered.set()
        response.success = released.wait(60)

    other.serve(Trigger, "wait", wait, waits=True)
    other.serve(Trigger, "release", lambda request, response: released.set())
    caller = threading.Thread(target=lambda: answers.append(shared_ros.call(Trigger, "wait")))
    caller.start()
    assert entered.wait(60)
    assert shared_ros.call(Trigger, "release").success
    caller.join()
    assert answers[0].success


def test_a_client_node_leaves_no_thread_behind(shared_ros):
    with client_node("brief", domain_id=shared_ros.node.context.get_domain_id()) as node:
        pass
    assert not node.spin_thread.is_alive()


def test_an_absent_service_times_out_by_name(shared_ros):
    with pytest.raises(SetupError, match="/kinematics/absent"):
        ServiceCaller(shared_ros.node, Trigger, "kinematics/absent").call(timeout=0.2)


def test_a_late_listener_gets_every_static_frame_at_its_newest_value(shared_ros, other):
    old, b, new = (make_pose([x, 0, 0], rpy=[0, 0, x]) for x in (1, 2, 3))
    publisher = TransformPublisher(other)
    for child, pose in (("a", old), ("b", b), ("a", new)):
        publisher.set_static({("world", child): pose})
    listener = TransformListener(shared_ros.node)
    shared_ros.wait_until(lambda: listener.knows("a", "b"))
    assert_allclose(listener.lookup("world", "a"), new, atol=1e-12)
    assert_allclose(listener.lookup("a", "b"), np.linalg.inv(new) @ b, atol=1e-12)
    with pytest.raises(InputError, match="'moon'"):
        listener.lookup("world", "moon")


def test_a_parameter_changes_only_if_it_is_live_and_the_value_is_right(shared_ros, other):
    seen = []
    assert other.setting("sigma", [0.0], "", on_change=seen.append) == [0.0]
    other.setting("robot", "panda", "")
    assert shared_ros.set_parameter("other", "sigma", 1).successful
    assert "not a finite number" in shared_ros.set_parameter("other", "sigma", float("nan")).reason
    assert not shared_ros.set_parameter("other", "robot", "rx200").successful
    assert seen == [[1.0]]
