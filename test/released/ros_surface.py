"""Today's interfaces and running nodes, as entries of a listing."""

import json
import re
import signal
import subprocess

from released.command_surface import keys
from released.listing import entry
from released.python_surface import default_text, members
from support import COMMAND, REPOSITORY

import robot_kinematics as rk

PARTS = {"msg": [""], "srv": [" request", " response"], "action": [" goal", " result", " feedback"]}
EVERY_NODE_HAS = re.compile(r"/_action/|parameter|/rosout|/get_type_description")
RCLPY_PARAMETERS = {"use_sim_time", "start_type_description_service"}


# The least that makes the nodes work together. Every other parameter then shows its default.
GIVEN = {
    **{name: {"workcell": "armlab"} for name in ("arm", "planner", "noise", "kinematics", "uncertainty")},
    "camera": {},
    "calibration": {"file": "none", "intrinsics": "none"},
    "detector": {"colours": "none"},
    "control": {"robot": "rx200"},
}


def interfaces():
    for kind, parts in PARTS.items():
        for file in sorted(REPOSITORY.glob(f"{kind}/*.{kind}")):
            for part, text in zip(parts, re.sub("#.*", "", file.read_text()).split("---"), strict=True):
                fields = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
                yield entry(f"{kind}/{file.stem}{part}", "[]", fields)


def connections(node, name):
    """Return what discovery has found so far of the node `name`: for each role, its names and types."""
    from rclpy import action

    if name not in node.get_node_names():
        return {}
    found = {
        "publishes": node.get_publisher_names_and_types_by_node(name, "/"),
        "subscribes to": node.get_subscriber_names_and_types_by_node(name, "/"),
        "serves": node.get_service_names_and_types_by_node(name, "/"),
        "serves actions": action.get_action_server_names_and_types_by_node(node, name, "/"),
    }
    return {
        role: [(topic[1:], types[0]) for topic, types in sorted(pairs) if not EVERY_NODE_HAS.search(topic)]
        for role, pairs in found.items()
    }


def topics(node, name):
    for role, pairs in connections(node, name).items():
        if pairs:
            yield entry(f"{name} {role}", "{}", map(" ".join, pairs))


def parameters(graph, name):
    """Return the node's parameters, with their values."""
    from rcl_interfaces.srv import GetParameters, ListParameters

    names = sorted(set(graph.call(ListParameters, f"{name}/list_parameters").result.names) - RCLPY_PARAMETERS)
    values = graph.call(GetParameters, f"{name}/get_parameters", names=names).values
    return dict(zip(names, map(_value, values), strict=True))


def _value(message):
    # The fields after `type` are in the order of its codes.
    value = getattr(message, list(message.get_fields_and_field_types())[message.type])
    return value if isinstance(value, bool | int | float | str) else list(value)


def parameter_entry(graph, name):
    items = [
        key if key in GIVEN[name] else f"{key}={default_text(value)}"
        for key, value in parameters(graph, name).items()
    ]
    return entry(f"{name} parameters", "{}", items)


def clients():
    """Read what needs the nodes running, but for `up`, which starts nodes of its own."""
    with rk.connect_arm("rx200", timeout=120) as manipulator:
        yield from members("connect_arm.arm", manipulator.arm)
        yield from members("connect_arm.sight", manipulator.sight)
    words = ["up", "kinematics", "namespace:=other", "--json"]
    with subprocess.Popen([*COMMAND, *words], cwd=REPOSITORY, stdout=subprocess.PIPE) as child:
        line = child.stdout.readline()
        child.send_signal(signal.SIGINT)
    yield entry("up", "{}", keys(json.loads(line)))
