"""`teach`: make, edit and replay a recording of joints and gripper states."""

from pathlib import Path
from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli import simulated_runs as runs
from robot_kinematics.cli.output import JSON_FLAG, TAKES_NEGATIVE_NUMBERS, decimals, print_json, print_table
from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.files.saving.kinds import RECORDING
from robot_kinematics.files.saving.rule import check_output

if TYPE_CHECKING:
    from robot_kinematics.geometry.arrays import Array
    from robot_kinematics.tasks.teach.recording import Recording
    from robot_kinematics.workcell.workcell import Workcell

_FILE = typer.Argument(..., metavar="FILE", help="The recording.")
_WORKCELL = typer.Option("armlab", metavar="NAME", help="Or a workcell file.")


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Make, edit and replay a recording of waypoints.", no_args_is_help=True)
    group.command(context_settings=TAKES_NEGATIVE_NUMBERS)(add)
    for command in (delete, show, replay):
        group.command()(command)
    app.add_typer(group, name="teach")


def add(
    file: Path = _FILE,
    joints: Optional[list[str]] = typer.Argument(
        None, metavar="[Q...]", help="Joints, or a pose such as home."
    ),
    point: Optional[tuple[float, float, float]] = typer.Option(
        None, metavar="X Y Z", help="In place of joints: the tool points down here."
    ),
    yaw: float = typer.Option(0.0, help="With --point: the yaw of the block that the tool would take."),
    gripper: Optional[str] = typer.Option(
        None, metavar="STATE", help="open or closed, once there; else as before."
    ),
    index: Optional[int] = typer.Option(None, metavar="N", help="Insert before this waypoint, from 0."),
    replace: bool = typer.Option(False, "--replace", help="Replace that waypoint, or the last, instead."),
    workcell: str = _WORKCELL,
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Add a waypoint to a recording, which is made if it is not there.

    Example: robot-kinematics teach add swap.yaml --point -0.1 0.225 0.025 --gripper closed
    """
    from robot_kinematics.tasks.teach.recording import Recording, load_recording, save_recording, taught_point
    from robot_kinematics.workcell.workcell import load_workcell

    cell, units = load_workcell(workcell), Units(degrees, mm)
    if bool(joints) == bool(point):
        raise InputError("give either joints or --point")
    check_output(file, RECORDING, edited=True)
    recording = (
        load_recording(file, cell.robot) if file.exists() else Recording(tuple(cell.robot.joint_names))
    )
    if replace:
        index = recording.checked(index)
        gripper = gripper or recording.waypoints[index].gripper
        recording = recording.without(index)
    before = recording.waypoints[:index]
    if point:
        q = _pointing_down(cell, [value * units.length for value in point], yaw * units.angle)
    else:
        q = units.joints(cell.robot, joints or [])
    state = gripper or (before[-1].gripper if before else "open")
    recording = recording.inserted(taught_point(cell.robot, q, state), index)
    save_recording(recording, file)
    _print(recording, cell, units, as_json)


def delete(
    file: Path = _FILE,
    index: int = typer.Argument(..., metavar="N", help="The waypoint, from 0."),
    workcell: str = _WORKCELL,
    as_json: bool = JSON_FLAG,
) -> None:
    """Take a waypoint out of a recording.

    Example: robot-kinematics teach delete swap.yaml 3
    """
    from robot_kinematics.tasks.teach.recording import load_recording, save_recording
    from robot_kinematics.workcell.workcell import load_workcell

    cell = load_workcell(workcell)
    check_output(file, RECORDING, edited=True)
    recording = load_recording(file, cell.robot).without(index)
    save_recording(recording, file, may_be_empty=True)
    _print(recording, cell, Units(), as_json)


def show(
    file: Path = _FILE,
    workcell: str = _WORKCELL,
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """List a recording's waypoints, and where each puts the tool.

    Example: robot-kinematics teach show swap.yaml --degrees --mm
    """
    from robot_kinematics.tasks.teach.recording import load_recording
    from robot_kinematics.workcell.workcell import load_workcell

    cell = load_workcell(workcell)
    _print(load_recording(file, cell.robot), cell, Units(degrees, mm), as_json)


def replay(
    file: Path = _FILE,
    repeat: int = typer.Option(1, metavar="N", help="How many times."),
    scene: Optional[Path] = typer.Option(None, metavar="FILE", help="The blocks on the board; else none."),
    seed: int = runs.SEED,
    noise: float = runs.NOISE,
    workcell: str = _WORKCELL,
    picture: Optional[Path] = runs.PICTURE,
    plot: Optional[Path] = runs.PLOT,
    animation: Optional[Path] = runs.ANIMATION,
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Run a recording in the simulator.

    Example: robot-kinematics teach replay swap.yaml --repeat 10 --scene two-blocks.yaml --plot swap.png
    """
    from robot_kinematics.simulation.session import random_errors, simulate
    from robot_kinematics.tasks.definition import TaskRequest
    from robot_kinematics.workcell.blocks import Scene
    from robot_kinematics.workcell.workcell import load_workcell

    cell, units = load_workcell(workcell), Units(degrees, mm)
    outputs = runs.Outputs(units, as_json, picture, plot, animation)
    errors = random_errors(cell.robot, noise * units.angle, 0.0, seed)
    simulation = simulate(cell, scene or (Scene() if cell.board else None), seed, errors, camera=False)
    runs.run_and_report(simulation, [TaskRequest("replay", file, repeat=repeat)], outputs)


def _pointing_down(cell: "Workcell", point: list[float], yaw: float) -> "Array":
    import math

    from robot_kinematics.geometry.arrays import as_finite
    from robot_kinematics.motion.planner import MotionPlanner
    from robot_kinematics.workcell.tools.tool import DOWN

    position = as_finite(point, (3,), "the point")
    heading = cell.azimuth(position[:2])
    pose = cell.pointing(
        position, heading, DOWN, math.remainder(heading - as_finite(yaw, (), "the yaw"), DOWN)
    )
    try:
        return MotionPlanner(cell).solve(pose, cell.home)
    except MotionError as error:
        raise MotionError(f"the tool cannot point down there: {error}") from None


def _print(recording: "Recording", cell: "Workcell", units: Units, as_json: bool) -> None:
    sizes = units.joint_sizes(cell.robot)
    shown = [
        (point.joints / sizes, cell.tip_pose(point.joints)[:3, 3] / units.length, point.gripper)
        for point in recording.waypoints
    ]
    if as_json:
        waypoints = [dict(zip(("joints", "position", "gripper"), row, strict=True)) for row in shown]
        print_json({"joint_names": recording.joint_names, "waypoints": waypoints, "units": units.names})
        return
    rows = ([str(i), *decimals([*q, *xyz], 3), gripper] for i, (q, xyz, gripper) in enumerate(shown))
    print_table(["", *recording.joint_names, *"xyz", "gripper"], rows)
