"""`task`: a job in the simulator, in one process and with no ROS."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional

import typer
from typer.core import TyperCommand

from robot_kinematics.cli import simulated_runs as runs
from robot_kinematics.cli.error_options import ERRORS
from robot_kinematics.cli.output import JSON_FLAG
from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import InputError, unknown_name

if TYPE_CHECKING:
    from robot_kinematics.tasks.definition import TaskRequest

# The inputs that this command has a flag for.
_INPUTS = {"file", "strategy", "point", "pixel"}
_Pair = tuple[float, float]


class _Command(TyperCommand):
    """Reads the registry only when the help is asked for, since that loads every heavy library."""

    def format_help(self, *arguments: Any) -> None:
        name: Any = self.params[0]
        name.help = f"One of {', '.join(_offered())}."
        super().format_help(*arguments)


def register(app: typer.Typer) -> None:
    app.command(cls=_Command)(task)


def _offered() -> list[str]:
    from robot_kinematics.tasks.registry import TASKS

    return [task.name for task in TASKS.values() if not task.inputs or _INPUTS.intersection(task.inputs)]


def task(
    name: str = typer.Argument(..., metavar="TASK"),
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
    from robot_kinematics.tasks.definition import TaskRequest
    from robot_kinematics.tasks.registry import TASKS, checked_task
    from robot_kinematics.uncertainty.error_files import load_joint_errors
    from robot_kinematics.workcell.workcell import load_workcell

    if name not in _offered():
        raise InputError(unknown_name("task", name, _offered()))
    if name == "tiling" and scene:
        if file:
            raise InputError("the scene of tiling is its layout; give --scene or --file, not both")
        file, scene = scene, None
    units = Units(degrees, mm)
    outputs = runs.Outputs(units, as_json, picture, plot, animation)
    requests = [TaskRequest(name, file, pixel=pixel, point=_metres(point, units), strategy=strategy)]
    requests += _placing(name, to_point, to_pixel, units)
    cell = load_workcell(workcell or TASKS[name].workcell)
    for request in requests:
        checked_task(request, cell)
    errors = random_errors(cell.robot, noise * units.angle, offsets * units.angle, seed)
    if errors_file:
        if errors:
            raise InputError("--errors holds the whole error model; leave out --noise and --offsets")
        errors = load_joint_errors(errors_file, cell.robot)
    blocks = scene or scene_for(name, cell, seed, file)
    simulation = simulate(cell, blocks, seed, errors, camera=TASKS[name].uses_camera)
    runs.run_and_report(simulation, requests, outputs)


def _placing(name: str, point: Optional[_Pair], pixel: Optional[_Pair], units: Units) -> list["TaskRequest"]:
    from robot_kinematics.tasks.definition import TaskRequest

    if not point and not pixel:
        return []
    if name != "pick":
        raise InputError("--to-point and --to-pixel go with pick")
    return [TaskRequest("place", pixel=pixel, point=_metres(point, units))]


def _metres(point: Optional[_Pair], units: Units) -> Optional[list[float]]:
    return [value * units.length for value in point] if point else None
