"""`demo`: a whole lab task over ROS 2, in simulation."""

import math
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, exit_unless, print_json, print_table
from robot_kinematics.errors import InputError, unknown_name

_DEMOS = ("tiling", "armlab")
# The simulator says where it is 20 times a second, which at this pace still traces the tool's path.
_TIME_SCALE = 4.0


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    scenario: str = typer.Argument("tiling", help="tiling (Niryo One) or armlab (RX200 and camera)."),
    watch: bool = typer.Option(
        False, "--watch", help="Run in real time, with the station's page, until Ctrl-C."
    ),
    noise: float = typer.Option(
        0.0, metavar="SIGMA", help="The error of each joint at each move, in radians."
    ),
    seed: int = typer.Option(0, help="Seeds the scene and the noise."),
    out: Optional[Path] = typer.Option(
        None, metavar="FILE", help="The picture; by default out/SCENARIO.png."
    ),
    as_json: bool = JSON_FLAG,
) -> None:
    """Start a scenario's nodes, call their services and do a lab task, all in simulation.

    Example: robot-kinematics demo armlab --seed 3
    """
    from robot_kinematics.files.figures import check_figure
    from robot_kinematics.ros.runtime.lifetime import require_ros
    from robot_kinematics.ros.scenarios import find_scenario

    if scenario not in _DEMOS:
        raise InputError(unknown_name("demo", scenario, _DEMOS))
    arguments = {"noise": noise, "seed": seed, "time_scale": 1.0 if watch else _TIME_SCALE}
    plan = find_scenario(scenario).plan(arguments)
    picture = out or Path("out", f"{scenario}.png")
    check_figure(picture)
    require_ros()
    from robot_kinematics.ros.demo import started_demo

    def say(text: str) -> None:
        print(text, file=sys.stderr if as_json else sys.stdout, flush=True)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with started_demo(scenario, plan, say) as running:
        if watch:
            say(f"The station is at {running.start_station()}")
            if sys.stdin.isatty():
                say("Open it, then press Enter.")
                sys.stdin.readline()
        result = running.try_kinematics() | (running.try_camera() if scenario == "armlab" else {})
        result |= running.do_task(picture)
        (print_json if as_json else _print_result)(result)
        if watch:
            with suppress(KeyboardInterrupt):
                say("The nodes are yours to try, from the station. Ctrl-C ends them.")
                running.wait(lambda: False, "", math.inf)
    exit_unless(result["success"])


def _print_result(result: dict[str, Any]) -> None:
    rows = [
        [str(number), f"{error['distance'] * 1000:.2f}", f"{math.degrees(error['angle']):.2f}"]
        for number, error in enumerate(result["placing_errors"], 1)
    ]
    if rows:
        print_table(["block", "off its place [mm]", "turned [deg]"], rows)
    print(f"{'Done' if result['success'] else 'FAILED'}: {result['message']}. Picture: {result['picture']}")
