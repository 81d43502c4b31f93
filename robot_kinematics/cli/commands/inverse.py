"""`ik`."""

from typing import TYPE_CHECKING, Any, Optional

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
from robot_kinematics.cli.output import (
    JSON_FLAG,
    TAKES_NEGATIVE_NUMBERS,
    decimals,
    exit_unless,
    print_json,
    print_table,
)
from robot_kinematics.cli.robot_options import Three, takes_robot
from robot_kinematics.cli.units import Units
from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.numbers import LONGEST_LIKELY

if TYPE_CHECKING:
    from robot_kinematics.kinematics.results import IkResult, IkSolutions
    from robot_kinematics.kinematics.robot import Robot


def register(app: typer.Typer) -> None:
    app.command(context_settings=TAKES_NEGATIVE_NUMBERS)(takes_robot(ik))


def ik(
    arm: "Robot",
    units: Units,
    position: list[str] = POSITION,
    rpy: Three = RPY,
    quaternion: Four = QUATERNION,
    euler: Four = EULER,
    axis: Three = typer.Option(None, metavar="X Y Z", help="Only point the tool so."),
    free: Optional[str] = typer.Option(
        None, help="What may differ from the orientation: yaw, pitch or spin."
    ),
    grasp: bool = typer.Option(False, "--grasp", help="From above, else level, else the steepest pitch."),
    yaw: Optional[str] = typer.Option(None, metavar="ANGLE", help="With --grasp: the yaw from above."),
    every: bool = typer.Option(False, "--all", help="Every solution, nearest the seed first."),
    ignore_limits: bool = typer.Option(False, "--ignore-limits", help="With --all: those past a limit too."),
    sigma: Optional[str] = typer.Option(
        None, metavar="S", help="With --all: rank by error from joint noise."
    ),
    seed: Optional[str] = typer.Option(None, metavar="Q,Q,...", help="The joints to stay near."),
    locked: Optional[list[str]] = typer.Option(
        None,
        "--locked",
        "--lock",
        metavar="JOINT=VALUE",
        help="Hold a joint, and solve for the rest. Repeatable.",
    ),
    as_json: bool = JSON_FLAG,
) -> None:
    """Find joints that put the tip at a position, with any orientation unless one is given.

    Example: robot-kinematics ik niryo_one 0.2 0.1 0.1 --rpy 0 pi/2 0 --all
    """
    from robot_kinematics.kinematics.goal import Goal

    point, rotation = typed_position(position, units), typed_rotation(rpy, quaternion, euler, units)
    goal = Goal(point, axis=Units().lengths(axis) if axis else None, rotation=rotation, free=free)
    near = units.joints(arm, [seed], "the seed") if seed else None
    for is_wrong, problem in (
        (
            grasp and (every or rotation is not None or axis),
            "--grasp chooses one orientation itself",
        ),
        (grasp and locked, "--locked does not go with --grasp; give --axis 0 0 -1"),
        (yaw and not grasp, "--yaw goes with --grasp; else give --rpy"),
        ((ignore_limits or sigma) and not every, "--ignore-limits and --sigma go with --all"),
        (
            every and (rotation is None or free),
            "--all needs a whole orientation, such as --rpy, and no --free",
        ),
    ):
        if is_wrong:
            raise InputError(problem)
    held = _typed_locks(arm, locked or [], units)
    if every:
        result = _every(arm, arm.ik_all(goal, not ignore_limits, near, locked=held), units, sigma)
    elif grasp:
        found = arm.ik_grasp(point, units.angles([yaw])[0] if yaw else None, near)
        result = {**_one(arm, found, units), "pitch": found.pitch / units.angle}
    else:
        result = _one(arm, arm.ik(goal, near, locked=held), units)
    if not len(result["solutions"]) and not units.mm and max(map(abs, point)) > LONGEST_LIKELY:
        result["message"] += "; if the position is in millimetres, add --mm"
    _show(arm, result, units, as_json)


def _typed_locks(arm: "Robot", words: list[str], units: Units) -> dict[str, float]:
    locks = {}
    for word in words:
        name, _, value = word.rpartition("=")
        if not name or name in locks:
            raise InputError(f"--locked takes each joint once, as in {arm.joint_names[0]}=0.4, not {word}")
        if name not in arm.joint_names:
            raise InputError(unknown_name("joint", name, arm.joint_names))
        locks[name] = (units.lengths if arm.slides(name) else units.angles)([value])[0]
    return locks


def _one(arm: "Robot", found: "IkResult", units: Units) -> dict[str, Any]:
    q = found.q / units.joint_sizes(arm)
    errors = {
        "position_error": found.position_error / units.length,
        "angle_error": found.angle_error / units.angle,
    }
    return {"solutions": [q] if found.ok else [], "message": found.message, **errors}


def _every(arm: "Robot", found: "IkSolutions", units: Units, sigma: str | None) -> dict[str, Any]:
    order, result = list(range(len(found.q))), {}
    if sigma and found.ok:
        from robot_kinematics.uncertainty.joint_errors import JointErrors
        from robot_kinematics.uncertainty.prediction import rank_by_error

        ranks, rms = rank_by_error(JointErrors(arm, units.angles([sigma])[0]), found.q)
        order, result = ranks.tolist(), {"rms_error": sorted(rms / units.length)}
    branches = found.branches
    return {
        "solutions": found.q[order] / units.joint_sizes(arm),
        "message": found.message,
        "branches": [str(branches[i]) for i in order],
        "singularities": found.singularities,
        "free_joints": found.free_joints,
        "complete": found.complete,
        **result,
    }


def _show(arm: "Robot", result: dict[str, Any], units: Units, as_json: bool) -> None:
    rows = [decimals(q) for q in result["solutions"]]
    if as_json:
        print_json({"success": bool(rows), **result, "joint_names": arm.joint_names, "units": units.names})
    else:
        notes = {"branch": result.get("branches", []), "rms error": decimals(result.get("rms_error", []))}
        notes = {heading: column for heading, column in notes.items() if any(column)}
        if rows:
            table = [[*row, *(column[i] for column in notes.values())] for i, row in enumerate(rows)]
            print_table([*arm.joint_names, *notes], table)
        print(result["message"])
    exit_unless(bool(rows))
