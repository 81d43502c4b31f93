"""Making the legs of a path join smoothly, where there is room, so that the arm need not stop."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.paths import NO_DISTANCE, Leg, distances_along, points_at, rounded_corner
from robot_kinematics.motion.timing import joined, timed
from robot_kinematics.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.motion.collision.space import Space

# Tells whether these joints may stand in for a stretch of the path that ends in the leg of this index.
Check = Callable[[int, Array], bool]

_CORNER_RADII = (0.4, 0.2, 0.1, 0.05, 0.025)
_CORNER_SHARE, _STRAIGHT = 0.4, 0.98
# Legs this short [rad] that turn by less than this at their joins are samples of one curve.
_SHORT, _GENTLE = 0.15, math.radians(60)
# The least and the most width [rad] over which such a curve is smoothed.
_SMOOTHING = (0.008, 0.03)
_CORNER_ROOM, _VERIFYING_STEP = 0.0005, 0.002


def smooth_parts(legs: Sequence[Leg], curve_is_free: Check, corner_is_free: Check) -> list[list[Leg]]:
    """Return the path with its curves smoothed and its corners rounded, split where it has to stop."""
    merged = _with_curves(legs, curve_is_free)
    parts: list[list[Leg]] = [[]]
    used = 0.0
    for (_, before), (index, after) in pairwise(merged):
        corner, radius = _corner(before, after, index, corner_is_free)
        parts[-1].append(before.part(used, before.length - radius))
        if corner is None:
            parts.append([])
        else:
            parts[-1].append(corner)
        used = radius
    _, last = merged[-1]
    parts[-1].append(last.part(used, last.length))
    return parts


def timed_path(robot: Robot, path: Array, space: Space, speed: float) -> Trajectory:
    """Return a free trajectory along a free path."""
    legs = [leg for ends in pairwise(path) if (leg := Leg(np.array(ends), speed)).length > NO_DISTANCE]
    if not legs:
        return at_rest(path[0])
    roomy = replace(space.padded(_CORNER_ROOM), exposed=space.moving)

    def is_free(_: int, points: Array) -> bool:
        return roomy.is_free(points)

    trajectory = joined([timed(robot, part) for part in smooth_parts(legs, is_free, is_free)])
    # The timed curve strays from the legs by a hair. If that matters, stop at every corner: then it does not.
    along = distances_along(trajectory.positions)
    times = np.interp(np.arange(0.0, along[-1], _VERIFYING_STEP), along, trajectory.times)
    is_safe = space.is_free(trajectory.at(np.append(times, trajectory.duration)))
    lowest, highest = trajectory.extremes()
    is_within = (lowest >= np.minimum(robot.lower, path.min(axis=0)) - 1e-12).all() and (
        highest <= np.maximum(robot.upper, path.max(axis=0)) + 1e-12
    ).all()
    return trajectory if is_safe and is_within else joined([timed(robot, [leg]) for leg in legs])


def at_rest(q: Array) -> Trajectory:
    return Trajectory([0.0, 0.02], [q, q], np.zeros((2, len(q))))


def _with_curves(legs: Sequence[Leg], is_free: Check) -> list[tuple[int, Leg]]:
    """Return the legs, each with its index, with every free run of short, gently turning ones made one."""
    runs = [[0]]
    for index, (before, after) in enumerate(pairwise(legs), start=1):
        shorter, longer = sorted([before.length, after.length])
        is_dense = longer < _SHORT or _CORNER_SHARE * shorter < _CORNER_RADII[-1]
        is_alike = (before.speed, before.tool_speed) == (after.speed, after.tool_speed)
        if is_dense and is_alike and _turn(before, after) < _GENTLE:
            runs[-1].append(index)
        else:
            runs.append([index])
    merged: list[tuple[int, Leg]] = []
    for run in runs:
        if len(run) > 1 and is_free(run[-1], (curve := _smoothed([legs[index] for index in run])).points):
            merged.append((run[0], curve))
        else:
            merged += [(index, legs[index]) for index in run]
    return merged


def _smoothed(legs: list[Leg]) -> Leg:
    from scipy.ndimage import gaussian_filter1d

    points, lengths = np.vstack([leg.points for leg in legs]), [leg.length for leg in legs]
    width = min(float(np.clip(np.median(lengths) / 2, *_SMOOTHING)), sum(lengths) / 10)
    count = math.ceil(4 * sum(lengths) / width)
    even = points_at(points, np.linspace(0, sum(lengths), count + 1))
    # Mirrored through its ends, the curve keeps them.
    margin = 32
    once = gaussian_filter1d(
        np.pad(even, ((margin, margin), (0, 0)), "reflect", reflect_type="odd"), 4, axis=0
    )
    # Smoothing shrinks a curve. This gives that back, and not the kinks.
    smooth = (2 * once - gaussian_filter1d(once, 4, axis=0))[margin:-margin]
    smooth[[0, -1]] = points[[0, -1]]
    return replace(legs[0], points=smooth, detail=width / 2)


def _turn(before: Leg, after: Leg) -> float:
    """Return the angle, in joint space, by which the path turns from one leg to the next."""
    a, b = before.points[-1] - before.points[-2], after.points[1] - after.points[0]
    return math.acos(np.clip(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-300), -1.0, 1.0))


def _corner(before: Leg, after: Leg, index: int, is_free: Check) -> tuple[Leg | None, float]:
    room = _CORNER_SHARE * min(before.length, after.length)
    for leg in (before, after):
        # A wide corner would cut off a part of a curve that was drawn on purpose.
        if leg.detail < math.inf and np.linalg.norm(leg.points[-1] - leg.points[0]) < _STRAIGHT * leg.length:
            room = min(room, _CORNER_RADII[-1])
    least = _CORNER_RADII[-1] / (10 if _turn(before, after) < _GENTLE else 1)
    for radius in sorted({min(radius, room) for radius in _CORNER_RADII}, reverse=True):
        corner = rounded_corner(before, after, radius)
        # A path that doubles back has a cusp however it is rounded.
        doubles_back = np.linalg.norm(corner.points[-1] - corner.points[0]) < 0.6 * radius
        if radius >= least and not doubles_back and is_free(index, corner.points):
            return corner, radius
    return None, 0.0
