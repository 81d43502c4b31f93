"""`study tiling`, `study plan` and `study map`."""

import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional

import typer

from robot_kinematics.cli import groups
from robot_kinematics.cli.error_options import ERRORS, SIGMA, typed_errors
from robot_kinematics.cli.output import JSON_FLAG, decimals, exit_unless, print_json, print_table
from robot_kinematics.cli.robot_options import takes_robot
from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.simulation.studies.tiling import TilingStudy, Trial

_LAYOUT = typer.Option(None, metavar="FILE", help="A tiling layout; by default the lab's.")
_WORKCELL = typer.Option("tiling", help="A built-in workcell or a file.")
_PICTURE = typer.Option(None, metavar="FILE", help="Save a picture: .png, .svg or .pdf.")
_MAX_TRIALS = 100_000


def register(app: typer.Typer) -> None:
    groups.study.command()(tiling)
    groups.study.command()(plan)
    groups.study.command("map")(takes_robot(workspace_map))
    app.add_typer(groups.study, name="study")


def tiling(
    trials: int = typer.Option(100, help="Of each strategy."),
    strategy: list[str] = typer.Option([], help="straight, nudge, careful or closed-loop; by default all."),
    sigma: Optional[str] = SIGMA,
    errors_file: Optional[str] = ERRORS,
    layout: Optional[str] = _LAYOUT,
    workcell: str = _WORKCELL,
    seed: int = typer.Option(0, help="Of the first trial."),
    workers: int = typer.Option(0, help="How many processes; 0 for one on each core."),
    out: str = typer.Option("tiling_study.html", metavar="FILE", help="The report. Its CSV goes beside it."),
    picture: Optional[str] = _PICTURE,
    degrees: bool = DEGREES_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Compare the tiling strategies in physics, and write a report. Ctrl-C reports the trials done so far.

    Example: robot-kinematics study tiling --trials 200 --sigma 0.01
    """
    from robot_kinematics.files.figures import check_figure
    from robot_kinematics.files.saving.kinds import STUDY_REPORT, STUDY_TRIALS
    from robot_kinematics.files.saving.rule import check_output
    from robot_kinematics.simulation.studies.tiling import TilingStudy, summarised
    from robot_kinematics.station.tiling_report import summary_table, write_report
    from robot_kinematics.tasks.tiling.layout import load_layout
    from robot_kinematics.tasks.tiling.strategies import STRATEGIES
    from robot_kinematics.uncertainty.joint_errors import seeded
    from robot_kinematics.workcell.workcell import load_workcell

    if not 1 <= trials <= _MAX_TRIALS:
        raise InputError(f"--trials must be 1 to {_MAX_TRIALS}, not {trials}")
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out must end in .html, not {out!r}")
    seeded(seed)
    table, cell = Path(out).with_suffix(".csv"), load_workcell(workcell)
    check_output(out, STUDY_REPORT)
    check_output(table, STUDY_TRIALS)
    check_figure(picture or None)
    study = TilingStudy(
        cell, load_layout(layout), typed_errors(cell.robot, Units(degrees), sigma, errors_file)
    )
    names = list(dict.fromkeys(" ".join(strategy).replace(",", " ").split() or STRATEGIES))
    for name in dict.fromkeys([*names, "straight"]):
        study.plan(name)
    jobs = [(name, number) for number in range(seed, seed + trials) for name in names]
    done = _run(study, jobs, workers)
    summaries = list(summarised(done, names))
    message = "" if len(done) == len(jobs) else f"interrupted after {len(done)} of {len(jobs)} trials; "
    if summaries:
        write_report(out, study, summaries, Path(layout).name if layout else "the lab's layout", picture)
    message += f"wrote {out} and {table}" if summaries else "wrote nothing"
    if as_json:
        results = {
            s.strategy: {"trials": len(s.trials), "success_rate": s.success, **s.figures} for s in summaries
        }
        print_json({"success": len(done) == len(jobs), "message": message, "strategies": results})
    else:
        print_table(*summary_table(summaries))
        print(message)
    exit_unless(len(done) == len(jobs))


def _run(study: "TilingStudy", jobs: list[tuple[str, int]], workers: int) -> list["Trial"]:
    from rich.console import Console
    from rich.progress import track

    from robot_kinematics.simulation.studies.parallel import in_parallel

    done: list[Trial] = []
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    results, console = in_parallel(study.run, jobs, workers), Console(stderr=True)
    try:
        for trial in track(results, "trials", len(jobs), console=console, disable=not sys.stderr.isatty()):
            done.append(trial)
    except KeyboardInterrupt:
        results.close()
    return done


def plan(
    poses: Optional[str] = typer.Argument(
        None, help="A trajectory file of poses; by default the tiling job."
    ),
    sigma: Optional[str] = SIGMA,
    errors_file: Optional[str] = ERRORS,
    layout: Optional[str] = _LAYOUT,
    workcell: str = _WORKCELL,
    picture: Optional[str] = _PICTURE,
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Predict the error at each waypoint of a plan: its ellipsoid, and each joint's share.

    Example: robot-kinematics study plan --sigma 0.01 --mm --picture plan.png
    """
    import numpy as np

    from robot_kinematics.files.figures import check_figure, save_figure
    from robot_kinematics.station.error_plots import plan_figure
    from robot_kinematics.tasks.solved_waypoints import solved_waypoints
    from robot_kinematics.uncertainty.prediction import predict_along
    from robot_kinematics.workcell.workcell import load_workcell

    if poses and layout:
        raise InputError("give a trajectory file or --layout, not both")
    cell, units = load_workcell(workcell), Units(degrees, mm)
    errors = typed_errors(cell.robot, units, sigma, errors_file)
    check_figure(picture or None)
    names, joints = solved_waypoints(cell, poses, layout)
    along = predict_along(errors, joints)
    centres, semi_axes, rotations = along.ellipsoid()
    if picture:
        save_figure(picture, plan_figure(along))
    columns: dict[str, Any] = {
        "name": names,
        "joints": joints / np.array(units.joint_sizes(cell.robot)),
        "position": along.pose[:, :3, 3] / units.length,
        "position_rms": along.position_rms / units.length,
        "centre": centres / units.length,
        "semi_axes": semi_axes / units.length,
        "rotation": rotations,
        "shares": along.shares,
    }
    rows = [{key: column[index] for key, column in columns.items()} for index in range(len(names))]
    if as_json:
        print_json(
            {"success": True, "waypoints": rows, "joint_names": cell.robot.joint_names, "units": units.names}
        )
        return
    table = [
        [
            row["name"],
            *decimals([row["position_rms"], *row["semi_axes"]], 2 if mm else 5),
            *(f"{share:.0%}" for share in row["shares"]),
        ]
        for row in rows
    ]
    title = f"RMS error and the 95 % ellipsoid's semi-axes [{units.names['length']}]; each joint's share"
    print_table(["waypoint", "RMS", "a", "b", "c", *cell.robot.joint_names], table, title)


def workspace_map(
    arm: "Robot",
    units: Units,
    height: Optional[str] = typer.Option(None, metavar="Z", help="Of the plane; by default 0.05 m."),
    sigma: Optional[str] = SIGMA,
    errors_file: Optional[str] = ERRORS,
    cells: int = typer.Option(61, help="Along each side."),
    free: bool = typer.Option(False, "--free", help="Any orientation, not only pointing down."),
    picture: str = typer.Option("error_map.png", metavar="FILE", help="Where to save it."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Map the predicted error over a level plane, and the joint that causes most of it.

    Example: robot-kinematics study map niryo_one --height 0.037 --sigma 0.01
    """
    import numpy as np

    from robot_kinematics.files.figures import check_figure, save_figure
    from robot_kinematics.station.error_plots import map_figure
    from robot_kinematics.uncertainty.workspace_map import map_error

    check_figure(picture)
    z = units.lengths([height])[0] if height else 0.05
    found = map_error(typed_errors(arm, units, sigma, errors_file), z, cells, not free)
    rms = found.position_rms / units.length
    reached = np.isfinite(rms)
    message = f"the tool reaches nothing at a height of {z:g} m" + (
        "" if free else " pointing down; try --free"
    )
    if reached.any():
        save_figure(picture, map_figure(found, arm.joint_names))
        message = (
            f"RMS error {np.nanmin(rms):.3g} to {np.nanmax(rms):.3g} {units.names['length']}; saved {picture}"
        )
    if as_json:
        grid = {"x": found.x / units.length, "y": found.y / units.length, "units": units.names}
        values = np.where(reached, rms.astype(object), np.array(None))
        print_json({"success": reached.any(), "message": message, **grid, "position_rms": values})
    else:
        print(message)
    exit_unless(bool(reached.any()))
