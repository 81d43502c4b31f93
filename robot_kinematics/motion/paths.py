"""Paths in joint space: chains of points, and rounded corners between them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from robot_kinematics.geometry.arrays import Array

NO_DISTANCE = 1e-7
_CORNER_POINTS = 25


@dataclass(frozen=True, eq=False)
class Leg:
    """A chain of (N, n) joints, run at up to the fraction `speed` of their limits and `tool_speed` [m/s]."""

    points: Array
    speed: float = 1.0
    tool_speed: float = math.inf
    # The length of its finest curves, if those are finer than its own length shows.
    detail: float = math.inf

    @property
    def length(self) -> float:
        return float(distances_along(self.points)[-1])

    def part(self, start: float, end: float) -> Leg:
        """Return the stretch between two distances from the first point."""
        along = distances_along(self.points)
        inner = along[(along > start + NO_DISTANCE) & (along < end - NO_DISTANCE)]
        return replace(self, points=points_at(self.points, np.concatenate([[start], inner, [end]])))


def distances_along(points: Array) -> Array:
    return np.concatenate([[0.0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])


def points_at(points: Array, distances: Array) -> Array:
    along = distances_along(points)
    return np.column_stack([np.interp(distances, along, column) for column in points.T])


def rounded_corner(before: Leg, after: Leg, radius: float) -> Leg:
    """Return a curve that leaves `before` at `radius` from its end and joins `after` as far in, smoothly."""
    end = before.length
    controls = np.vstack(
        [
            points_at(before.points, np.array([end - radius, end - radius * 0.4])),
            points_at(after.points, np.array([radius * 0.4, radius])),
        ]
    )
    t = np.linspace(0, 1, _CORNER_POINTS)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return Leg(weights @ controls, max(before.speed, after.speed), max(before.tool_speed, after.tool_speed))
