"""Rotation matrices to and from quaternions and rotation vectors."""

import math

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_direction, as_finite

# Lets in a matrix copied from a report with three decimals; keeps out one that scales or mirrors.
_ORTHONORMAL_TOLERANCE = 2e-3


def as_rotation(values: ArrayLike, what: str = "the rotation") -> Array:
    """Return a 3x3 rotation, squared up if its digits were rounded."""
    matrix = as_finite(values, (3, 3), what)
    with np.errstate(over="ignore", invalid="ignore"):
        defect = np.abs(matrix.T @ matrix - np.eye(3)).max()
    if not defect <= _ORTHONORMAL_TOLERANCE:
        raise InputError(f"{what} is not a rotation: its columns are {defect:.2g} from orthonormal")
    if np.linalg.det(matrix) < 0:
        raise InputError(f"{what} is a mirror image, not a rotation: its determinant is -1")
    if defect < 1e-14:
        return matrix
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right)


def rotation_from_quaternion(quaternion_xyzw: ArrayLike) -> Array:
    """Return the 3x3 rotation of a quaternion of any length but zero."""
    return np.array(rows_from_quaternion(*as_direction(quaternion_xyzw, 4, "the quaternion").tolist()))


def rows_from_quaternion(x: float, y: float, z: float, w: float) -> list[list[float]]:
    """Return the rows of a trusted unit quaternion's rotation, with no checks and no NumPy."""
    return [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]


def quaternion_from_rotation(rotation: ArrayLike) -> Array:
    """Return the unit quaternion (x, y, z, w) of a 3x3 rotation, with w >= 0."""
    return np.array(quaternion_from_rows(as_rotation(rotation).tolist()))


def wxyz(pose: Array) -> Array:
    """Return a pose's quaternion in the order of MuJoCo and viser."""
    return np.roll(quaternion_from_rotation(pose[:3, :3]), 1)


def quaternion_from_rows(rows: list[list[float]]) -> tuple[float, float, float, float]:
    """Return (x, y, z, w) from the rows of a trusted rotation or pose, with no checks and no NumPy."""
    a, b, c = rows[:3]
    trace = a[0] + b[1] + c[2]
    # Each branch is the quaternion times its largest component, so none loses digits.
    largest = max(trace, a[0], b[1], c[2])
    if largest == trace:
        x, y, z, w = c[1] - b[2], a[2] - c[0], b[0] - a[1], 1 + trace
    elif largest == a[0]:
        x, y, z, w = 1 + 2 * a[0] - trace, a[1] + b[0], a[2] + c[0], c[1] - b[2]
    elif largest == b[1]:
        x, y, z, w = a[1] + b[0], 1 + 2 * b[1] - trace, b[2] + c[1], a[2] - c[0]
    else:
        x, y, z, w = a[2] + c[0], b[2] + c[1], 1 + 2 * c[2] - trace, b[0] - a[1]
    scale = (-1.0 if w < 0 else 1.0) / math.hypot(x, y, z, w)
    return x * scale, y * scale, z * scale, w * scale


def rotation_from_angle_axis(angle: float, axis: ArrayLike) -> Array:
    """Return the right-handed turn by `angle` about `axis`, which may have any length but zero."""
    half = float(as_finite(angle, (), "the angle")) / 2
    return rotation_from_quaternion([*(math.sin(half) * as_direction(axis, 3, "the axis")), math.cos(half)])


def angle_axis_from_rotation(rotation: ArrayLike) -> tuple[float, Array]:
    """Return the angle, in [0, pi], and the unit axis. With no turn the axis is z."""
    quaternion = quaternion_from_rotation(rotation)
    sine = math.hypot(*quaternion[:3])
    if sine == 0:
        return 0.0, np.array([0.0, 0.0, 1.0])
    return 2 * math.atan2(sine, quaternion[3]), quaternion[:3] / sine


def rotation_with_z(direction: Array) -> Array:
    """Return a rotation whose z axis is this unit vector; exact where that lies along x, y or z."""
    helper = np.eye(3)[np.abs(direction).argmin()]
    x_axis = helper - direction * (helper @ direction)
    x_axis /= np.linalg.norm(x_axis)
    return np.column_stack([x_axis, np.cross(direction, x_axis), direction])
