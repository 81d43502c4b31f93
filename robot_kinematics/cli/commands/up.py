"""`up`: start a scenario's nodes, as `ros2 launch` would."""

import sys
import time
from typing import Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, print_json
from robot_kinematics.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(up)


def _scenario_names(incomplete: str) -> list[str]:
    from robot_kinematics.ros.scenarios import SCENARIOS

    return [name for name in SCENARIOS if name.startswith(incomplete)]


def up(
    scenario: str = typer.Argument(
        ..., help="kinematics, tiling, armlab or control.", autocompletion=_scenario_names
    ),
    arguments: Optional[list[str]] = typer.Argument(None, metavar="[NAME:=VALUE]...", show_default=False),
    show_args: bool = typer.Option(
        False, "--show-args", "-s", help="List the scenario's arguments and exit."
    ),
    as_json: bool = JSON_FLAG,
) -> None:
    """Start a scenario's ROS 2 nodes, until Ctrl-C.

    Example: robot-kinematics up tiling noise:=0.01 time_scale:=4
    """
    from robot_kinematics.ros.runtime.lifetime import StopSignal, require_ros
    from robot_kinematics.ros.runtime.processes import Processes
    from robot_kinematics.ros.scenarios import find_scenario

    chosen = find_scenario(scenario)
    if show_args:
        if as_json:
            print_json({"arguments": [vars(argument) for argument in chosen.arguments]})
            return
        print(chosen.summary)
        for argument in chosen.arguments:
            choices = f" One of {', '.join(argument.choices)}." if argument.choices else ""
            print(f"  {f'{argument.name}:={argument.default}':24} {argument.description}{choices}")
        return
    plan = chosen.plan(_by_name(arguments or []))
    require_ros()
    stop = StopSignal()
    with Processes(output=sys.stderr) as processes:
        processes.start_plan(plan)
        if as_json:
            ids = {name: child.pid for name, child in processes.children.items()}
            print_json({"scenario": scenario, "namespace": plan.namespace, "processes": ids})
        else:
            print(f"Starting {', '.join(processes.children)}. Ctrl-C ends them.")
        sys.stdout.flush()
        while not stop.received:
            processes.check()
            time.sleep(0.1)


def _by_name(words: list[str]) -> dict[str, str]:
    for word in words:
        if ":=" not in word:
            raise InputError(f"write each argument as name:=value, not {word!r}")
    return dict(word.split(":=", 1) for word in words)
