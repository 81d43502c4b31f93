"""Euler angles in all 24 conventions, named as `tf_transformations` names them."""

import math
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from transforms3d.euler import euler2mat, mat2euler

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.rotations import as_rotation

AXIS_STRINGS = tuple(
    frame + a + b + c for frame, a, b, c in product("sr", "xyz", "xyz", "xyz") if a != b and b != c
)
_NAMES = {"rpy": "sxyz", "ZYX": "rzyx", "ZYZ": "rzyz"}
_GIMBAL_LOCK = 1e-10


def rotation_from_euler(angles: ArrayLike, axes: str = "rpy") -> Array:
    """Return the 3x3 rotation of three angles.

    `axes` is `rpy`, `ZYX` (yaw, pitch, roll), `ZYZ`, or an axis string such as `sxyz` or `rzxz`:
    `s` for static axes or `r` for rotating ones, then the axes in the order of the angles.
    """
    return np.asarray(euler2mat(*as_finite(angles, (3,), "the Euler angles"), _axis_string(axes)))


def euler_from_rotation(rotation: ArrayLike, axes: str = "rpy") -> Array:
    """Return the three angles of a 3x3 rotation.

    At gimbal lock the outermost turn (for `rpy`, the yaw) is 0. `ZYZ` keeps its middle angle in
    [0, pi], as textbooks do; the axis strings follow `tf_transformations`.
    """
    axis_string = _axis_string(axes)
    matrix = as_rotation(rotation)
    is_static = axis_string[0] == "s"
    static_axes = axis_string if is_static else "s" + axis_string[:0:-1]
    _, middle, outer = mat2euler(matrix, static_axes)
    if axes == "ZYZ" and middle < 0:
        middle, outer = -middle, math.remainder(outer + math.pi, math.tau)
    repeats_axis = static_axes[1] == static_axes[3]
    if abs(math.sin(middle) if repeats_axis else math.cos(middle)) < _GIMBAL_LOCK:
        outer = 0.0
    # Near the lock `outer` is mostly rounding noise. The inner angle takes up whatever it leaves.
    remainder = euler2mat(0.0, middle, outer, static_axes).T @ matrix
    axis = "xyz".index(static_axes[1])
    j, k = (axis + 1) % 3, (axis + 2) % 3
    angles: Array = np.array([math.atan2(remainder[k, j], remainder[j, j]), middle, outer]) + 0.0
    return angles if is_static else angles[::-1].copy()


def _axis_string(axes: str) -> str:
    known = (*_NAMES, *AXIS_STRINGS)
    if axes not in known:
        raise InputError(unknown_name("Euler convention", axes, known))
    return _NAMES.get(axes, axes)
