"""A scenario as a launch description. Only the files in launch/ import this."""

import signal
from functools import partial
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from robot_kinematics.errors import SetupError
from robot_kinematics.ros.parameters.values import Parameter
from robot_kinematics.ros.runtime.processes import RVIZ_REMAPPINGS, STOP_TIMEOUT
from robot_kinematics.ros.scenarios import NodeSpec, find_scenario


def launch_description(name: str) -> Any:
    """Return what `ros2 launch` runs for the scenario. When one node ends, they all do."""
    scenario = find_scenario(name)

    def actions(context: Any) -> list[Any]:
        plan = scenario.plan({a.name: context.launch_configurations[a.name] for a in scenario.arguments})
        nodes = [_node(node, plan.namespace) for node in plan.nodes]
        if plan.rviz:
            view = {"arguments": list(plan.rviz), "remappings": list(RVIZ_REMAPPINGS)}
            nodes.append(Node(package="rviz2", executable="rviz2", namespace=plan.namespace, **view))
        return nodes

    return LaunchDescription([*map(_declaration, scenario.arguments), OpaqueFunction(function=actions)])


def _declaration(argument: Parameter[Any]) -> Any:
    default = argument.default if isinstance(argument.default, str) else str(argument.default).lower()
    return DeclareLaunchArgument(
        argument.name,
        default_value=default,
        description=argument.description,
        choices=list(argument.choices) or None,
    )


def _node(node: NodeSpec, namespace: str) -> Any:
    # Without its type, launch would read a string such as "a: b" as YAML.
    parameters = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in node.parameters.items()
    }
    return Node(
        package="robot_kinematics",
        executable=f"{node.name}_node",
        namespace=namespace,
        parameters=[parameters],
        output="screen",
        sigterm_timeout=str(STOP_TIMEOUT),
        on_exit=partial(_on_exit, node.name),
    )


def _on_exit(name: str, event: Any, context: Any) -> Any:
    if context.is_shutdown:
        return None
    # Ctrl-C may end a node that is still starting before launch has heard of it.
    if event.returncode not in (0, -signal.SIGINT):
        # After a `Shutdown` launch exits with 0. After an exception it shuts down too, and exits with 1.
        raise SetupError(f"the {name} node ended with code {event.returncode}")
    return Shutdown(reason=f"the {name} node ended")
