"""Reduces a trajectory to the point-to-point moves that are all that a Niryo One takes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.limits import speed_limits
from robot_kinematics.drivers.niryo.models import FirmwareLimits
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

# How far [m] any link's origin, or a point `_TOOL_REACH` from the tip, may be from the trajectory's path.
MAX_DEVIATION = 0.001
# The robot has no stop command, so this [s] is how long a cancel may take.
MAX_MOVE_SECONDS = 1.5
_TOOL_REACH = 0.1
# The path is checked at steps of at most this [rad], and the margin covers what lies between them.
_SAMPLE_STEP = 0.002
_SAMPLE_MARGIN = 0.9
_SAMPLE_PERIOD = 0.02
_MAX_SAMPLES = 200_000
_STILL = 1e-6
_SHORTEST_REST = 0.2


@dataclass(frozen=True, eq=False)
class Move:
    """A straight move in joint space to the trajectory's point at `time`, or a rest if `percent` is 0.

    `percent` is the robot's speed setting, and `seconds` how long it should take.
    """

    time: float
    joints: Array
    percent: int
    seconds: float


def reduce_to_moves(robot: Robot, trajectory: Trajectory, limits: FirmwareLimits | None = None) -> list[Move]:
    """Return few moves that keep to the path, each short, and none faster than the trajectory is there."""
    path = _SampledPath(robot, trajectory, limits or FirmwareLimits.of_model(robot))
    moves, start = [], 0
    for rest_start, rest_end in [*path.rests(), (path.last, path.last)]:
        while start < rest_start:
            end = path.furthest_from(start, rest_start)
            moves.append(path.move(start, end))
            start = end
        if rest_end > rest_start:
            moves.append(path.move(rest_start, rest_end))
        start = rest_end
    return moves


def move_seconds(limits: FirmwareLimits, travel: Array, percent: int) -> float:
    """Return how long the robot needs. Its speed setting does not scale accelerations."""
    cruise = float((np.abs(travel) / limits.speed).max()) * 100 / percent
    inertia = float((np.abs(travel) / limits.acceleration).max())
    return cruise + inertia / cruise if cruise**2 > inertia else 2 * math.sqrt(inertia)


class _SampledPath:
    def __init__(self, robot: Robot, trajectory: Trajectory, limits: FirmwareLimits) -> None:
        self._robot, self._limits = robot, limits
        peak = max(float(trajectory.peaks(1).max()), _STILL)
        count = math.ceil(trajectory.duration / min(_SAMPLE_PERIOD, _SAMPLE_STEP / peak))
        self._times = np.union1d(
            np.linspace(0, trajectory.duration, min(count, _MAX_SAMPLES) + 1), trajectory.times
        )
        self._joints = trajectory.at(self._times)
        # The setting is a share of the firmware's speeds, however slow the model says that the arm is.
        full_speed = np.maximum(limits.speed, speed_limits(robot))
        self._loads = (np.abs(trajectory.at(self._times, 1)) / full_speed).max(axis=1)
        self._points = self._body_points(self._joints)
        self.last = len(self._times) - 1

    def rests(self) -> list[tuple[int, int]]:
        is_still = np.abs(np.diff(self._joints, axis=0)).max(axis=1) < _STILL * np.diff(self._times)
        edges = np.flatnonzero(np.diff(is_still, prepend=False, append=False)).reshape(-1, 2).tolist()
        return [
            (start, end) for start, end in edges if self._times[end] - self._times[start] >= _SHORTEST_REST
        ]

    def move(self, start: int, end: int) -> Move:
        travel, time = self._joints[end] - self._joints[start], float(self._times[end])
        if np.abs(travel).max() < _STILL:
            return Move(time, self._joints[end], 0, time - float(self._times[start]))
        percent = int(np.clip(100 * self._loads[start : end + 1].max() + 1e-6, 1, 100))
        return Move(time, self._joints[end], percent, move_seconds(self._limits, travel, percent))

    def furthest_from(self, start: int, limit: int) -> int:
        """Return a far sample, up to `limit`, that one move reaches."""
        good, bad = start + 1, limit + 1
        end = min(limit, start + 256)
        while bad - good > 1:
            good, bad = (end, bad) if self._is_one_move(start, end) else (good, end)
            end = min(limit, 2 * good - start) if bad > limit else (good + bad) // 2
        return good

    def _is_one_move(self, start: int, end: int) -> bool:
        move = self.move(start, end)
        if move.percent and move.seconds > MAX_MOVE_SECONDS:
            return False
        joints = self._joints[start : end + 1]
        travel = joints[-1] - joints[0]
        along = (joints - joints[0]) @ travel / max(float(travel @ travel), _STILL**2)
        # A move cannot turn back, so a path that does is compared with the furthest point reached.
        on_line = joints[0] + np.outer(np.maximum.accumulate(along.clip(0, 1)), travel)
        gaps = self._body_points(on_line) - self._points[:, start : end + 1]
        return bool(np.linalg.norm(gaps, axis=-1).max() <= _SAMPLE_MARGIN * MAX_DEVIATION)

    def _body_points(self, joints: Array) -> Array:
        tip = self._robot.fk(joints)
        around_tip = [
            tip[:, :3, 3] + way * tip[:, :3, i] for i in range(3) for way in (-_TOOL_REACH, _TOOL_REACH)
        ]
        return np.array([*(poses[:, :3, 3] for poses in self._robot.fk_all(joints).values()), *around_tip])
