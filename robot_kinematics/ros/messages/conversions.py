"""Between ROS messages and arrays. What comes in is checked, and a bad message raises `InputError`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, Transform
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.geometry.rotations import quaternion_from_rows, rows_from_quaternion

_NANOSECONDS = 10**9


def seconds_from_msg(time_or_duration: Any) -> float:
    return float(time_or_duration.sec + time_or_duration.nanosec / _NANOSECONDS)


def time_to_msg(seconds: float) -> Any:
    whole, rest = divmod(round(seconds * _NANOSECONDS), _NANOSECONDS)
    return Time(sec=whole, nanosec=rest)


def duration_to_msg(seconds: float) -> Any:
    time = time_to_msg(seconds)
    return Duration(sec=time.sec, nanosec=time.nanosec)


def xyz_from_msg(point_or_vector: Any, what: str = "the point") -> Array:
    return as_finite((point_or_vector.x, point_or_vector.y, point_or_vector.z), (3,), what)


def point_to_msg(xyz: ArrayLike) -> Any:
    x, y, z = np.asarray(xyz, dtype=np.float64).tolist()
    return Point(x=x, y=y, z=z)


def pose_from_msg(message: Any) -> Array:
    """Return the 4x4 pose of a `Pose`. Its quaternion may have any length but zero."""
    return _pose_from_parts(message.position, message.orientation)


def transform_from_msg(message: Any) -> Array:
    """Return `parent_from_child` of a `Transform`."""
    return _pose_from_parts(message.translation, message.rotation)


def pose_to_msg(pose: Array, into: Any = None) -> Any:
    """Return a `Pose`. Filling one that exists, `into`, is several times quicker than making one."""
    message = Pose() if into is None else into
    _fill_parts(pose, message.position, message.orientation)
    return message


def transform_to_msg(parent_from_child: Array, into: Any = None) -> Any:
    message = Transform() if into is None else into
    _fill_parts(parent_from_child, message.translation, message.rotation)
    return message


def _pose_from_parts(shift: Any, turn: Any) -> Array:
    xyz, xyzw = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
    length = math.hypot(*xyzw)
    if not (0.5 < length < 2 and math.isfinite(sum(xyz))):
        return make_pose(xyz, quaternion_xyzw=xyzw)
    # The usual case skips NumPy's checks, which cost as much as solving the IK.
    a, b, c = rows_from_quaternion(*(part / length for part in xyzw))
    return np.array((*a, xyz[0], *b, xyz[1], *c, xyz[2], 0.0, 0.0, 0.0, 1.0)).reshape(4, 4)


def _fill_parts(pose: Array, shift: Any, turn: Any) -> None:
    rows = pose.tolist()
    shift.x, shift.y, shift.z = rows[0][3], rows[1][3], rows[2][3]
    turn.x, turn.y, turn.z, turn.w = quaternion_from_rows(rows)


def joints_by_name(names: Sequence[str], values: Sequence[float]) -> dict[str, float]:
    """Pair names with values, as a `JointState`'s `name` and `position` must be."""
    if len(names) != len(values):
        raise InputError(f"there are {len(names)} joint names but {len(values)} values")
    joints = dict(zip(names, values, strict=True))
    if len(joints) < len(names):
        raise InputError(f"a joint is named twice in {', '.join(names)}")
    return joints
