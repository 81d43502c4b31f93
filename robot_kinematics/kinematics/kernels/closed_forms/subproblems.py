"""The small geometric problems that the closed forms are made of, and the arrays that they share.

A `geometry` array has the joint axes at zero as its first rows, then a point on each, and then the rows
named below. Solvers write each joint's cosine and sine, in any common scale, to a `sheet`.
"""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined
from robot_kinematics.kinematics.kernels.listing import COSINES, SINES
from robot_kinematics.kinematics.kernels.vectors import (
    Turn,
    Vector,
    across,
    cross,
    dot,
    length,
    plus,
    turn_between,
    turned,
    unit_turn,
)

POINTS = 6
# The wrist point and two perpendicular directions that ride on the last link: at zero in the base's frame,
# and then in the tip's frame. The first direction is the last axis.
WRIST, LAST_AXIS, SIDE, TIP_WRIST, TIP_LAST_AXIS, TIP_SIDE = 12, 13, 14, 15, 16, 17
# Row SETTINGS holds the solver's tolerance, the lever arm that weighs angles, and how to place the wrist.
SETTINGS = 18
TOLERANCE, LEVER, ARM_KIND = 0, 1, 2
# Row SHORT holds how far an arm of fewer than six joints may be from a goal [m and rad].
SHORT = 19
STRAY, LEAN = 0, 1
# Two rows with the x and y axes of the plane across axis 2.
PLANE = 20
PARALLEL_2_3, MEETING_1_2, PARALLEL_1_2, GENERAL = 0, 1, 2, 3

# What a form says of a pose: nothing, that a joint took its value from `free`, or that it cannot be sure.
REGULAR, USED_FREE, DOUBTFUL = 0, 1, 2


@inlined
def put(sheet: Array, slot: int, joint: int, turn: Turn) -> None:
    sheet[COSINES + 6 * slot + joint], sheet[SINES + 6 * slot + joint] = turn


@inlined
def solve_sinusoid(a: float, b: float, c: float, tolerance: float) -> tuple[int, Turn, Turn]:
    """Solve a cos + b sin = c. Returns the number of roots, -1 if every angle is one, and the roots."""
    size = math.sqrt(a * a + b * b)
    margin = size - abs(c)
    if margin < -tolerance:
        return 0, (1.0, 0.0), (1.0, 0.0)
    if size <= tolerance:
        return -1, (1.0, 0.0), (1.0, 0.0)
    if margin <= tolerance and abs(c) > tolerance:
        touch = unit_turn(a * c, b * c)
        return 1, touch, touch
    root, scale = math.sqrt(max(margin, 0.0) * (size + abs(c))), 1.0 / (size * size)
    first = (a * c - b * root) * scale, (b * c + a * root) * scale
    return 2, first, ((a * c + b * root) * scale, (b * c - a * root) * scale)


@inlined
def turns_to_height(
    axis: Vector, moving: Vector, fixed: Vector, height: float, tolerance: float
) -> tuple[int, Turn, Turn]:
    """Find the turns of `moving` about `axis` after which its dot product with `fixed` is `height`."""
    flat = across(axis, moving)
    constant = dot(axis, moving) * dot(axis, fixed)
    return solve_sinusoid(dot(flat, fixed), dot(cross(axis, flat), fixed), height - constant, tolerance)


@inlined
def elbow_turns(
    axis: Vector, upper: Vector, fore: Vector, distance: float, tolerance: float
) -> tuple[int, Turn, Turn]:
    """Find the turns of `fore` that give `upper + fore` this length. Both lie across `axis`."""
    a, b = length(upper), length(fore)
    to_stretched, to_folded = a + b - distance, distance - abs(a - b)
    if to_stretched < -tolerance or to_folded < -tolerance:
        return 0, (1.0, 0.0), (1.0, 0.0)
    is_single = to_stretched <= tolerance or to_folded <= tolerance
    # Heron's product keeps its digits at both ends, where 1 - cos^2 loses half of them.
    product = to_stretched * to_folded * (a + b + distance) * (distance + abs(a - b))
    cosine, sine = distance * distance - a * a - b * b, 0.0 if is_single else math.sqrt(product)
    x, y = dot(fore, upper), dot(axis, cross(fore, upper))
    first = unit_turn(x * cosine - y * sine, y * cosine + x * sine)
    return 1 if is_single else 2, first, unit_turn(x * cosine + y * sine, y * cosine - x * sine)


@inlined
def shoulder_turn(
    axis_2: Vector, axis_3: Vector, upper: Vector, fore: Vector, elbow: Turn, target: Vector
) -> Turn:
    """Return the turn that points a planar two-link arm, with its elbow set, at `target`."""
    return turn_between(axis_2, plus(upper, turned(axis_3, elbow, fore)), target)
