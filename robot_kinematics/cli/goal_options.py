"""The position and orientation of a goal, as they are typed."""

from typing import TYPE_CHECKING

import typer

from robot_kinematics.cli.robot_options import Three
from robot_kinematics.cli.units import Units
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.geometry.arrays import Array

Four = tuple[str, str, str, str]

POSITION = typer.Argument(..., metavar="X Y Z", help="The goal, in the base link.")
RPY = typer.Option(None, metavar="R P Y", help="Roll, pitch and yaw.")
QUATERNION = typer.Option(None, metavar="X Y Z W", help="In place of --rpy.")
EULER = typer.Option(None, metavar="AXES A B C", help="In place of --rpy: ZYZ 0 1 0.")


def typed_position(words: list[str], units: Units) -> list[float]:
    position = units.lengths(words)
    if len(position) != 3:
        raise InputError(
            f"the goal is 3 numbers, X Y Z, not {len(position)}; its orientation goes after --rpy"
        )
    return position


def typed_rotation(rpy: Three, quaternion: Four, euler: Four, units: Units) -> "Array | None":
    from robot_kinematics.geometry.euler import rotation_from_euler
    from robot_kinematics.geometry.rotations import rotation_from_quaternion

    if sum(map(bool, (rpy, quaternion, euler))) > 1:
        raise InputError("give the orientation once: as --rpy, --quaternion or --euler")
    if quaternion:
        return rotation_from_quaternion(Units().lengths(quaternion))
    if euler:
        return rotation_from_euler(units.angles(euler[1:]), euler[0])
    return rotation_from_euler(units.angles(rpy)) if rpy else None
