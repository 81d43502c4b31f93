"""`plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli.output import (
    JSON_FLAG,
    TAKES_NEGATIVE_NUMBERS,
    decimals,
    exit_unless,
    print_json,
    print_table,
)
from robot_kinematics.cli.robot_options import takes_robot
from robot_kinematics.cli.units import Units
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_ENDS = "--start Q... --goal Q..."


def register(app: typer.Typer) -> None:
    app.command(context_settings=TAKES_NEGATIVE_NUMBERS)(takes_robot(plan))


def plan(
    arm: "Robot",
    units: Units,
    # Click has no option that takes any number of values.
    ends: Optional[list[str]] = typer.Argument(None, metavar=_ENDS, help="Each is joints, or a pose's name."),
    workcell: Optional[str] = typer.Option(None, metavar="FILE", help="Its table, tool and obstacles."),
    srdf: Optional[Path] = typer.Option(None, help="MoveIt's file, for the pairs of links to ignore."),
    clearance: Optional[str] = typer.Option(None, metavar="LENGTH", help="The room to keep from obstacles."),
    seed: int = typer.Option(0, min=0, help="Another seed gives another path."),
    time_limit: float = typer.Option(5.0, help="Give up after this many seconds."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Find a free path between two sets of joints, or say what blocks it. No arm moves.

    Example: robot-kinematics plan rx200 --start sleep --goal 1.2 0.4 0 1 0
    """
    import sys

    from robot_kinematics.motion.search.planner import WorkcellPlanner
    from robot_kinematics.workcell.workcell import load_workcell, workcell_for

    start, goal = (units.joints(arm, words, f"the {end}") for end, words in _split(ends or []).items())
    planner = WorkcellPlanner(load_workcell(workcell, arm) if workcell else workcell_for(arm), srdf)
    for gap in planner.unchecked:
        print(f"warning: {gap}", file=sys.stderr)
    room = units.lengths([clearance])[0] if clearance else 0.0
    found = planner.plan(start, goal, seed=seed, clearance=room, time_limit=time_limit)
    q, seconds = found.q / units.joint_sizes(arm), found.timed().duration if found.ok else None
    if as_json:
        result = {"success": found.ok, "message": found.message, "blocked": found.blocked}
        print_json(
            {**result, "joints": q, "seconds": seconds, "unchecked": planner.unchecked, "units": units.names}
        )
    elif found.ok:
        print_table(arm.joint_names, [decimals(row) for row in q])
        print(f"{found.message}; it takes {seconds:.2f} s")
    else:
        print(found.message)
    exit_unless(found.ok)


def _split(words: list[str]) -> dict[str, list[str]]:
    """Return the words after `--start`, and those after `--goal`."""
    ends: dict[str, list[str]] = {"start": [], "goal": []}
    current = None
    for word in words:
        flag, _, value = word.partition("=")
        if flag in ("--start", "--goal"):
            current = ends[flag.removeprefix("--")]
            current += [value] if value else []
        elif current is None:
            raise InputError(f"unexpected {word!r}: give the robot, and then {_ENDS}")
        else:
            current.append(word)
    if not all(ends.values()):
        raise InputError(f"give both ends of the move: {_ENDS}")
    return ends
