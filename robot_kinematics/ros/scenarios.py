"""Which nodes each scenario starts, and with which parameters. `up` and launch/ both read this."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from robot_kinematics.drivers.niryo.address import FIRMWARES
from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.shipped import CONFIG
from robot_kinematics.ros.parameters.values import read_setting

Values = Mapping[str, Any]

# As the `robot` of the kinematics scenario: serve whichever robot is on this topic.
FROM_TOPIC = "robot_description"
_NAMESPACE = re.compile(r"(/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)?/?", re.ASCII)


@dataclass(frozen=True)
class Argument:
    """One `name:=value`. The value is read as the type of `default`."""

    name: str
    default: Any
    description: str
    choices: tuple[str, ...] = ()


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
    arguments: tuple[Argument, ...]
    nodes: Callable[[Values], list[NodeSpec]]

    def plan(self, given: Mapping[str, object]) -> Plan:
        """Return what to start for these arguments, or raise `InputError` before anything is started."""
        known = {argument.name: argument for argument in self.arguments}
        for name in given:
            if name not in known:
                raise InputError(f"{self.name}: {unknown_name('argument', name, known)}")
        values = {
            name: read_setting(name, given.get(name, argument.default), argument.default, argument.choices)
            for name, argument in known.items()
        }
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


_ROBOT = Argument("robot", "niryo_one", "A built-in robot, or a URDF, xacro, DH or screw file.")
_CHAIN = (
    Argument("base", "", "The chain's first link; by default the robot's own."),
    Argument("tip", "", "The chain's last link; by default the robot's own."),
)
_COMMON = (
    Argument("namespace", "", "Put every node and topic under this name."),
    Argument("rviz", False, "Also start RViz."),
)
_ARM = (
    Argument("hardware", "sim", "What to drive.", ("sim", "real")),
    Argument("address", "", "A real Niryo One's host or host:port. There is no default."),
    Argument("firmware", "auto", "A real Niryo One's software.", FIRMWARES),
    Argument("tool", "", "The tool on a real Niryo One."),
    Argument("driver_namespace", "", "Where a real RX200's xs_sdk runs; by default /rx200."),
    Argument("speed", 0.0, "The fraction of full speed; 0: 1 in simulation, 0.25 on hardware."),
    Argument("time_scale", 1.0, "How many times faster than real time simulated moves run; 0: flat out."),
    Argument("joint_calibration", "", "A file of joint errors for the arm node to cancel."),
    Argument("seed", 0, "Seeds the simulated scene and the noise."),
)
_NOISE = (
    Argument("noise", [0.0], "The sigma [rad] of the error added to each move: one, or one a joint."),
    Argument("errors", "", "A file of joint errors to add to each move."),
)
_WHICH_ROBOT = ("robot", "base", "tip", "workcell")


def _in_workcell(name: str) -> tuple[Argument, Argument]:
    return (
        Argument("robot", "", "A built-in robot or a file, in place of the workcell's own."),
        Argument("workcell", name, "A built-in workcell or a file."),
    )


def _arm(values: Values, **parameters: object) -> NodeSpec:
    own = (argument.name for argument in _ARM)
    return _node("arm", values, *_WHICH_ROBOT, "scene", "task", "layout", *own, **parameters)


def _noise(values: Values, always: bool) -> tuple[list[NodeSpec], str]:
    """Return the noise node, if there is to be one, and the action through which the arm is then moved."""
    if min(values["noise"], default=-1) < 0:
        raise InputError("noise: a sigma must be at least 0")
    if not (always or _error_model(values)):
        return [], "arm/follow_joint_trajectory"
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
    unsaved = "none" if simulated else ""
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
            (
                replace(_ROBOT, description=f"{_ROBOT.description} Or {FROM_TOPIC}: the topic."),
                *_CHAIN,
                *_COMMON,
            ),
            _kinematics,
        ),
        Scenario(
            "tiling",
            "A Niryo One that tiles blocks from a stack.",
            (
                *_in_workcell("tiling"),
                Argument("layout", "", "A file with the stack, the places and the speeds."),
                *_ARM,
                *_NOISE,
                *_COMMON,
            ),
            _tiling,
        ),
        Scenario(
            "armlab",
            "An RX200 under a camera, which sorts, stacks and lines up cubes.",
            (
                *_in_workcell("armlab"),
                Argument("task", "line-up", "The task that the simulator lays out a random scene for."),
                Argument("scene", "", "A file of blocks for the simulator, in place of a random scene."),
                Argument("camera_prefix", "", "What comes before color/image_raw; by default RealSense's."),
                Argument("calibration", "", "The file that keeps the camera's calibration."),
                Argument("colours", "", "The file that keeps the detector's colour ranges."),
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
                replace(_ROBOT, default="panda"),
                *_CHAIN,
                Argument(
                    "tool_offset", [0.0] * 3, "The tool in the tip's frame: x y z, then roll pitch yaw."
                ),
                Argument("gain", 2.0, "The wanted twist is this [1/s] times the error."),
                Argument("goal_timeout", 1.5, "Hold this long [s] after the last goal; 0: never."),
                # The loop runs on the wall's clock.
                *(argument for argument in _ARM if argument.name != "time_scale"),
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
