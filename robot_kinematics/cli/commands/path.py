"""`ik-path`."""

from pathlib import Path
from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, decimals, exit_unless, print_json, print_table
from robot_kinematics.cli.robot_options import takes_robot
from robot_kinematics.cli.units import Units

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot


def register(app: typer.Typer) -> None:
    app.command("ik-path")(takes_robot(ik_path))


def ik_path(
    arm: "Robot",
    units: Units,
    file: Path = typer.Argument(..., help="A table with the columns x, y, z, roll, pitch and yaw."),
    seed: Optional[str] = typer.Option(None, metavar="Q,Q,...", help="Start on the branch nearest these."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Solve straight lines through a file's poses, on one branch, or say where that fails.

    Example: robot-kinematics ik-path niryo_one poses.csv --degrees
    """
    from robot_kinematics.tasks.teach.pose_files import load_poses

    near = units.joints(arm, [seed], "the seed") if seed else None
    path = arm.ik_path([waypoint.target for waypoint in load_poses(file)], near)
    q = path.q / units.joint_sizes(arm)
    if as_json:
        result = {"success": path.ok, "message": path.message, "failed_at": path.failed_at}
        print_json({**result, "joints": q, "waypoints": path.waypoints, "units": units.names})
    else:
        rows = [[str(i), *decimals(q[row])] for i, row in enumerate(path.waypoints)]
        print_table(["pose", *arm.joint_names], rows)
        print(path.message)
    exit_unless(path.ok)
