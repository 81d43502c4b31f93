"""docs/nodes.md and the RViz views, against the graph that the running nodes make."""

import re
from contextlib import suppress

import pytest
import yaml
from support import REPOSITORY, require

require("rclpy")
require("pyapriltags")

from rcl_interfaces.srv import ListParameters
from rclpy.action import get_action_server_names_and_types_by_node
from rclpy.qos import DurabilityPolicy
from robot_kinematics.action import Task
from robot_kinematics.srv import ForwardKinematics, InverseKinematics, Jacobian, Teach

from robot_kinematics.ros.runtime.lifetime import node_names
from robot_kinematics.ros.scenarios import SCENARIOS
from robot_kinematics.tasks.registry import TASKS

PAGE = (REPOSITORY / "docs" / "nodes.md").read_text()
EVERY_NODE_HAS = re.compile(r"/_action/|parameter|/rosout|/get_type_description")
RCLPY_PARAMETERS = {"use_sim_time", "start_type_description_service"}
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
    shared_ros.up("armlab")
    shared_ros.start("control", robot="rx200")
    return shared_ros


def offered_by(node, name):
    if name not in node.get_node_names():
        return set()
    found = [
        *node.get_publisher_names_and_types_by_node(name, "/"),
        *node.get_service_names_and_types_by_node(name, "/"),
        *get_action_server_names_and_types_by_node(node, name, "/"),
    ]
    return {
        (topic[1:], types[0].split("/")[-1]) for topic, types in found if not EVERY_NODE_HAS.search(topic)
    }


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
    declared = graph.call(ListParameters, f"{name}/list_parameters").result.names
    assert set(declared) - RCLPY_PARAMETERS - quoted(section(name)) == set()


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
