"""A user's own trajectory: a table of poses, and running it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robot_kinematics.errors import InputError, MotionError, unknown_name
from robot_kinematics.files.numbers import ANGLE_UNITS, LENGTH_UNITS, LONGEST_LIKELY, WIDEST_LIKELY
from robot_kinematics.files.tables import Row, read_table
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.tasks.skills.mover import Mover

MAX_POSES = 2000
_MOVES = {"": False, "joint": False, "straight": True, "linear": True, "line": True}
_STOPS = {"": True, "yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_SYNONYMS = {"rx": "roll", "ry": "pitch", "rz": "yaw", "tool_speed": "speed"}
_SPEED_UNITS = {f"{unit}/s": size for unit, size in LENGTH_UNITS.items()}
_FASTEST = 5.0


def load_poses(path: FilePath) -> list[Waypoint]:
    """Read the columns x, y, z, roll, pitch and yaw; and move, speed and stop if they are there."""
    rows = read_table(
        path, ["x", "y", "z", "roll", "pitch", "yaw"], ["move", "speed", "stop", "name"], _SYNONYMS
    )
    if len(rows) > MAX_POSES:
        raise InputError(f"{path} has {len(rows)} poses; the limit is {MAX_POSES}")
    return [_read_waypoint(row) for row in rows]


def run_poses(mover: Mover, waypoints: Sequence[Waypoint]) -> None:
    """Solve and check every move from where the arm is, and only then run them."""
    runs: list[list[int]] = [[]]
    for index, waypoint in enumerate(waypoints):
        runs[-1].append(index)
        if waypoint.stop and index + 1 < len(waypoints):
            runs.append([])
    mover.arm.prepare()
    q, scene, trajectories = mover.joints(), mover.scene, []
    for run in runs:
        try:
            trajectories.append(mover.planner.plan(q, [waypoints[index] for index in run], scene))
        except MotionError as error:
            which = f"pose {run[0] + 1}" if len(run) == 1 else f"poses {run[0] + 1} to {run[-1] + 1}"
            raise MotionError(f"{which}: {error}") from None
        q, scene = trajectories[-1].positions[-1], mover.scene_after(scene, trajectories[-1])
    mover.report("planned", 0.0, waypoints=mover.planner.joints_at(trajectories[0].positions[0], waypoints))
    for run, trajectory in zip(runs, trajectories, strict=True):
        mover.report(
            f"pose {run[-1] + 1} of {len(waypoints)}", run[0] / len(waypoints), waypoints[run[-1]].target
        )
        mover.follow(trajectory)


def _read_waypoint(row: Row) -> Waypoint:
    position = [row.number(column, LENGTH_UNITS) for column in "xyz"]
    rpy = [row.number(column, ANGLE_UNITS) for column in ("roll", "pitch", "yaw")]
    if np.abs(position).max() > LONGEST_LIKELY:
        raise row.error("this looks like millimetres; write metres, or head the columns `x (mm)`")
    if np.abs(rpy).max() > WIDEST_LIKELY:
        raise row.error("this looks like degrees; write radians, or head the columns `roll (deg)`")
    straight, stop = _choice(row, "move", _MOVES), _choice(row, "stop", _STOPS)
    waypoint = Waypoint(make_pose(position, rpy=rpy), straight, stop, clearance=TOUCHING)
    if not row.text("speed"):
        return waypoint
    if not 0.001 <= (speed := row.number("speed", _SPEED_UNITS)) <= _FASTEST:
        raise row.error(f"column speed: the tool's speed is 0.001 to {_FASTEST:g} m/s, not {speed:g}")
    return replace(waypoint, tool_speed=speed)


def _choice(row: Row, column: str, meanings: dict[str, bool]) -> bool:
    if (word := row.text(column).lower()) not in meanings:
        raise row.error(f"column {column}: {unknown_name('value', word, filter(None, meanings))}")
    return meanings[word]
