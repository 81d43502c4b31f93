"""What `task` and `teach replay` share: one run in the simulator, its report and its pictures."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from robot_kinematics.cli.output import decimals, exit_unless, print_json, print_table
from robot_kinematics.cli.units import Units

if TYPE_CHECKING:
    from robot_kinematics.simulation.session import Outcome, Simulation
    from robot_kinematics.tasks.definition import TaskRequest
    from robot_kinematics.tasks.skills.mover import Progress

SCENE = typer.Option(None, metavar="FILE", help="The blocks on the board, in place of a random scene.")
SEED = typer.Option(0, min=0, metavar="N", help="Fixes the scene, the camera and the noise.")
NOISE = typer.Option(0.0, metavar="SIGMA", help="Gaussian error of each joint at each move.")
PICTURE = typer.Option(None, metavar="FILE", help="Save a picture of the blocks before and after.")
PLOT = typer.Option(None, metavar="FILE", help="Save a plot of the joints and the tool's path.")
ANIMATION = typer.Option(None, metavar="FILE", help="Save the run as a .gif or .webp animation.")


@dataclass(frozen=True)
class Outputs:
    """How to report a run, and which files to make of it."""

    units: Units
    as_json: bool
    picture: Path | None = None
    plot: Path | None = None
    animation: Path | None = None

    def __post_init__(self) -> None:
        """Refuse a file that could not be saved, so that no run is made in vain."""
        from robot_kinematics.files.figures import check_figure
        from robot_kinematics.simulation.render.animation import check_animation

        check_figure(self.picture)
        check_figure(self.plot)
        if self.animation:
            check_animation(self.animation)


def run_and_report(simulation: Simulation, requests: list[TaskRequest], outputs: Outputs) -> None:
    """Run the requests until one fails, print the outcome, and exit with 1 unless all succeeded."""
    from robot_kinematics.simulation.render.animation import Trace

    world, seconds = simulation.world, 0.0
    trace = Trace(world) if outputs.picture or outputs.plot or outputs.animation else None
    for request in requests:
        outcome = simulation.run(request, None if outputs.as_json else _print_progress)
        seconds += outcome.result.seconds
        if not outcome.success:
            break
    if trace and (outputs.picture or outputs.plot):
        from robot_kinematics.simulation.render.pictures import save_motion_plot, save_picture
        from robot_kinematics.tasks.tiling.layout import load_layout

        if outputs.picture:
            places = load_layout(request.file).places if request.task == "tiling" else ()
            save_picture(
                outputs.picture, world.workcell, world.scene.blocks, outcome.blocks, trace.tool_path, places
            )
        if outputs.plot:
            save_motion_plot(
                outputs.plot, world.workcell.robot.joint_names, trace.times, trace.joints, trace.tool_path
            )
    if trace and outputs.animation:
        trace.save_animation(outputs.animation)
    report = _report(outcome, outputs.units)
    if outputs.as_json:
        print_json({"task": request.task, "sim_seconds": round(seconds, 3), **report})
    else:
        _print_report(report)
    exit_unless(outcome.success)


def _print_progress(progress: Progress) -> None:
    print(f"{progress.seconds:6.1f} s {progress.fraction:4.0%}  {progress.step}", file=sys.stderr)


def _report(outcome: Outcome, units: Units) -> dict[str, Any]:
    blocks: list[dict[str, Any]] = [
        {
            "position": block.position / units.length,
            "yaw": block.yaw / units.angle,
            "colour": block.colour,
            "size": block.size,
            "shape": block.shape,
        }
        for block in outcome.blocks
    ]
    for block, (distance, turn) in zip(blocks, outcome.verdict.placing_errors, strict=False):
        block |= {"position_error": distance / units.length, "yaw_error": turn / units.angle}
    return {
        "success": outcome.success,
        "message": outcome.message,
        "skipped": outcome.result.skipped,
        "evidence": outcome.result.evidence,
        "blocks": blocks,
        "units": units.names,
    }


def _print_report(report: dict[str, Any]) -> None:
    length, angle = report["units"]["length"], report["units"]["angle"]
    headings = ["block", *(f"{axis} [{length}]" for axis in "xyz"), f"yaw [{angle}]"]
    rows = []
    for block in report["blocks"]:
        name = f"{block['colour']} {block['shape'] if block['size'] == 'distractor' else block['size']}"
        rows.append(
            [name, *decimals(block["position"], 1 if length == "mm" else 4), *decimals([block["yaw"]], 3)]
        )
        if "position_error" in block:
            to_mm, to_degrees = 1 if length == "mm" else 1000, 1 if angle == "deg" else math.degrees(1)
            rows[-1] += decimals([block["position_error"] * to_mm, block["yaw_error"] * to_degrees], 2)
    if rows:
        print_table([*headings, "off by [mm]", "turned by [deg]"][: len(rows[0])], rows)
    for reason in report["skipped"]:
        print(f"skipped the {reason}")
    print(f"{'success' if report['success'] else 'not achieved'}: {report['message']}")
