"""`control`: the resolved-rate loop, worked out without moving anything."""

from pathlib import Path
from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli.goal_options import (
    EULER,
    POSITION,
    QUATERNION,
    RPY,
    Four,
    typed_position,
    typed_rotation,
)
from robot_kinematics.cli.output import JSON_FLAG, TAKES_NEGATIVE_NUMBERS, decimals, exit_unless, print_json
from robot_kinematics.cli.robot_options import Three, takes_robot
from robot_kinematics.cli.units import Units
from robot_kinematics.files.figures import check_figure, save_figure

if TYPE_CHECKING:
    from robot_kinematics.geometry.arrays import Array
    from robot_kinematics.kinematics.control.resolved_rate import RateRun
    from robot_kinematics.kinematics.robot import Robot


def register(app: typer.Typer) -> None:
    app.command(context_settings=TAKES_NEGATIVE_NUMBERS)(takes_robot(control))


def control(
    arm: "Robot",
    units: Units,
    position: list[str] = POSITION,
    rpy: Three = RPY,
    quaternion: Four = QUATERNION,
    euler: Four = EULER,
    velocity: Three = typer.Option(None, metavar="X Y Z", help="The goal moves so."),
    start: str = typer.Option("home", metavar="Q,Q,...", help="The joints to start from."),
    gain: float = typer.Option(1.0, help="The wanted twist over the error, in 1/s."),
    damping: float = typer.Option(0.02, help="Singular values below this are damped."),
    plain: bool = typer.Option(False, "--plain", help="The bare pseudo-inverse, with the joints clamped."),
    position_first: Optional[bool] = typer.Option(
        None,
        "--position-first/--whole-pose",
        help="Turn only as the position allows. So by default under six joints.",
    ),
    step: float = typer.Option(0.01, help="Seconds in each Euler step."),
    seconds: float = typer.Option(60.0, help="Give up, or stop following a moving goal, after this long."),
    stop_below: float = typer.Option(1e-4, help="The size of twist at which it has arrived."),
    plot: Optional[Path] = typer.Option(None, metavar="FILE", help="Save error and joints against time."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Run resolved-rate control to a goal. With no orientation given, it keeps that of the start if it can.

    Example: robot-kinematics control panda 0.55 -0.3 0.2 --plot control.png
    """
    import numpy as np

    from robot_kinematics.geometry.poses import make_pose
    from robot_kinematics.kinematics.control.resolved_rate import RateSettings, run_resolved_rate

    q, rotation = units.joints(arm, [start], "the start"), typed_rotation(rpy, quaternion, euler, units)
    is_any_rotation = (
        rotation is None and not plain and (len(q) < 6 if position_first is None else position_first)
    )
    rotation = arm.fk(q)[:3, :3] if rotation is None else rotation
    pose = make_pose(typed_position(position, units), rotation=rotation)
    drift = make_pose(units.lengths(velocity)) - np.eye(4) if velocity else None

    def moving(time: float) -> "Array":
        return np.asarray(pose + time * np.asarray(drift))

    settings, goal = (
        RateSettings(gain, damping, plain=plain, position_first=position_first),
        pose if drift is None else moving,
    )
    check_figure(plot)
    run = run_resolved_rate(arm, q, goal, settings, step=step, seconds=seconds, stop_below=stop_below)
    is_there = run.ok or (is_any_rotation and bool(gain * run.position_error[-1] < stop_below))
    if plot:
        _save_plot(plot, arm, run, units)
    end = run.q[-1] / units.joint_sizes(arm)
    if as_json:
        result = {"success": is_there, "message": run.message, "seconds": run.times[-1], "joints": end}
        errors = {"position_error": run.position_error[-1] / units.length}
        print_json(
            {**result, **errors, "angle_error": run.angle_error[-1] / units.angle, "units": units.names}
        )
    else:
        print(f"{run.message}\njoints: {' '.join(decimals(end))}")
    exit_unless(is_there)


def _save_plot(path: Path, arm: "Robot", run: "RateRun", units: Units) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 6), constrained_layout=True)
    errors, joints = figure.subplots(2, sharex=True)
    # Below this an error is rounding, and would only stretch the axis.
    floor = 1e-9
    for name, values, kind in (
        ("position", run.position_error, "length"),
        ("angle", run.angle_error, "angle"),
    ):
        errors.semilogy(
            run.times, values.clip(floor) / getattr(units, kind), label=f"{name} [{units.names[kind]}]"
        )
    errors.set_ylabel("error")
    errors.set_title(f"{arm.name}: {run.message}", fontsize="medium", wrap=True)
    joints.plot(run.times, run.q / units.joint_sizes(arm), label=list(arm.joint_names))
    joints.set(xlabel="time [s]", ylabel=f"joints [{units.names['angle']}]")
    for axes in (errors, joints):
        axes.grid(alpha=0.3)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    save_figure(path, figure)
