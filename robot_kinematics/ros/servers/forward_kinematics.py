"""The answers of `kinematics/fk`, `kinematics/jacobian` and `kinematics/describe`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.euler import euler_from_rotation
from robot_kinematics.kinematics.control.resolved_rate import RateSettings, joint_speeds_for_twist
from robot_kinematics.kinematics.joint_values import JointValues, as_joints
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.messages.conversions import pose_to_msg
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.servers.kinematics_requests import floats_to_msg, requested_joints, tool_from_msg

# The joint speeds for a twist keep within the position limits for this long [s].
_TWIST_STEP = 0.02


def answer_fk(robot: Robot, current: JointListener, request: Any, response: Any) -> None:
    q, link_from_tool = requested_joints(robot, request, current), tool_from_msg(request.tool)
    if q.ndim > 1 and (request.all_links or request.euler_axes):
        raise InputError("all_links and euler_axes are for one set of joints, not a batch")
    joints: JointValues = q
    if q.ndim == 1 and (request.link or request.all_links):
        # Such a link may hang on joints outside the chain, as a finger does.
        others = (
            dict(zip(request.joint_names, request.joints, strict=False)) if request.joints else current.values
        )
        joints = {**others, **dict(zip(robot.joint_names, as_joints(q, robot.joint_names), strict=True))}
    pose = robot.fk(joints, request.link or None)
    if link_from_tool is not None:
        pose = pose @ link_from_tool
    response.frame_id = robot.base
    if q.ndim > 1:
        response.poses = [pose_to_msg(row) for row in pose]
        return
    pose_to_msg(pose, response.pose)
    if request.euler_axes:
        response.euler = floats_to_msg(euler_from_rotation(pose[:3, :3], request.euler_axes))
    if request.all_links:
        links = robot.fk_all(joints)
        response.link_names, response.poses = list(links), [pose_to_msg(link) for link in links.values()]


def answer_jacobian(robot: Robot, current: JointListener, request: Any, response: Any) -> None:
    q, link_from_tool = requested_joints(robot, request, current), tool_from_msg(request.tool)
    link, axes, rows = request.link or None, request.axes or "base", request.rows or "linear_first"
    if link_from_tool is None:
        jacobian = robot.jacobian(q, link=link, axes=axes, rows=rows)
    else:
        response.point = request.tool.position
        jacobian = robot.jacobian(q, link=link, point=link_from_tool[:3, 3], axes=axes, rows=rows)
        if axes == "tool":
            jacobian = np.kron(np.eye(2), link_from_tool[:3, :3].T) @ jacobian
    response.jacobian = floats_to_msg(jacobian)
    response.joint_names = robot.joint_names
    response.link, response.axes, response.rows = link or robot.tip, axes, rows
    response.manipulability = response.condition_number = math.nan
    if request.analyse or request.twist:
        if q.ndim > 1 or robot.model.find_link(response.link) != robot.tip:
            raise InputError(f"analyse and twist are for one set of joints, and for the tip, {robot.tip}")
        _analyse(robot if link_from_tool is None else robot.with_tool(link_from_tool), q, request, response)


def _analyse(robot: Robot, q: Array, request: Any, response: Any) -> None:
    if request.analyse:
        found = robot.singularity(q)
        response.manipulability = float(found.manipulability)
        response.condition_number = float(found.condition_number)
        response.singularities = list(found.names)
        response.lost_directions = floats_to_msg(found.lost_directions)
    if request.twist:
        twist = as_finite(request.twist, (6,), "the twist")
        speeds = joint_speeds_for_twist(robot, q, twist, RateSettings(), _TWIST_STEP)
        response.joint_speeds = floats_to_msg(speeds)
        shift, turn = np.linalg.norm((robot.jacobian(q) @ speeds - twist).reshape(2, 3), axis=1)
        if math.hypot(shift, turn) > 0.01 * np.linalg.norm(twist):
            response.message = f"the speeds miss the twist by {shift:.3g} m/s and {turn:.3g} rad/s"


def answer_describe(robot: Robot, _: Any, response: Any) -> None:
    response.name, response.base, response.tip = robot.name, robot.base, robot.tip
    response.joint_names, response.link_names = robot.joint_names, list(robot.model.links)
    response.lower, response.upper = floats_to_msg(robot.lower), floats_to_msg(robot.upper)
    response.max_speed = floats_to_msg(robot.max_speed)
    response.urdf = robot.to_urdf()
    pose_to_msg(robot.fk(np.zeros(len(robot.joint_names))), response.home)
    try:
        response.screw_axes = floats_to_msg(robot.to_screws()[0])
    except InputError as error:
        response.message = str(error)
