"""The argument and options with which every kinematics command chooses its robot and its units."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, Optional

import typer

from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import InputError

Three = tuple[str, str, str]


def takes_robot(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command, whose first two parameters are a `Robot` and `Units`, the options that make them."""
    shared = list(inspect.signature(_robot_and_units).parameters.values())
    own = list(inspect.signature(command).parameters.values())[2:]
    parameters = [shared[0], *own, *shared[1:]]

    @wraps(command)
    def run(**given: Any) -> None:
        command(*_robot_and_units(**{each.name: given.pop(each.name) for each in shared}), **given)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    del run.__wrapped__
    return run


def _robot_and_units(
    robot: str = typer.Argument(
        ..., help="A built-in robot, or a URDF, xacro, DH, screw-axis or robot file."
    ),
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    base: Optional[str] = typer.Option(None, metavar="LINK", help="The link where the chain starts."),
    tip: Optional[str] = typer.Option(None, metavar="LINK", help="The link where the chain ends."),
    tool: Three = typer.Option(None, metavar="X Y Z", help="A tool's place on the tip."),
    tool_rpy: Three = typer.Option(None, metavar="R P Y", help="And its turn."),
    xacro_arg: list[str] = typer.Option([], metavar="NAME:=VALUE", help="May be repeated."),
    convention: Optional[str] = typer.Option(None, help="Of a DH table in CSV: standard or modified."),
    length_unit: Optional[str] = typer.Option(None, help="Of a DH table in CSV: m, cm, mm or in."),
    angle_unit: Optional[str] = typer.Option(None, help="Of a DH table in CSV: rad or deg."),
) -> tuple[Any, Units]:
    from robot_kinematics.geometry.poses import make_pose
    from robot_kinematics.kinematics.loading import load_robot

    if malformed := [word for word in xacro_arg if ":=" not in word]:
        raise InputError(f"--xacro-arg takes NAME:=VALUE, not {malformed[0]!r}")
    units = Units(degrees, mm)
    arm = load_robot(
        robot,
        base,
        tip,
        xacro_args={name: value for name, _, value in (word.partition(":=") for word in xacro_arg)},
        convention=convention,
        length_unit=length_unit,
        angle_unit=angle_unit,
    )
    if tool or tool_rpy:
        position = units.lengths(tool) if tool else [0.0, 0.0, 0.0]
        arm = arm.with_tool(make_pose(position, rpy=units.angles(tool_rpy) if tool_rpy else None))
    return arm, units
