"""What the kinematics services' requests share: which joints, which frame, and how many at once."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.messages.conversions import joints_by_name, pose_from_msg
from robot_kinematics.ros.publishers.robot_state import JointListener

MAX_BATCH = 10_000
# Older joint states than this [s] no longer say where the arm is.
MAX_STATE_AGE = 5.0


def floats_to_msg(values: Array) -> array[float]:
    """Return a `float64[]` field's value, in the one form that rclpy takes without checking each number."""
    return array("d", values.tobytes())


def check_batch_size(count: int) -> None:
    if count > MAX_BATCH:
        raise InputError(f"a batch of {count} is more than the limit of {MAX_BATCH}; send it in parts")


def tool_from_msg(message: Any) -> Array | None:
    """Return `link_from_tool`, or nothing for the message's default."""
    shift, turn = message.position, message.orientation
    if shift.x == shift.y == shift.z == turn.x == turn.y == turn.z == 0 and turn.w == 1:
        return None
    try:
        return pose_from_msg(message)
    except InputError as error:
        raise InputError(f"tool: {error}") from None


def given_joints(robot: Robot, values: Sequence[float], names: Sequence[str]) -> Array:
    """Return joints in the chain's order. `names` may hold others too, such as fingers."""
    return robot.joints_from(joints_by_name(names, values)) if names else np.asarray(values)


def requested_joints(robot: Robot, request: Any, current: JointListener) -> Array:
    """Return a request's `joints`, or its `batch` as rows, or else where the arm is."""
    names, joints, batch = request.joint_names, request.joints, request.batch
    if not batch:
        return given_joints(robot, joints, names) if joints or names else current.joints(robot, MAX_STATE_AGE)
    if joints:
        raise InputError("give joints or batch, not both")
    width = len(names or robot.joint_names)
    if len(batch) % width:
        raise InputError(f"a batch of {len(batch)} numbers is not whole rows of {width} joints")
    check_batch_size(len(batch) // width)
    columns = given_joints(robot, range(width), names).astype(int)
    return np.asarray(batch).reshape(-1, width)[:, columns]
