"""The answer of `kinematics/ik`."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.euler import rotation_from_euler
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.msg import IkSolution
from robot_kinematics.ros.messages.conversions import pose_from_msg, xyz_from_msg
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.servers.kinematics_requests import (
    MAX_STATE_AGE,
    check_batch_size,
    floats_to_msg,
    given_joints,
    tool_from_msg,
)

_FREEDOMS = ("orientation", "spin", "yaw", "pitch")
_CHAINS_KEPT = 32


def answer_ik(whole: Robot, current: JointListener, request: Any, response: Any) -> None:
    _check_options(request)
    link_from_tool = tool_from_msg(request.tool)
    robot = _chain(whole, request.link, None if link_from_tool is None else link_from_tool.tobytes())
    seed = _seed(robot, whole, current, request)
    response.joint_names = robot.joint_names
    messages = request.poses or [request.pose]
    if request.path:
        _follow(robot, np.array([_pose(message, request) for message in messages]), seed, response)
        return
    response.complete = True
    for index, message in enumerate(messages):
        result = _solve(robot, message, seed, request, response, index)
        if not result.ok and response.success:
            response.success = False
            response.message = f"pose {index}: {result.message}" if request.poses else result.message
        elif request.analyse and not request.poses:
            response.message = result.message


def _check_options(request: Any) -> None:
    check_batch_size(len(request.poses))
    if request.free and request.free not in _FREEDOMS:
        raise InputError(unknown_name("freedom", request.free, _FREEDOMS))
    if bool(request.free) + request.grasp + request.path > 1:
        raise InputError("give only one of free, grasp and path")
    if request.ignore_limits and (request.free or request.grasp or request.path):
        raise InputError("ignore_limits is for listing every solution of a whole pose")
    if request.grasp_yaw and not (request.grasp and len(request.grasp_yaw) == 1):
        raise InputError("grasp_yaw is one angle, and needs grasp")
    if request.path and not request.poses:
        raise InputError("a path needs poses")
    if len(request.locked_values) != len(request.locked_joints) or len(_locked(request)) < len(
        request.locked_joints
    ):
        raise InputError("locked_joints names each joint once, and locked_values has a value for each")
    if request.locked_joints and (request.grasp or request.path):
        raise InputError("locked_joints does not go with grasp or path")
    if request.euler_axes and not request.euler:
        raise InputError("euler_axes needs the three angles in euler")


def _locked(request: Any) -> dict[str, float]:
    return dict(zip(request.locked_joints, request.locked_values, strict=False))


# Working out how to solve a chain costs far more than solving it.
@lru_cache(maxsize=_CHAINS_KEPT)
def _chain(robot: Robot, link: str, link_from_tool: bytes | None) -> Robot:
    chain = robot.with_tip(link) if link else robot
    return chain if link_from_tool is None else chain.with_tool(np.frombuffer(link_from_tool).reshape(4, 4))


def _seed(robot: Robot, whole: Robot, current: JointListener, request: Any) -> Array:
    if request.seed or request.joint_names:
        is_for_whole = robot is not whole and len(request.seed) == len(whole.joint_names)
        return given_joints(
            robot, request.seed, request.joint_names or (whole.joint_names if is_for_whole else ())
        )
    if current.values:
        with suppress(InputError):
            return current.joints(robot, MAX_STATE_AGE)
    return robot.named_poses["home"]


def _pose(message: Any, request: Any) -> Array:
    if not request.euler:
        return pose_from_msg(message)
    rotation = rotation_from_euler(request.euler, request.euler_axes or "rpy")
    return make_pose(xyz_from_msg(message.position, "the position"), rotation=rotation)


def _goal(message: Any, request: Any) -> Goal:
    if request.free == "orientation":
        return Goal(xyz_from_msg(message.position, "the position"))
    pose = _pose(message, request)
    return Goal(pose[:3, 3], rotation=pose[:3, :3], free=request.free)


def _solve(robot: Robot, message: Any, seed: Array, request: Any, response: Any, index: int) -> Any:
    """Add one goal's solutions to the response, and return the solver's result."""
    if request.grasp:
        yaw = request.grasp_yaw[0] if request.grasp_yaw else None
        one: Any = robot.ik_grasp(xyz_from_msg(message.position, "the position"), yaw=yaw, seed=seed)
        if one.ok:
            response.grasp_pitch.append(one.pitch)
    elif request.free:
        one = robot.ik(_goal(message, request), seed, locked=_locked(request))
    elif robot.is_redundant and not (
        request.locked_joints and len(robot.joint_names) - len(request.locked_joints) <= 6
    ):
        one = robot.ik(_pose(message, request), seed, locked=_locked(request))
    else:
        return _solve_all(robot, _pose(message, request), seed, request, response, index)
    response.complete = False
    _note_errors(one, response)
    if one.ok:
        _add(one.q[None], response, index)
        if request.analyse:
            response.singularities = sorted({*response.singularities, *robot.singularity(one.q).names})
    return one


def _solve_all(robot: Robot, pose: Array, seed: Array, request: Any, response: Any, index: int) -> Any:
    every = robot.ik_all(pose, not request.ignore_limits, seed, locked=_locked(request))
    added = _add(every.q[: request.max_solutions or None], response, index)
    if not every.complete or len(added) < len(every.q):
        response.complete = False
    if not added:
        with suppress(InputError):  # With ignore_limits a joint may be locked where `ik` would refuse it.
            _note_errors(robot.ik(pose, seed, locked=_locked(request)), response)
    elif request.analyse:
        for solution, branch in zip(added, every.branches, strict=False):
            solution.branch = str(branch)
        response.singularities = sorted({*response.singularities, *every.singularities})
        response.free_joints = sorted({*response.free_joints, *every.free_joints})
    return every


def _note_errors(result: Any, response: Any) -> None:
    response.position_error = max(response.position_error, float(result.position_error))
    response.angle_error = max(response.angle_error, float(result.angle_error))


def _add(rows: Array, response: Any, index: int) -> list[Any]:
    values, width = floats_to_msg(rows), rows.shape[1]
    solutions = [
        IkSolution(joints=values[at : at + width], goal=index) for at in range(0, len(values), width)
    ]
    response.solutions.extend(solutions)
    return solutions


def _follow(robot: Robot, poses: Array, seed: Array, response: Any) -> None:
    path = robot.ik_path(poses, seed)
    response.success, response.message = bool(path.ok), path.message
    response.waypoints = floats_to_msg(path.q)
    for index, row in enumerate(path.waypoints):
        _add(path.q[row][None], response, index)
