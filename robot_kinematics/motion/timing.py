"""The fastest way along a path within the joints' speed and acceleration limits, by toppra."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from toppra import SplineInterpolator
from toppra.algorithm import TOPPRA
from toppra.constraint import JointAccelerationConstraint, LinearConstraint

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.paths import Leg, distances_along, points_at
from robot_kinematics.motion.rates import rate_limits
from robot_kinematics.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_GRID_STEP = 0.03
_POINTS_A_LEG = 8
_LEAST_POINTS = 40
_STILL = 1e-3
_MOST_POINTS, _MOST_OF_ALL = 1500, 50_000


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
    for_short_legs = min(length / lengths.min() * _POINTS_A_LEG, _MOST_POINTS)
    step = min(_GRID_STEP, *(leg.detail for leg in legs))
    count = math.ceil(min(max(length / step, for_short_legs, _LEAST_POINTS), _MOST_OF_ALL))
    along = np.linspace(0.0, length, count + 1)
    q = points_at(points, along)
    # The parameter is roughly the time. Its rate is then near 1 on any path, as toppra's tolerances need.
    travel, top_speed = np.abs(np.diff(q, axis=0)).sum(axis=0), max_speed * max(leg.speed for leg in legs)
    tool_travel = np.linalg.norm(np.diff(robot.fk(q)[:, :3, 3], axis=0), axis=1).sum()
    cruising = max((travel / top_speed).max(), tool_travel / max(leg.tool_speed for leg in legs))
    grid = np.linspace(0.0, cruising + math.sqrt((travel / max_acceleration).max()), count + 1)
    curve = SplineInterpolator(grid, q)
    slopes = curve(grid, 1)
    leg_at = np.minimum(np.searchsorted(lengths.cumsum(), along), len(legs) - 1)
    fractions, tool_speeds = np.array([(leg.speed, leg.tool_speed) for leg in legs])[leg_at].T
    tool_rates = np.linalg.norm(np.einsum("kij,kj->ki", robot.jacobian(q)[:, :3], slopes), axis=1)
    slowness = np.maximum((np.abs(slopes) / max_speed).max(axis=1) / fractions, tool_rates / tool_speeds)
    # A joint that all but stands still upsets toppra's solver, and limits nothing.
    moves = travel / max_acceleration > _STILL * (travel / max_acceleration).max()
    fastest = 1 / np.maximum(slowness, 0.01)
    limits = [
        _PathSpeedLimit(fastest, int(moves.sum())),
        JointAccelerationConstraint(max_acceleration[moves]),
    ]
    problem = TOPPRA(limits, SplineInterpolator(grid, q[:, moves]), gridpoints=grid, solver_wrapper="seidel")
    rates = problem.compute_parameterization(0, 0)[1]
    if rates is None or not (rates[1:-1] > 0).all():
        # Its solver can still fail by rounding. A plain trapezoid, stretched below as needed, is only slower.
        gain = 1 / (np.abs(slopes) / max_acceleration).max()
        rates = np.minimum(fastest.min(), np.sqrt(2 * gain * np.minimum(grid, grid[-1] - grid)))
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
