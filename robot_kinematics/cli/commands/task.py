"""`task`: a job in the simulator, in one process and with no ROS."""

from pathlib import Path
from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli import simulated_runs as runs
from robot_kinematics.cli.error_options import ERRORS
from robot_kinematics.cli.output import JSON_FLAG
from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import InputError, unknown_name

if TYPE_CHECKING:
    from robot_kinematics.tasks.registry import TaskRequest

_NAMES = ("tiling", "sort", "stack", "line-up", "tower", "pick", "trajectory", "home", "sleep")
_Pair = tuple[float, float]


def register(app: typer.Typer) -> None:
    app.command()(task)


def task(
    name: str = typer.Argument(..., metavar="TASK", help=f"One of {', '.join(_NAMES)}."),
    file: Optional[Path] = typer.Option(
        None, "--file", metavar="FILE", help="A layout for tiling, places for an event, or poses."
    ),
    scene: Optional[Path] = runs.SCENE,
    seed: int = runs.SEED,
    noise: float = runs.NOISE,
    offsets: float = typer.Option(0.0, metavar="MOST", help="Give each joint a fixed offset up to this."),
    errors_file: Optional[str] = ERRORS,
    workcell: Optional[str] = typer.Option(
        None, metavar="NAME", help="Or a file. By default tiling for tiling and trajectory, else armlab."
    ),
    strategy: Optional[str] = typer.Option(
        None, metavar="NAME", help="For tiling: nudge (the default), straight, careful or closed-loop."
    ),
    point: Optional[_Pair] = typer.Option(None, metavar="X Y", help="For pick: where the block is."),
    pixel: Optional[_Pair] = typer.Option(None, metavar="U V", help="For pick: where the camera sees it."),
    to_point: Optional[_Pair] = typer.Option(None, metavar="X Y", help="For pick: then place it here."),
    to_pixel: Optional[_Pair] = typer.Option(None, metavar="U V", help="For pick: then place it here."),
    picture: Optional[Path] = runs.PICTURE,
    plot: Optional[Path] = runs.PLOT,
    animation: Optional[Path] = runs.ANIMATION,
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Run a job in the simulator, and judge it by where the blocks truly end.

    Example: robot-kinematics task line-up --seed 3 --animation line-up.gif
    """
    from robot_kinematics.simulation.random_scenes import scene_for
    from robot_kinematics.simulation.session import random_errors, simulate
    from robot_kinematics.tasks.events.settings import EVENTS
    from robot_kinematics.tasks.registry import TaskRequest
    from robot_kinematics.tasks.tiling.layout import load_layout
    from robot_kinematics.uncertainty.error_files import load_joint_errors
    from robot_kinematics.workcell.workcell import load_workcell

    if name not in _NAMES:
        raise InputError(unknown_name("task", name, _NAMES))
    if name == "tiling" and scene:
        if file:
            raise InputError("the scene of tiling is its layout; give --scene or --file, not both")
        file, scene = scene, None
    units = Units(degrees, mm)
    requests = [TaskRequest(name, file, pixel=pixel, point=_metres(point, units), strategy=strategy)]
    requests += _placing(name, to_point, to_pixel, units)
    cell = load_workcell(workcell or ("tiling" if name in ("tiling", "trajectory") else "armlab"))
    errors = random_errors(cell.robot, noise * units.angle, offsets * units.angle, seed)
    if errors_file:
        if errors:
            raise InputError("--errors holds the whole error model; leave out --noise and --offsets")
        errors = load_joint_errors(errors_file, cell.robot)
    blocks = scene or scene_for(name, cell, seed, load_layout(file) if name == "tiling" else None)
    simulation = simulate(cell, blocks, seed, errors, camera=name in (*EVENTS, "pick"))
    runs.run_and_report(simulation, requests, runs.Outputs(units, as_json, picture, plot, animation))


def _placing(name: str, point: Optional[_Pair], pixel: Optional[_Pair], units: Units) -> list["TaskRequest"]:
    from robot_kinematics.tasks.registry import TaskRequest

    if not point and not pixel:
        return []
    if name != "pick":
        raise InputError("--to-point and --to-pixel go with pick")
    return [TaskRequest("place", pixel=pixel, point=_metres(point, units))]


def _metres(point: Optional[_Pair], units: Units) -> Optional[list[float]]:
    return [value * units.length for value in point] if point else None
