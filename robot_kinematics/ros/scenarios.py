"""Which nodes each scenario starts, and with which parameters. `up` and launch/ both read this."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.shipped import CONFIG
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.parameters.values import Parameter

Values = Mapping[str, Any]
Arguments = tuple[Parameter[Any], ...]

# As the `robot` of the kinematics scenario: serve whichever robot is on this topic.
FROM_TOPIC = "robot_description"
_NAMESPACE = re.compile(r"(/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)?/?", re.ASCII)


@dataclass(frozen=True)
class NodeSpec:
    """One process: the node in `nodes/<name>.py`, with its parameters."""

    name: str
    parameters: Values = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """All that one scenario starts. `rviz` holds the arguments for rviz2, or nothing."""

    nodes: tuple[NodeSpec, ...]
    namespace: str = ""
    rviz: tuple[str, ...] = ()


@dataclass(frozen=True)
class Scenario:
    """A named set of nodes."""

    name: str
    summary: str
    arguments: Arguments
    nodes: Callable[[Values], list[NodeSpec]]

    def plan(self, given: Mapping[str, object]) -> Plan:
        """Return what to start for these arguments, or raise `InputError` before anything is started."""
        known = {argument.name: argument for argument in self.arguments}
        for name in given:
            if name not in known:
                raise InputError(f"{self.name}: {unknown_name('argument', name, known)}")
        values = {name: argument.read(given.get(name, argument.default)) for name, argument in known.items()}
        namespace = read_namespace(values["namespace"])
        if values.get("address") and values["hardware"] != "real":
            raise InputError("address is for a real arm: add hardware:=real, or leave it out")
        view = ("--display-config", str(CONFIG / "rviz" / f"{self.name}.rviz")) if values["rviz"] else ()
        return Plan(tuple(self.nodes(values)), namespace, view)


def read_namespace(given: str) -> str:
    """Return a namespace as an absolute name, or raise `InputError`."""
    if not _NAMESPACE.fullmatch(given):
        raise InputError(f"namespace: {given!r} is no ROS name; try one like left_arm")
    return "/" + given.strip("/")


def _node(name: str, values: Values, *passed_on: str, **parameters: object) -> NodeSpec:
    chosen = {**{key: values[key] for key in passed_on if key in values}, **parameters}
    return NodeSpec(name, {key: value for key, value in chosen.items() if value not in ("", [])})


_COMMON: Arguments = (
    Parameter("namespace", "", "Put every node and topic under this name."),
    Parameter("rviz", False, "Also start RViz."),
)
_ARM: Arguments = (
    *(table.HARDWARE, table.ADDRESS, table.FIRMWARE, table.TOOL, table.DRIVER_NAMESPACE),
    *(table.SPEED, table.TIME_SCALE, table.JOINT_CALIBRATION, table.SEED),
)
_NOISE: Arguments = (
    Parameter("noise", [0.0], "The sigma [rad] of the error added to each move: one, or one a joint."),
    Parameter("errors", "", "A file of joint errors to add to each move."),
)
_WHICH_ROBOT = ("robot", "base", "tip", "workcell")


def _robot(default: str, remark: str) -> Parameter[str]:
    return replace(table.ROBOT, default=default, description=f"{table.ROBOT.description} {remark}")


def _in_workcell(name: str) -> Arguments:
    return _robot("", "Empty: the workcell's own."), replace(table.WORKCELL, default=name)


def _arm(values: Values, **parameters: object) -> NodeSpec:
    own = (argument.name for argument in _ARM)
    return _node("arm", values, *_WHICH_ROBOT, "scene", "task", "layout", *own, **parameters)


def _noise(values: Values, always: bool) -> tuple[list[NodeSpec], str]:
    """Return the noise node, if there is to be one, and the action through which the arm is then moved."""
    if min(values["noise"], default=-1) < 0:
        raise InputError("noise: a sigma must be at least 0")
    if not (always or _error_model(values)):
        return [], table.TRAJECTORY_ACTION.default
    noise = _node("noise", values, *_WHICH_ROBOT, "seed", **(_error_model(values) or {"sigma": [0.0]}))
    return [noise], "noise/follow_joint_trajectory"


def _error_model(values: Values) -> dict[str, Any]:
    """Return the parameters of the errors that were asked for, if any were."""
    given = {"errors_file": values["errors"], "sigma": any(values["noise"]) and values["noise"]}
    return {name: value for name, value in given.items() if value}


def _workcell_nodes(values: Values) -> list[NodeSpec]:
    # In simulation it is there even at 0, so that it can be turned up while the nodes run.
    noise, action = _noise(values, always=values["hardware"] == "sim")
    return [
        _node("planner", values, *_WHICH_ROBOT, "layout", trajectory_action=action),
        *noise,
        _node("kinematics", values, *_WHICH_ROBOT),
        _node("uncertainty", values, *_WHICH_ROBOT, **_error_model(values)),
    ]


def _kinematics(values: Values) -> list[NodeSpec]:
    robot = "" if values["robot"] == FROM_TOPIC else values["robot"]
    return [
        _node("kinematics", values, "base", "tip", robot=robot, show=bool(robot and values["rviz"])),
        _node("uncertainty", values, "base", "tip", robot=robot),
    ]


def _tiling(values: Values) -> list[NodeSpec]:
    return [_arm(values, task="tiling"), *_workcell_nodes(values)]


def _armlab(values: Values) -> list[NodeSpec]:
    simulated = values["hardware"] == "sim"
    camera = [_node("camera", values, "workcell", "seed")] if simulated else []
    # A simulated camera must neither read nor replace what was measured on the real one.
    unsaved = table.NO_FILE if simulated else ""
    eye = ("workcell", "camera_prefix")
    return [
        _arm(values),
        *camera,
        _node("calibration", values, *eye, file=values["calibration"] or unsaved, intrinsics=unsaved),
        _node("detector", values, *eye, colours=values["colours"] or unsaved),
        *_workcell_nodes(values),
    ]


def _control(values: Values) -> list[NodeSpec]:
    noise, action = _noise(values, always=False)
    control = _node(
        "control", values, *_WHICH_ROBOT, "tool_offset", "gain", "goal_timeout", trajectory_action=action
    )
    return [_arm(values), control, *noise, _node("kinematics", values, *_WHICH_ROBOT)]


SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario(
            "kinematics",
            "The FK, IK, Jacobian and uncertainty services alone.",
            (_robot("niryo_one", f"Or {FROM_TOPIC}: the topic."), table.BASE, table.TIP, *_COMMON),
            _kinematics,
        ),
        Scenario(
            "tiling",
            "A Niryo One that tiles blocks from a stack.",
            (*_in_workcell("tiling"), table.LAYOUT, *_ARM, *_NOISE, *_COMMON),
            _tiling,
        ),
        Scenario(
            "armlab",
            "An RX200 under a camera, which sorts, stacks and lines up cubes.",
            (
                *_in_workcell("armlab"),
                replace(table.TASK, default="line-up"),
                table.SCENE,
                table.CAMERA_PREFIX,
                replace(table.CALIBRATION_FILE, name="calibration"),
                table.COLOURS_FILE,
                *_ARM,
                *_NOISE,
                *_COMMON,
            ),
            _armlab,
        ),
        Scenario(
            "control",
            "Resolved-rate control of any arm, towards a pose or along a twist.",
            (
                replace(table.ROBOT, default="panda"),
                *(table.BASE, table.TIP, table.TOOL_OFFSET, table.GAIN, table.GOAL_TIMEOUT),
                # The loop runs on the wall's clock.
                *(argument for argument in _ARM if argument is not table.TIME_SCALE),
                *_NOISE,
                *_COMMON,
            ),
            _control,
        ),
    )
}


def find_scenario(name: str) -> Scenario:
    if name not in SCENARIOS:
        raise InputError(unknown_name("scenario", name, SCENARIOS))
    return SCENARIOS[name]
