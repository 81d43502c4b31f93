"""Writes `FollowJointTrajectory` goals, and reads them by the rules of ros2_control's controller."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_kinematics.drivers.limits import Tolerances
from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.messages.conversions import duration_to_msg, seconds_from_msg

_AT_REST = 1e-3
# What a lone point at time 0 is given, since a trajectory needs a duration.
_SHORTEST_DURATION = 0.1
_NO_TOLERANCE = -1.0


def trajectory_to_msg(trajectory: Trajectory, joint_names: Sequence[str]) -> Any:
    """Return a `JointTrajectory` with a zero stamp, which means "start now"."""
    columns: list[Any] = [
        [[]] * len(trajectory.times) if rows is None else rows.tolist()
        for rows in (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    ]
    # ros2_control rejects an end that is not at rest to 1e-7.
    if trajectory.velocities is not None and np.abs(trajectory.velocities[-1]).max() <= _AT_REST:
        columns[1][-1] = [0.0] * len(joint_names)
    points = [
        JointTrajectoryPoint(
            positions=q, velocities=v, accelerations=a, time_from_start=duration_to_msg(time)
        )
        for time, q, v, a in zip(trajectory.times.tolist(), *columns, strict=True)
    ]
    return JointTrajectory(joint_names=list(joint_names), points=points)


def trajectory_from_msg(message: Any, joint_names: Sequence[str], start: Array) -> Trajectory:
    """Return a `JointTrajectory` in the order of `joint_names`, or raise `InputError`.

    If its first point lies after time 0, it begins at rest at `start`.
    """
    order = _column_order(message.joint_names, joint_names)
    if not message.points:
        raise InputError("the trajectory has no points")
    times = [seconds_from_msg(point.time_from_start) for point in message.points]
    columns = [_column(message.points, kind, order) for kind in ("positions", "velocities", "accelerations")]
    positions, velocities, accelerations = columns
    if positions is None:
        raise InputError("the trajectory's points have no positions")
    if velocities is not None and np.abs(velocities[-1]).max() > _AT_REST:
        raise InputError(f"the last point's velocities must be 0, not {velocities[-1].tolist()}")
    if times == [0.0]:
        return Trajectory([0.0, _SHORTEST_DURATION], [positions[0], positions[0]])
    if times[0] > 0:
        times, positions = [0.0, *times], np.vstack([start, positions])
        velocities, accelerations = (
            None if rates is None else np.vstack([np.zeros(len(order)), rates]) for rates in columns[1:]
        )
    return Trajectory(times, positions, velocities, accelerations)


def tolerances_from_goal(goal: Any, joint_names: Sequence[str], defaults: Tolerances) -> Tolerances:
    """Return the goal's position tolerances, where 0 means the default and -1 none."""
    goal_time = seconds_from_msg(goal.goal_time_tolerance)
    if goal_time < 0:
        raise InputError(f"goal_time_tolerance cannot be negative, but is {goal_time:g}")
    return replace(
        defaults,
        path=_per_joint(goal.path_tolerance, joint_names, defaults.path),
        goal=_per_joint(goal.goal_tolerance, joint_names, defaults.goal),
        goal_time=goal_time or defaults.goal_time,
    )


def _column_order(given: Sequence[str], wanted: Sequence[str]) -> list[int]:
    for name in given:
        if name not in wanted:
            raise InputError(unknown_name("joint", name, wanted))
    if missing := [name for name in wanted if name not in given]:
        raise InputError(f"the trajectory leaves out {', '.join(missing)}")
    if len(given) > len(wanted):
        raise InputError(f"a joint is named twice in {', '.join(given)}")
    return [given.index(name) for name in wanted]


def _column(points: Sequence[Any], kind: str, order: list[int]) -> Array | None:
    rows = [getattr(point, kind) for point in points]
    if not any(rows):
        return None
    for index, row in enumerate(rows):
        if len(row) != len(order):
            raise InputError(f"point {index} has {len(row)} {kind} for {len(order)} joints")
    values = np.array(rows, dtype=np.float64)[:, order]
    if not np.isfinite(values).all():
        raise InputError(f"the {kind} of point {np.argwhere(~np.isfinite(values))[0, 0]} are not finite")
    return values


def _per_joint(given: Sequence[Any], joint_names: Sequence[str], default: float | Array) -> Array:
    values = np.full(len(joint_names), default, dtype=np.float64)
    for tolerance in given:
        if tolerance.name not in joint_names:
            raise InputError(f"in a tolerance: {unknown_name('joint', tolerance.name, joint_names)}")
        if not (tolerance.position >= 0 or tolerance.position == _NO_TOLERANCE):
            raise InputError(
                f"a tolerance is above 0, 0 for the default or -1 for none, not {tolerance.position:g}"
            )
        if tolerance.position:
            values[joint_names.index(tolerance.name)] = (
                tolerance.position if tolerance.position > 0 else np.inf
            )
    return values
