"""`describe` and `export`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, decimals, print_json, print_table
from robot_kinematics.cli.robot_options import takes_robot
from robot_kinematics.cli.units import Units
from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.saving.kinds import SCREW_AXES, URDF
from robot_kinematics.files.saving.rule import save_file

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_FORMATS = {"urdf": URDF, "screws": SCREW_AXES}


def register(app: typer.Typer) -> None:
    for command in (describe, export):
        app.command()(takes_robot(command))


def describe(arm: "Robot", units: Units, as_json: bool = JSON_FLAG) -> None:
    """List a robot's joints, limits and links, and say how its IK is solved.

    Example: robot-kinematics describe rx200 --degrees
    """
    limits = {name: getattr(arm, name) / units.joint_sizes(arm) for name in ("lower", "upper", "max_speed")}
    kinds = [arm.model.joints[name].kind for name in arm.joint_names]
    if as_json:
        finite = {name: [v if math.isfinite(v) else None for v in values] for name, values in limits.items()}
        chain = {"name": arm.name, "base": arm.base, "tip": arm.tip, "joint_names": arm.joint_names}
        rest = {"links": list(arm.model.links), "ik_method": arm.ik_method, "units": units.names}
        print_json({**chain, "joint_types": kinds, **finite, **rest})
        return
    print(f"{arm.name}: {arm.base} to {arm.tip}, in {' and '.join(units.names.values())}")
    rows = zip(arm.joint_names, kinds, *(decimals(values, 4) for values in limits.values()), strict=True)
    print_table(["joint", "type", *limits], rows)
    print(f"IK: {arm.ik_method}\nposes: {', '.join(arm.named_poses)}\nlinks: {', '.join(arm.model.links)}")


def export(
    arm: "Robot",
    units: Units,
    to: str = typer.Option("urdf", help="urdf or screws."),
    out: Optional[Path] = typer.Option(None, metavar="FILE", help="Save it, instead of printing it."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Write a robot as URDF, for RViz, or as screw axes. Both are in metres and radians.

    Example: robot-kinematics export rx200 --to screws
    """
    from robot_kinematics.kinematics.descriptions.screws import write_screws

    if to not in _FORMATS:
        raise InputError(unknown_name("format", to, _FORMATS))
    text = arm.to_urdf() if to == "urdf" else write_screws(arm)
    if out:
        save_file(out, text, _FORMATS[to])
    if as_json:
        print_json({"format": to, "text": text})
    else:
        print(f"saved {out}" if out else text.rstrip())
