"""Poses as 4x4 arrays. `a_from_b` takes coordinates in frame b to frame a."""

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.euler import rotation_from_euler
from robot_kinematics.geometry.rotations import (
    angle_axis_from_rotation,
    as_rotation,
    rotation_from_quaternion,
)


def make_pose(
    position: ArrayLike = (0.0, 0.0, 0.0),
    *,
    rotation: ArrayLike | None = None,
    rpy: ArrayLike | None = None,
    quaternion_xyzw: ArrayLike | None = None,
) -> Array:
    """Return the 4x4 pose at `position`, turned by at most one of the three forms of orientation."""
    if sum(form is not None for form in (rotation, rpy, quaternion_xyzw)) > 1:
        raise InputError("give the orientation once: as rotation, rpy or quaternion_xyzw")
    pose = np.eye(4)
    pose[:3, 3] = as_finite(position, (3,), "the position")
    if rotation is not None:
        pose[:3, :3] = as_rotation(rotation)
    elif rpy is not None:
        pose[:3, :3] = rotation_from_euler(rpy)
    elif quaternion_xyzw is not None:
        pose[:3, :3] = rotation_from_quaternion(quaternion_xyzw)
    return pose


def as_pose(values: ArrayLike, what: str = "the pose") -> Array:
    """Return a checked copy of a 4x4 pose, squared up if its digits were rounded."""
    pose = as_finite(values, (4, 4), what).copy()
    if np.abs(pose[3] - (0, 0, 0, 1)).max() > 1e-9:
        raise InputError(f"the last row of {what} must be 0 0 0 1, not {pose[3].tolist()}")
    pose[:3, :3] = as_rotation(pose[:3, :3], f"the 3x3 part of {what}")
    pose[3] = 0, 0, 0, 1
    return pose


def invert_pose(a_from_b: Array) -> Array:
    """Return `b_from_a`."""
    b_from_a = np.eye(4)
    b_from_a[:3, :3] = a_from_b[:3, :3].T
    b_from_a[:3, 3] = -a_from_b[:3, :3].T @ a_from_b[:3, 3]
    return b_from_a


def turned_in_place(pose: Array, axis: Array, angles: Array) -> Array:
    """Return (N, 4, 4): the pose turned about a unit axis of its parent by each angle, origin kept."""
    rotation = pose[:3, :3]
    along, sideways = np.outer(axis, axis @ rotation), np.cross(np.eye(3), axis) @ rotation
    cosines, sines = np.cos(angles)[:, None, None], np.sin(angles)[:, None, None]
    poses = np.tile(pose, (len(angles), 1, 1))
    poses[:, :3, :3] = along + cosines * (rotation - along) + sines * sideways
    return poses


def poses_between(start: Array, end: Array, shares: Array) -> Array:
    """Return the poses at these shares of the straight way from `start` to `end`, turning about one axis."""
    angle, axis = angle_axis_from_rotation(end[:3, :3] @ start[:3, :3].T)
    poses = turned_in_place(start, axis, shares * angle)
    poses[:, :3, 3] += shares[:, None] * (end - start)[:3, 3]
    return poses


def pose_error(current: Array, goal: Array) -> Array:
    """Return the shift [m], then the angle-axis vector [rad], from `current` to `goal`, in their parent."""
    angle, axis = angle_axis_from_rotation(goal[:3, :3] @ current[:3, :3].T)
    return np.concatenate([goal[:3, 3] - current[:3, 3], angle * axis])
