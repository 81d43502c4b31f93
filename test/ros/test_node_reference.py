"""docs/nodes.md, the RViz views and the release, against the graph that the running nodes make."""

import re
from contextlib import suppress

import pytest
import yaml
from released import ros_surface
from released.listing import losses, released
from support import REPOSITORY, require

require("rclpy")
require("pyapriltags")

from rclpy.qos import DurabilityPolicy
from robot_kinematics.action import Task
from robot_kinematics.srv import ForwardKinematics, InverseKinematics, Jacobian, Teach

from robot_kinematics.ros.runtime.lifetime import node_names
from robot_kinematics.ros.scenarios import SCENARIOS
from robot_kinematics.tasks.registry import TASKS

PAGE = (REPOSITORY / "docs" / "nodes.md").read_text()
DISPLAYED = {
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "Image": "sensor_msgs/msg/Image",
    "RobotModel": "std_msgs/msg/String",
}


def section(heading):
    return re.search(rf"^## {heading}\n(.*?)(?=^## |\Z)", PAGE, re.MULTILINE | re.DOTALL)[1]


def quoted(text):
    return set(re.findall(r"`([^`\n]+)`", text))


@pytest.fixture(scope="module")
def graph(shared_ros):
    for name in node_names():
        shared_ros.start(name, **ros_surface.GIVEN.get(name, {}))
    return shared_ros


def offered_by(node, name):
    found = ros_surface.connections(node, name)
    found.pop("subscribes to", None)
    return {(topic, kind.split("/")[-1]) for pairs in found.values() for topic, kind in pairs}


@pytest.mark.parametrize("name", node_names())
def test_each_nodes_section_lists_what_it_offers_and_its_parameters(graph, name):
    rows = set(
        re.findall(
            r"^\| `([\w/]+)` \| (?:service|action|topic)[^|]* \| `(?:\w+/)?(\w+)` \|",
            section(name),
            re.MULTILINE,
        )
    )
    with suppress(AssertionError):
        graph.wait_until(lambda: rows <= offered_by(graph.node, name))
    assert rows == {row for row in offered_by(graph.node, name) if row[0] != "diagnostics"}
    assert set(ros_surface.parameters(graph, name)) - quoted(section(name)) == set()


@pytest.mark.parametrize("name", ros_surface.GIVEN)
def test_each_node_keeps_what_was_released(graph, name):
    *connections, parameters = (line for line in released("nodes") if line.startswith(f"{name} "))
    with suppress(AssertionError):
        graph.wait_until(lambda: not losses(connections, ros_surface.topics(graph.node, name)))
    today = [*ros_surface.topics(graph.node, name), ros_surface.parameter_entry(graph, name)]
    assert losses([*connections, parameters], today) == []


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_scenario_gives_its_nodes_only_parameters_that_they_have(graph, scenario):
    for node in SCENARIOS[scenario].plan({}).nodes:
        assert set(node.parameters) <= set(ros_surface.parameters(graph, node.name))


def test_the_clients_keep_what_was_released(graph):
    assert losses(released("clients"), ros_surface.clients()) == []


@pytest.mark.parametrize(
    "file", sorted((REPOSITORY / "config" / "rviz").glob("*.rviz")), ids=lambda file: file.stem
)
def test_rviz_asks_for_topics_that_exist_in_a_way_that_their_publishers_match(graph, file):
    for display in yaml.safe_load(file.read_text())["Visualization Manager"]["Displays"]:
        if topic := display.get("Topic") or display.get("Description Topic"):
            publisher = graph.wait_until(
                lambda t=topic: graph.node.get_publishers_info_by_topic(f"/{t['Value']}")
            )[0]
            assert publisher.topic_type == DISPLAYED[display["Class"].partition("/")[2]]
            is_latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            assert is_latched == (topic["Durability Policy"] == "Transient Local"), topic


def test_every_argument_task_and_request_field_is_on_the_page():
    arguments = {argument.name for scenario in SCENARIOS.values() for argument in scenario.arguments}
    assert (arguments | set(SCENARIOS)) - quoted(section("Scenarios")) == set()
    for name, requests in (
        ("kinematics", [ForwardKinematics.Request, InverseKinematics.Request, Jacobian.Request]),
        ("planner", [Task.Goal, Teach.Request]),
    ):
        fields = {field for request in requests for field in request.get_fields_and_field_types()}
        assert fields - quoted(section(name)) == set()
    assert set(TASKS) - quoted(section("planner")) == set()


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_table_of_scenarios_names_their_nodes(name):
    row = re.search(rf"^\| `{name}` \|[^|]*\| ([^|]*) \|$", section("Scenarios"), re.MULTILINE)[1]
    assert set(row.split(", ")) == {node.name for node in SCENARIOS[name].plan({}).nodes}
