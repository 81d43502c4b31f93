"""`doctor`: say what is missing, and how to get it."""

from typing import Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, exit_unless, print_json
from robot_kinematics.errors import InputError, unknown_name


def register(app: typer.Typer) -> None:
    app.command()(doctor)


def doctor(
    parts: Optional[list[str]] = typer.Argument(
        None,
        metavar="[PART]...",
        show_default=False,
        help="simulation, ros, niryo-stock, niryo-ned-ros, rx200, vision, realsense or station.",
    ),
    as_json: bool = JSON_FLAG,
) -> None:
    """Say what is missing for simulation, ROS 2, each arm and the camera. It connects to nothing.

    Exits 1 if a named part is not ready; with none named, if simulation is not.

    Example: robot-kinematics doctor ros rx200
    """
    from robot_kinematics.cli.needs import PARTS, examine

    for part in parts or []:
        if part not in PARTS:
            raise InputError(unknown_name("part", part, PARTS))
    findings = {part: [examine(need) for need in PARTS[part]] for part in parts or PARTS}
    ready = {part: all(one.ok or one.optional for one in found) for part, found in findings.items()}
    success = all(ready[part] for part in parts or ["simulation"])
    if as_json:
        report = {part: {"ready": ready[part], "needs": list(map(vars, findings[part]))} for part in findings}
        print_json({"success": success, "parts": report})
    else:
        for part, found in findings.items():
            present = ", ".join(f"{one.name} {one.detail}".strip() for one in found if one.ok)
            print(f"{part:14} {'ready' if ready[part] else 'NOT READY':10} {present}".rstrip())
            for one in found:
                if not one.ok:
                    kind = "optional" if one.optional else "missing"
                    print(f"{'':14} {kind:10} {one.name} ({one.detail}): {one.cure}")
    exit_unless(success)
