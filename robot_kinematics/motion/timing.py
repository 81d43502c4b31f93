"""The fastest way along a path within the joints' speed and acceleration limits, by toppra."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from toppra import SplineInterpolator
from toppra.algorithm import TOPPRA
from toppra.constraint import JointAccelerationConstraint, LinearConstraint

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.paths import Leg, distances_along, points_at
from robot_kinematics.motion.rates import rate_limits
from robot_kinematics.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_GRID_STEP = 0.03
_POINTS_A_LEG = 8
_LEAST_POINTS = 40
_MOST_POINTS = 1500


class _PathSpeedLimit(LinearConstraint):  # type: ignore[misc]
    """The most that the path parameter may gain in a second, at each grid point."""

    def __init__(self, fastest: Array, joints: int) -> None:
        super().__init__()
        self.dof = joints
        self._bounds = np.column_stack([np.zeros_like(fastest), fastest**2])

    def compute_constraint_params(self, *_: Any, **__: Any) -> tuple[Array | None, ...]:
        return None, None, None, None, None, None, self._bounds


def timed(robot: Robot, legs: Sequence[Leg]) -> Trajectory:
    """Return the trajectory, from rest to rest, along legs that join smoothly."""
    max_speed, max_acceleration = rate_limits(robot)
    points = np.vstack([leg.points for leg in legs])
    lengths = np.array([leg.length for leg in legs])
    length = distances_along(points)[-1]
    step = min(_GRID_STEP, lengths.min() / _POINTS_A_LEG)
    count = min(max(math.ceil(length / step), _LEAST_POINTS), _MOST_POINTS)
    # The parameter runs from 0 to 1, so that toppra's tolerances suit a path of any length.
    grid = np.linspace(0.0, 1.0, count + 1)
    q = points_at(points, grid * length)
    curve = SplineInterpolator(grid, q)
    slopes = curve(grid, 1)
    leg_at = np.minimum(np.searchsorted(lengths.cumsum(), grid * length), len(legs) - 1)
    fractions, tool_speeds = np.array([(leg.speed, leg.tool_speed) for leg in legs])[leg_at].T
    tool_rates = np.linalg.norm(np.einsum("kij,kj->ki", robot.jacobian(q)[:, :3], slopes), axis=1)
    slowness = np.maximum((np.abs(slopes) / max_speed).max(axis=1) / fractions, tool_rates / tool_speeds)
    limits = [
        _PathSpeedLimit(1 / np.maximum(slowness, 0.01), len(max_speed)),
        JointAccelerationConstraint(max_acceleration),
    ]
    rates = TOPPRA(limits, curve, gridpoints=grid, solver_wrapper="seidel").compute_parameterization(0, 0)[1]
    if rates is None or not (rates[1:-1] > 0).all():
        raise MotionError("the path cannot be timed within the speed and acceleration limits")
    rates[[0, -1]] = 0.0
    times = np.concatenate([[0.0], (2 * np.diff(grid) / (rates[1:] + rates[:-1])).cumsum()])
    velocities = slopes * rates[:, None]
    stretch = _excess(times, q, velocities, max_speed, max_acceleration)
    return Trajectory(times * stretch, q, velocities / stretch)


def joined(parts: Sequence[Trajectory]) -> Trajectory:
    """Return one trajectory that runs these, each from rest to rest, one after another."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0.0, *(part.duration for part in parts)])
    times = [part.times[1:] + start for part, start in zip(parts, starts, strict=False)]
    return Trajectory(
        np.concatenate([[0.0], *times]),
        np.vstack([parts[0].positions[:1], *(part.positions[1:] for part in parts)]),
        np.vstack(
            [np.zeros_like(parts[0].positions[0]), *(np.asarray(part.velocities)[1:] for part in parts)]
        ),
    )


def _excess(times: Array, q: Array, velocities: Array, max_speed: Array, max_acceleration: Array) -> float:
    """Return how much to stretch time so that the limits hold between the grid points too."""
    steps, v0, v1 = np.diff(times)[:, None], velocities[:-1], velocities[1:]
    mean = np.diff(q, axis=0) / steps
    a0, a1 = (6 * mean - 4 * v0 - 2 * v1) / steps, (2 * v0 + 4 * v1 - 6 * mean) / steps
    turning = np.divide(a0, a0 - a1, out=np.zeros_like(a0), where=a0 * a1 < 0)
    speed = np.abs([v0 + a0 * turning * steps / 2, v0]) / max_speed
    return max(1.0, float(speed.max()), math.sqrt((np.abs([a0, a1]) / max_acceleration).max()))
