"""What a trajectory must satisfy before any driver sees it, and how closely the arm must follow it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.faults import RefusedError
from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

FIRST_RUN_SPEED = 0.25
LOWEST_SPEED = 0.01
MAX_DURATION = 3600.0
# For a joint whose description gives no speed limit.
DEFAULT_MAX_SPEED = 2 * np.pi
# Path timing meets a speed limit only at its grid points. So much over it is slowed down, not refused.
_SPEED_MARGIN = 1.05
_READING_NOISE = 0.005
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Tolerances:
    """How far [rad or m, for all joints or for each] the arm may be from a trajectory.

    `start` applies before the move, `path` during it, and `goal` at most `goal_time` [s] after its end.
    """

    start: float = 0.1
    path: float | Array = 0.2
    goal: float | Array = 0.02
    goal_time: float = 2.0


def speed_limits(robot: Robot) -> Array:
    return np.where(np.isfinite(robot.max_speed), robot.max_speed, DEFAULT_MAX_SPEED)


def check_speed(speed: float) -> float:
    if not LOWEST_SPEED <= speed <= 1:
        raise InputError(f"speed is a fraction from {LOWEST_SPEED:g} to 1, not {speed:g}")
    return speed


def check_start(robot: Robot, trajectory: Trajectory, q: Array, tolerance: float) -> None:
    """Refuse a trajectory that is for other joints, or that starts far from `q`."""
    if trajectory.positions.shape[1] != len(q):
        raise RefusedError(f"{robot.name} has {len(q)} joints, not {trajectory.positions.shape[1]}")
    gap = np.abs(trajectory.positions[0] - q)
    if gap.max() > tolerance:
        joint = int(gap.argmax())
        raise RefusedError(
            f"the trajectory starts {gap[joint]:.3f} from where {robot.joint_names[joint]} is "
            f"({q[joint]:.3f}); at most {tolerance:g} is allowed"
        )


def check_positions(robot: Robot, trajectory: Trajectory, q: Array) -> None:
    """Refuse a trajectory that leaves the limits, between its points too.

    An arm at `q` that was pushed past a limit may come back, but go no further out.
    """
    start, end = trajectory.positions[0], trajectory.positions[-1]
    least, greatest = trajectory.extremes()
    for values, lower, upper in (
        (end, robot.lower, robot.upper),
        (least, np.minimum(robot.lower, np.maximum(start, q - _READING_NOISE)), np.inf),
        (greatest, -np.inf, np.maximum(robot.upper, np.minimum(start, q + _READING_NOISE))),
    ):
        inside = (values >= lower - _ROUNDING) & (values <= upper + _ROUNDING)
        if not inside.all():
            joint = int(inside.argmin())
            raise RefusedError(
                f"{robot.joint_names[joint]} would reach {values[joint]:.4f}, outside its limits "
                f"{robot.lower[joint]:.4f} to {robot.upper[joint]:.4f}"
            )


def check_grip(gap: float, max_effort: float) -> None:
    if not (0 <= gap < np.inf and 0 <= max_effort < np.inf):
        raise RefusedError(f"a gap and an effort must be finite and at least 0, not {gap} and {max_effort}")


def within_speed(robot: Robot, trajectory: Trajectory, speed: float) -> Trajectory:
    """Return the trajectory played at the fraction `speed`. Refuse one that is too fast as it stands."""
    if trajectory.duration > MAX_DURATION:
        raise RefusedError(f"the trajectory takes {trajectory.duration:g} s; the limit is {MAX_DURATION:g} s")
    limits = speed_limits(robot)
    peaks = trajectory.peaks(1)
    joint = int((peaks / limits).argmax())
    load = float(peaks[joint] / limits[joint])
    if not load <= _SPEED_MARGIN:
        raise RefusedError(
            f"{robot.joint_names[joint]} would move at {peaks[joint]:.3f} a second, "
            f"over its limit of {limits[joint]:.3f}"
        )
    return slowed(trajectory, speed / max(load, 1.0))


def slowed(trajectory: Trajectory, rate: float) -> Trajectory:
    """Return the same path at this fraction of its pace."""
    if rate == 1.0:
        return trajectory
    velocities, accelerations = trajectory.velocities, trajectory.accelerations
    return Trajectory(
        trajectory.times / rate,
        trajectory.positions,
        None if velocities is None else velocities * rate,
        None if accelerations is None else accelerations * rate**2,
    )


def describe_miss(robot: Robot, q: Array, wanted: Array, tolerance: float | Array) -> str:
    """Name the joint that is furthest beyond its tolerance; if none is, return ""."""
    excess = np.abs(q - wanted) - tolerance
    if (excess <= 0).all():
        return ""
    joint = int(excess.argmax())
    return (
        f"{robot.joint_names[joint]} is at {q[joint]:.4f}, not {wanted[joint]:.4f} "
        f"(tolerance {np.broadcast_to(tolerance, q.shape)[joint]:g})"
    )


def gentle_move(robot: Robot, start: Array, end: Array, speed: float) -> Trajectory:
    """Return a straight move in joint space, from rest to rest, that peaks at this fraction of the limits."""
    duration = max(0.1, 1.5 * float((np.abs(end - start) / speed_limits(robot)).max()) / speed)
    return Trajectory([0.0, duration], [start, end], np.zeros((2, len(start))))
