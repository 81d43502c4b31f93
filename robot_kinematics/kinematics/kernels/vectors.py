"""Vectors and frames as tuples, which stay in registers."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined, inner

Vector = tuple[float, float, float]
# The x, y and z axes, then the origin.
Frame = tuple[Vector, Vector, Vector, Vector]
# The cosine and sine of an angle.
Turn = tuple[float, float]


@inlined
def row(array: Array, index: int) -> Vector:
    return array[index, 0], array[index, 1], array[index, 2]


@inlined
def column(array: Array, index: int) -> Vector:
    return array[0, index], array[1, index], array[2, index]


@inlined
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scaled(a: Vector, k: float) -> Vector:
    return a[0] * k, a[1] * k, a[2] * k


@inlined
def mix(a: Vector, j: float, b: Vector, k: float) -> Vector:
    return a[0] * j + b[0] * k, a[1] * j + b[1] * k, a[2] * j + b[2] * k


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inlined
def across(axis: Vector, a: Vector) -> Vector:
    """Return the part of `a` that is perpendicular to the unit `axis`."""
    return minus(a, scaled(axis, dot(axis, a)))


@inlined
def turned(axis: Vector, turn: Turn, a: Vector) -> Vector:
    return plus(mix(a, turn[0], cross(axis, a), turn[1]), scaled(axis, dot(axis, a) * (1.0 - turn[0])))


@inlined
def turned_back(axis: Vector, turn: Turn, a: Vector) -> Vector:
    return turned(axis, (turn[0], -turn[1]), a)


@inlined
def unit_turn(x: float, y: float) -> Turn:
    size = math.sqrt(x * x + y * y)
    if size == 0.0:
        return 1.0, 0.0
    inverse = 1.0 / size
    return x * inverse, y * inverse


@inlined
def turn_between(axis: Vector, start: Vector, end: Vector) -> Turn:
    """Return the turn about `axis` that brings `start` nearest to `end`."""
    a, b = across(axis, start), across(axis, end)
    return unit_turn(dot(a, b), dot(axis, cross(a, b)))


@inlined
def direction_in_parent(frame: Frame, a: Vector) -> Vector:
    return plus(mix(frame[0], a[0], frame[1], a[1]), scaled(frame[2], a[2]))


@inlined
def point_in_parent(frame: Frame, a: Vector) -> Vector:
    return plus(direction_in_parent(frame, a), frame[3])


@inlined
def frame_of(pose: Array) -> Frame:
    return column(pose, 0), column(pose, 1), column(pose, 2), column(pose, 3)


@inner
def checked_frame(pose: Array) -> tuple[Frame, bool]:
    """Return the pose, squared up, and whether `geometry.poses.as_pose` would take it."""
    x, y, z, origin = frame_of(pose)
    last_row = abs(pose[3, 0]) + abs(pose[3, 1]) + abs(pose[3, 2]) + abs(pose[3, 3] - 1.0)
    if not (last_row <= 4e-9 and dot(origin, origin) < 1e18 and dot(cross(x, y), z) > 0.0):
        return (x, y, z, origin), False
    for _ in range(4):
        xx, yy, zz = dot(x, x) - 1.0, dot(y, y) - 1.0, dot(z, z) - 1.0
        xy, xz, yz = dot(x, y), dot(x, z), dot(y, z)
        defect = max(abs(xx), abs(yy), abs(zz), abs(xy), abs(xz), abs(yz))
        if not defect <= 2e-3:
            return (x, y, z, origin), False
        if defect < 4e-15:
            break
        frame = (x, y, z, origin)
        x = minus(x, scaled(direction_in_parent(frame, (xx, xy, xz)), 0.5))
        y = minus(y, scaled(direction_in_parent(frame, (xy, yy, yz)), 0.5))
        z = minus(z, scaled(direction_in_parent(frame, (xz, yz, zz)), 0.5))
    return (x, y, z, origin), True
