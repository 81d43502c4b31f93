"""`calibrate collect`: move an arm, and log what `calibrate homing` or `calibrate joints` needs."""

import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional

import typer

from robot_kinematics.cli.groups import calibrate
from robot_kinematics.cli.output import JSON_FLAG, exit_unless, print_json
from robot_kinematics.cli.robot_options import Three
from robot_kinematics.cli.units import MM_FLAG, Units
from robot_kinematics.errors import InputError, RobotKinematicsError, unknown_name

if TYPE_CHECKING:
    from robot_kinematics.geometry.arrays import Array
    from robot_kinematics.tasks.carried_tag import CarriedTag
    from robot_kinematics.tasks.joint_survey import Guide
    from robot_kinematics.tasks.skills.mover import Mover
    from robot_kinematics.workcell.workcell import Workcell

_USUAL_SAMPLES = {"homing": 30, "touch": 24, "tag": 40}


@dataclass(frozen=True)
class _Rig:
    workcell: "Workcell"
    mover: "Mover"
    guide: "Guide"
    carried_tag: Callable[[int, float, "Array"], "CarriedTag"]


def register(_: typer.Typer) -> None:
    calibrate.command()(collect)


def collect(
    context: typer.Context,
    method: str = typer.Argument(..., help="homing, touch (grid points) or tag (on the gripper)."),
    out: str = typer.Option(..., metavar="FILE", help="The log, a CSV."),
    workcell: str = typer.Option(
        "armlab", help="A built-in workcell or a file; with --ros, by default the running one."
    ),
    samples: Optional[int] = typer.Option(None, help="By default 30 homings, 24 touches or 40 tag poses."),
    points: Optional[str] = typer.Option(
        None, metavar="FILE", help="To touch, in place of the grid: x, y, z."
    ),
    tag: Optional[int] = typer.Option(
        None, metavar="ID", help="Of the board's family, and not on the board."
    ),
    tag_size: Optional[str] = typer.Option(None, metavar="EDGE", help="Measured as the board's tags are."),
    tag_at: Three = typer.Option(
        None, metavar="X Y Z", help="Roughly, in the tip's frame; it faces along z."
    ),
    ros: bool = typer.Option(False, "--ros", help="Move the running arm node, not a simulator of its own."),
    namespace: str = typer.Option("", help="With --ros: where the nodes are."),
    errors_file: Optional[str] = typer.Option(
        None, "--errors", metavar="FILE", help="The simulated arm's errors; by default a worn arm's."
    ),
    seed: int = typer.Option(0, help="Of the poses, and of the simulated errors."),
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Move an arm over an empty table and log its joints. An interrupted run keeps the samples that it has.

    Example: robot-kinematics calibrate collect touch --out log.csv
    """
    import numpy as np

    from robot_kinematics.files.saving.kinds import joint_log
    from robot_kinematics.files.saving.rule import check_output
    from robot_kinematics.tasks import joint_survey as survey
    from robot_kinematics.uncertainty.joint_errors import seeded
    from robot_kinematics.uncertainty.measurements import load_points
    from robot_kinematics.workcell.workcell import load_workcell

    has_tag = [tag is not None, bool(tag_size), bool(tag_at)]
    for is_wrong, problem in (
        (method not in _USUAL_SAMPLES, unknown_name("method", method, _USUAL_SAMPLES)),
        (
            has_tag != [method == "tag"] * 3,
            "--tag, --tag-size and --tag-at go with tag, and it needs all three",
        ),
        (points and (method != "touch" or samples), "--points goes with touch, in place of --samples"),
        (ros and errors_file, "--errors is for the simulator, not --ros"),
        (namespace and not ros, "--namespace goes with --ros"),
    ):
        if is_wrong:
            raise InputError(problem)
    seeded(seed)
    named, units = load_workcell(workcell), Units(mm=mm)
    is_given = getattr(context.get_parameter_source("workcell"), "name", "") != "DEFAULT"
    with (
        _ros_rig(named, is_given, namespace)
        if ros
        else _simulated_rig(named, method, errors_file, seed) as rig
    ):
        cell = rig.workcell
        check_output(out, joint_log(cell.robot.joint_names))
        robot, *tip = _robot_arguments(workcell if is_given or not ros else None, cell)
        count, marker = _USUAL_SAMPLES[method] if samples is None else samples, survey.touch_marker(cell)
        routine: Iterable[Any]
        if method == "homing":
            routine = survey.home_readings(rig.mover, count, seed)
        elif method == "touch":
            targets = load_points(points, mm) if points else survey.grid_points(rig.mover, count)
            routine, count = survey.touched_points(rig.mover, targets, rig.guide, seed), len(targets)
        else:
            marker = np.array(units.lengths(tag_at))
            sensor = rig.carried_tag(int(tag or 0), units.lengths([str(tag_size)])[0], marker)
            poses = survey.spread_poses(rig.mover, count, seed, sensor.is_in_view)
            routine = survey.measured_poses(rig.mover, poses, sensor.measure, seed)
        done, failure = _logged(routine, cell, out)
    if method == "tag" and not done and not failure:
        failure = f"the camera saw tag {tag} at none of the poses; check its id, its family and --tag-at"
    fit = ["robot-kinematics", "calibrate", "homing" if method == "homing" else "joints", robot, out, *tip]
    if method != "homing":
        fit += ["--tool", *(f"{value + 0.0:g}" for value in marker)]
    if method == "tag":
        fit += ["--fit", "offset,scale,backlash,marker"]
    message = f"logged {done} of {count} samples in {out}" if done else f"logged 0 of {count} samples"
    if failure:
        message = f"{failure}; {message}"
    if as_json:
        print_json({"success": bool(done and not failure), "message": message, "samples": done, "next": fit})
    else:
        print(f"{message}\nnext: {shlex.join(fit)} --out joints.yaml" if done else message)
    exit_unless(bool(done and not failure))


def _robot_arguments(workcell: str | None, cell: "Workcell") -> list[str]:
    """Return the words that give another command the workcell's robot: its name or file, and any `--tip`."""
    from robot_kinematics.files.documents import parse_yaml
    from robot_kinematics.files.shipped import shipped_or_file
    from robot_kinematics.files.text import read_text

    if not (workcell and (path := shipped_or_file("workcell", workcell)).is_file()):
        # A running workcell has no file here, and a pipe cannot be read again.
        return [cell.robot.name, "--tip", cell.robot.tip]
    fields = {key.lower(): entry for key, entry in parse_yaml(read_text(path), str(path)).entries().items()}
    robot = fields["robot"].text()
    tip = ["--tip", cell.robot.tip] if "tip" in fields else []
    return [str(path.parent / robot) if Path(robot).suffix else robot, *tip]


def _logged(routine: Iterable[Any], cell: "Workcell", out: str) -> tuple[int, str]:
    """Run the routine, saving after every sample. Return how many are saved, and what cut it short."""
    import numpy as np

    from robot_kinematics.uncertainty.measurements import Measurements, save_measurements, save_readings

    rows: list[Any] = []
    try:
        for sample in routine:
            log = [*rows, sample]
            if isinstance(sample, tuple):
                save_measurements(out, cell.robot, Measurements(*map(np.array, zip(*log, strict=True))))
            else:
                save_readings(out, cell.robot, np.array(log))
            rows = log
    except (KeyboardInterrupt, EOFError):
        return len(rows), "interrupted"
    except RobotKinematicsError as error:
        if not rows:
            raise
        return len(rows), str(error)
    return len(rows), ""


@contextmanager
def _simulated_rig(cell: "Workcell", method: str, errors_file: str | None, seed: int) -> Iterator[_Rig]:
    from robot_kinematics.simulation.studies.joint_calibration import CalibrationBench, worn_arm
    from robot_kinematics.uncertainty.error_files import load_joint_errors
    from robot_kinematics.uncertainty.joint_errors import LAB_SIGMA

    worn = worn_arm(cell.robot, seed)
    if method == "homing":
        # Errors of the kind that homing can find.
        worn = worn.replaced(sigma=LAB_SIGMA, encoders_see_errors=True)
    bench = CalibrationBench(cell, load_joint_errors(errors_file, cell.robot) if errors_file else worn, seed)
    yield _Rig(cell, bench.mover, bench.guide, bench.carried_tag)


@contextmanager
def _ros_rig(cell: "Workcell", is_given: bool, namespace: str) -> Iterator[_Rig]:
    from robot_kinematics.ros.runtime.lifetime import require_ros

    require_ros()
    from robot_kinematics.ros.clients.arm import RosArm
    from robot_kinematics.ros.clients.vision.joint_survey import carried_tag, require_uncalibrated
    from robot_kinematics.ros.clients.workcell import RunningWorkcell
    from robot_kinematics.ros.runtime.node import client_node
    from robot_kinematics.tasks.skills.mover import Mover

    with client_node("collect", namespace) as node:
        require_uncalibrated(node)
        if not is_given:
            cell = RunningWorkcell(node).wait() or cell
        mover = Mover(RosArm(node, cell.robot), cell)
        yield _Rig(cell, mover, _ask_for_nudge, lambda *tag: carried_tag(node, cell.require_board(), *tag))


def _ask_for_nudge(point: "Array") -> "Array | None":
    import numpy as np

    from robot_kinematics.tasks.joint_survey import MAX_NUDGE

    where = " ".join(f"{1000 * value:g}" for value in point)
    while True:
        print(
            f"to touch {where} mm, shift by X Y Z mm (Enter if it does): ",
            end="",
            file=sys.stderr,
            flush=True,
        )
        try:
            nudge = np.array(Units(mm=True).lengths(input().split()))
        except InputError as error:
            print(error, file=sys.stderr)
            continue
        if not len(nudge):
            return None
        if len(nudge) == 3 and np.linalg.norm(nudge) <= MAX_NUDGE:
            return nudge
        print(f"give three numbers, for a shift of at most {1000 * MAX_NUDGE:g} mm", file=sys.stderr)
