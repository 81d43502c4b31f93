"""`check`: our kinematics against a real Niryo One's."""

from __future__ import annotations

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, exit_unless, print_json, print_table
from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import CancelledError, MotionError

if TYPE_CHECKING:
    from robot_kinematics.drivers.niryo.comparison import Comparison
    from robot_kinematics.geometry.arrays import Array
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.motion.planner import MotionPlanner, Waypoint


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    address: str = typer.Argument(..., show_default=False, help="The robot's host or host:port."),
    robot: str = typer.Option("niryo_one", help="Our model of it: niryo_one, niryo_one_v1 or a file."),
    poses: Optional[Path] = typer.Option(None, help="A trajectory file, in place of the built-in 12 poses."),
    move: bool = typer.Option(
        False, "--move", help="Calibrate the arm if needed, and drive it to each pose."
    ),
    speed: float = typer.Option(0.25, help="With --move: the fraction of full speed."),
    firmware: str = typer.Option("auto", help="Refuse any robot software but this: stock or ned_ros."),
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Compare our FK and IK with a Niryo One's own, and print the RMS error of each coordinate and joint.

    Without --move nothing moves: ned_ros is asked about each pose, and the stock firmware about the one
    that it is at. Exits 1 if an error is over 1 mm or 0.01 rad.

    Example: robot-kinematics check niryo.local --move --mm --degrees
    """
    from robot_kinematics.drivers.niryo import comparison
    from robot_kinematics.drivers.niryo.driver import NiryoDriver
    from robot_kinematics.drivers.niryo.models import tour
    from robot_kinematics.drivers.supervisor import Supervisor
    from robot_kinematics.kinematics.loading import load_robot
    from robot_kinematics.motion.planner import Waypoint
    from robot_kinematics.tasks.skills.mover import Mover
    from robot_kinematics.tasks.teach.pose_files import load_poses
    from robot_kinematics.workcell.workcell import workcell_for

    model = load_robot(robot)
    waypoints = load_poses(poses) if poses else [Waypoint(q) for q in tour()]
    driver = NiryoDriver(model, address, firmware=firmware, read_only=not move)
    with closing(driver), closing(Supervisor(driver.robot, driver, speed=speed)) as arm:
        workcell = workcell_for(driver.robot)
        mover = Mover(arm, workcell)
        try:
            if move:
                _solve(mover.planner, waypoints, workcell.home)
                arm.prepare()
                samples = []
                for waypoint in waypoints:
                    mover.move(waypoint)
                    samples.append(comparison.sample_at_rest(driver))
            elif poses or driver.firmware == "ned_ros":
                solved = _solve(mover.planner, waypoints, workcell.home)
                samples = [comparison.sample_by_asking(driver, q) for q in solved]
            else:
                print("Only the present pose is compared; --move visits the others.", file=sys.stderr)
                samples = [comparison.sample_at_rest(driver)]
        except KeyboardInterrupt:
            raise CancelledError("interrupted: the robot ends the move that it is on, then holds") from None
    result = comparison.compare(model, samples)
    _report(result, model, driver.firmware, len(samples), Units(degrees, mm), as_json)
    exit_unless(result.agrees)


def _solve(planner: MotionPlanner, waypoints: list[Waypoint], start: Array) -> list[Array]:
    """Return the joints at each waypoint, having checked every move between them."""
    solved = [start]
    for number, waypoint in enumerate(waypoints, 1):
        try:
            solved.append(planner.plan(solved[-1], [waypoint]).positions[-1])
        except MotionError as error:
            raise MotionError(f"pose {number}: {error}") from None
    return solved[1:]


def _report(result: Comparison, robot: Robot, firmware: str, count: int, units: Units, as_json: bool) -> None:
    position, angle, joints = (
        result.position / units.length,
        result.angle / units.angle,
        result.joints / units.angle,
    )
    verdict = f"{robot.name} {'agrees with' if result.agrees else 'differs from'} the robot"
    message = f"{verdict} ({firmware} firmware) at {count} pose{'s' * (count != 1)}"
    if as_json:
        errors = {"position_rms": position, "angle_rms": angle, "joint_rms": joints}
        facts = {"firmware": firmware, "poses": count, "units": units.names}
        print_json({"success": result.agrees, "message": message, **errors, **facts})
        return
    rows = [
        (name, f"{value:.2e}", units.names[kind])
        for names, values, kind in (
            ([f"FK along {axis}" for axis in "xyz"], position, "length"),
            ([f"FK about {axis}" for axis in "xyz"], angle, "angle"),
            ([f"IK {joint}" for joint in robot.joint_names], joints, "angle"),
        )
        for name, value in zip(names, values, strict=True)
    ]
    print_table(["", "RMS error", "unit"], rows)
    print(message)
