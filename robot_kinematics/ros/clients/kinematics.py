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
from robot_kinematics.ros.clients.parameters import Parameters, Service
from robot_kinematics.ros.messages.conversions import pose_from_msg, pose_to_msg
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.srv import DescribeRobot, InverseKinematics
from robot_kinematics.workcell.workcell import Workcell, load_workcell, workcell_for


@dataclass(frozen=True, eq=False)
class Served:
    """The node's robot. `workcell` is None if its files are on another host."""

    robot: Robot
    workcell: Workcell | None


@dataclass(frozen=True, eq=False)
class Solutions:
    """Rows of joints, nearest the seed first, with the name of each one's branch."""

    q: list[Array]
    branches: list[str]
    message: str


class RemoteKinematics:
    """Calls wait, so make them from another thread than the node's."""

    def __init__(self, node: Node) -> None:
        self._describe = Service(node, DescribeRobot, "kinematics/describe")
        self._ik = Service(node, InverseKinematics, "kinematics/ik")
        self._parameters = Parameters(node, "kinematics")
        self._known: tuple[object, Served] | None = None

    def is_ready(self) -> bool:
        return self._describe.is_ready() and self._ik.is_ready() and self._parameters.is_ready()

    def served(self) -> Served:
        """Return the same object for as long as the node serves the same robot in the same workcell."""
        description = self._describe.demand()
        names = self._parameters.get(["robot", "workcell", "base", "tip"])
        key = description.urdf, description.base, description.tip, names
        if self._known is None or self._known[0] != key:
            self._known = key, _from_files(names, description) or Served(_from_text(description), None)
        return self._known[1]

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


def _from_files(names: dict[str, Any], description: Any) -> Served | None:
    """The files say more than the URDF does: the home pose, the tool, and where the meshes are."""
    with suppress(RobotKinematicsError):
        robot = None
        if names["robot"]:
            robot = load_robot(names["robot"], base=names["base"] or None, tip=names["tip"] or None)
        cell = load_workcell(names["workcell"], robot) if names["workcell"] else robot and workcell_for(robot)
        if cell and cell.robot.to_urdf() == description.urdf:
            return Served(cell.robot, cell)
    return None


def _from_text(description: Any) -> Robot:
    robot = robot_from_urdf(description.urdf, base=description.base, tip=description.tip)
    tip_at_zero = robot.fk(np.zeros(len(robot.joint_names)))
    return robot.with_tool(invert_pose(tip_at_zero) @ pose_from_msg(description.home))
