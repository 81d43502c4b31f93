"""Joints on parallel axes, seen along them. A point or a turn of the plane is a complex number."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import PLANE, POINTS
from robot_kinematics.kinematics.kernels.jit import inlined
from robot_kinematics.kinematics.kernels.listing import COSINES, SINES
from robot_kinematics.kinematics.kernels.vectors import Vector, dot, minus, row


@inlined
def in_plane(geometry: Array, a: Vector) -> complex:
    return complex(dot(row(geometry, PLANE), a), dot(row(geometry, PLANE + 1), a))


@inlined
def link(geometry: Array, start: int, end: int) -> complex:
    """Return the way from the point of one axis to that of another."""
    return in_plane(geometry, minus(row(geometry, POINTS + end), row(geometry, POINTS + start)))


@inlined
def squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inlined
def put_turn(sheet: Array, slot: int, joint: int, turn: complex, sense: float) -> None:
    sheet[COSINES + 6 * slot + joint], sheet[SINES + 6 * slot + joint] = turn.real, sense * turn.imag


@inlined
def elbows(
    upper: complex, fore: complex, target: complex, tolerance: float
) -> tuple[float, complex, complex]:
    """Find the turns of `fore` after which `upper + fore` is as long as `target`.

    Returns first the margin by which that is within reach. Unless it is above `tolerance`, the two are one.
    """
    a, b, distance = math.sqrt(squared(upper)), math.sqrt(squared(fore)), math.sqrt(squared(target))
    to_stretched, to_folded = a + b - distance, distance - abs(a - b)
    margin = min(to_stretched, to_folded)
    product = to_stretched * to_folded * (a + b + distance) * (distance + abs(a - b))
    cosine, sine = squared(target) - a * a - b * b, math.sqrt(product if margin > tolerance else 0.0)
    straight = upper * fore.conjugate() * (0.5 / (a * b) ** 2)
    return margin, straight * complex(cosine, sine), straight * complex(cosine, -sine)
