"""The kinematics node: which robot it serves, and its IK."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_kinematics.errors import RobotKinematicsError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.kinematics.loading import load_robot, robot_from_urdf
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.clients.parameters import Parameters
from robot_kinematics.ros.messages.conversions import pose_from_msg, pose_to_msg
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, ServiceCaller
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.srv import DescribeRobot, ForwardKinematics, InverseKinematics
from robot_kinematics.workcell.workcell import Workcell, load_workcell


@dataclass(frozen=True, eq=False)
class Served:
    """The node's robot, and the workcell that it runs in if there is a planner or an arm node."""

    robot: Robot
    workcell: Workcell | None


@dataclass(frozen=True, eq=False)
class Solutions:
    """Rows of joints, nearest the seed first, with the name of each one's branch."""

    q: list[Array]
    branches: list[str]
    message: str


class RosKinematics:
    """Calls wait, so make them from another thread than the node's."""

    def __init__(self, node: Node, timeout: float = DEFAULT_TIMEOUT) -> None:
        self._describe = ServiceCaller(node, DescribeRobot, "kinematics/describe")
        self._fk = ServiceCaller(node, ForwardKinematics, "kinematics/fk", timeout=timeout)
        self._ik = ServiceCaller(node, InverseKinematics, "kinematics/ik", timeout=timeout)
        self._parameters = Parameters(node, "kinematics")
        self._known: tuple[object, Served] | None = None

    def is_ready(self) -> bool:
        return all(part.is_ready() for part in (self._describe, self._fk, self._ik, self._parameters))

    def served(self, running: Workcell | None) -> Served:
        """Return the same object for as long as the node serves the same robot in the same workcell."""
        description = self._describe.demand()
        names = self._parameters.get(["robot", "workcell", "base", "tip"])
        key: tuple[object, ...] = description.urdf, description.base, description.tip, names
        # Not the whole workcell: its obstacles come and go.
        key += (running.name, running.texts, running.robot.to_urdf()) if running else ()
        if self._known is None or self._known[0] != key:
            self._known = key, Served(_robot(description, names, running), running)
        return self._known[1]

    def fk(self, q: Array) -> Array:
        return pose_from_msg(self._fk.demand(joints=q.tolist()).pose)

    def solve(self, pose: Array, seed: Array, free: str = "", ignore_limits: bool = False) -> Solutions:
        """Solve for a pose in the base. `free` is as in the service, or "grasp"."""
        response = self._ik.ask(
            pose=pose_to_msg(pose),
            seed=seed.tolist(),
            free="" if free == "grasp" else free,
            grasp=free == "grasp",
            ignore_limits=ignore_limits,
            analyse=True,
        )
        found = response.solutions
        return Solutions(
            [np.array(one.joints) for one in found], [one.branch for one in found], response.message
        )


def _robot(description: Any, names: dict[str, Any], running: Workcell | None) -> Robot:
    """A running workcell, or else the files, say more than the URDF does: the home pose and the meshes."""
    bare = robot_from_urdf(description.urdf, base=description.base, tip=description.tip)
    zero, tip_at_zero = np.zeros(len(bare.joint_names)), pose_from_msg(description.home)

    def is_same(robot: Robot) -> bool:
        is_chain = (robot.base, robot.tip, robot.joint_names) == (bare.base, bare.tip, bare.joint_names)
        return is_chain and np.allclose(robot.fk(zero), tip_at_zero)

    if running and is_same(running.robot):
        return running.robot
    with suppress(RobotKinematicsError):
        chain = {end: names[end] or None for end in ("base", "tip")}
        robot = (
            load_robot(names["robot"], **chain) if names["robot"] else load_workcell(names["workcell"]).robot
        )
        if robot.to_urdf() == description.urdf:
            return robot
    return bare.with_tool(invert_pose(bare.fk(zero)) @ tip_at_zero)
