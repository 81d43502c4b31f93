"""`fk` and `jacobian`."""

import math
from typing import TYPE_CHECKING, Any, Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, TAKES_NEGATIVE_NUMBERS, decimals, print_json, print_table
from robot_kinematics.cli.robot_options import Three, takes_robot
from robot_kinematics.cli.units import Units

if TYPE_CHECKING:
    from robot_kinematics.geometry.arrays import Array
    from robot_kinematics.kinematics.robot import Robot

_JOINTS = typer.Argument(..., metavar="Q...", help="A value for each joint, or a named pose such as home.")
_LINK = typer.Option(None, "--link", metavar="LINK", help="Any link, in place of the tip.")


def register(app: typer.Typer) -> None:
    for command in (fk, jacobian):
        app.command(context_settings=TAKES_NEGATIVE_NUMBERS)(takes_robot(command))


def fk(
    arm: "Robot",
    units: Units,
    joints: list[str] = _JOINTS,
    link: Optional[str] = _LINK,
    all_links: bool = typer.Option(False, "--all-links", help="Give every link's pose too."),
    euler: Optional[str] = typer.Option(None, metavar="AXES", help="Also as ZYX, ZYZ, or sxyz and its kin."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Say where the tip is.

    Example: robot-kinematics fk niryo_one 0 -30 20 0 -80 0 --degrees
    """
    q = units.joints(arm, joints)
    shown = _pose_forms(arm.fk(q, link), units, euler)
    links = (
        {name: _pose_forms(pose, units, euler) for name, pose in arm.fk_all(q).items()} if all_links else {}
    )
    if as_json:
        frames = {"base": arm.base, "link": _frame_name(arm, link), "units": units.names}
        print_json({**shown, **frames, **({"links": links} if all_links else {})})
        return
    print(f"{_frame_name(arm, link)} in {arm.base}, in {' and '.join(units.names.values())}")
    rows = [(name, values) for name, values in shown.items() if name not in ("matrix", "angle")]
    rows += [("angle", [shown["angle"]]), *zip(["matrix", "", "", ""], shown["matrix"], strict=True)]
    for name, values in rows:
        print(f"{name:16}", *(f"{number:>12}" for number in decimals(values)))
    if all_links:
        table = [[name, *decimals([*forms["position"], *forms["rpy"]])] for name, forms in links.items()]
        print_table(["link", "x", "y", "z", "roll", "pitch", "yaw"], table, " ")


def jacobian(
    arm: "Robot",
    units: Units,
    joints: list[str] = _JOINTS,
    link: Optional[str] = _LINK,
    point: Three = typer.Option(None, metavar="X Y Z", help="A point in that frame."),
    axes: str = typer.Option("base", help="base, or tool for the frame's own."),
    rows: str = typer.Option("linear_first", help="Or angular_first."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Give the map from joint speeds to the tip's velocity, and say how near a singularity the arm is.

    It is always per radian. Example: robot-kinematics jacobian desktop_6r 0 0 0 0 0 0
    """
    q, rows = units.joints(arm, joints), rows.replace("-", "_")
    at = units.lengths(point) if point else [0.0, 0.0, 0.0]
    matrix, labels = arm.jacobian(q, link, at, axes, rows), ["vx", "vy", "vz", "wx", "wy", "wz"]
    labels = labels if rows == "linear_first" else labels[3:] + labels[:3]
    matrix[[label[0] == "v" for label in labels]] /= units.length
    matrix[:, [arm.slides(name) for name in arm.joint_names]] *= units.length
    near, frame, at = arm.singularity(q), _frame_name(arm, link), [value / units.length for value in at]
    if as_json:
        result = {"jacobian": matrix, "joint_names": arm.joint_names, "link": frame, "point": at}
        result |= {"axes": axes, "rows": rows, "units": {**units.names, "angle": "rad"}}
        result |= {"manipulability": near.manipulability, "singularities": near.names}
        condition = near.condition_number if math.isfinite(near.condition_number) else None
        print_json({**result, "condition_number": condition, "lost_directions": near.lost_directions})
        return
    print(f"point {at} of {frame}, in {axes} axes, in {units.names['length']} and rad")
    print_table(
        ["", *arm.joint_names], [[label, *decimals(row)] for label, row in zip(labels, matrix, strict=True)]
    )
    print(
        f"at the tip: manipulability {near.manipulability:.4g}, condition number {near.condition_number:.4g}"
    )
    if near.is_singular:
        print(f"singular: {', '.join(near.names) or 'with no usual name'}")
    for direction in near.lost_directions:
        print("lost direction (linear, angular; base axes):", *decimals(direction, 3))


def _frame_name(arm: "Robot", link: str | None) -> str:
    return arm.model.find_link(link) if link else f"the tool on {arm.tip}" if arm.has_tool else arm.tip


def _pose_forms(pose: "Array", units: Units, euler: str | None) -> dict[str, Any]:
    from robot_kinematics.geometry.euler import euler_from_rotation
    from robot_kinematics.geometry.rotations import angle_axis_from_rotation, quaternion_from_rotation

    rotation, matrix = pose[:3, :3], pose.copy()
    matrix[:3, 3] /= units.length
    forms = {"position": matrix[:3, 3], "rpy": euler_from_rotation(rotation) / units.angle}
    if euler:
        forms["euler"] = euler_from_rotation(rotation, euler) / units.angle
    angle, axis = angle_axis_from_rotation(rotation)
    turn = {"quaternion_xyzw": quaternion_from_rotation(rotation), "axis": axis, "angle": angle / units.angle}
    return {**forms, **turn, "matrix": matrix}
