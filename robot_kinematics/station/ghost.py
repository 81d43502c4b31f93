"""The ghost: the pose that is being tried out, and the one command that sends the arm to it."""

from __future__ import annotations

import threading
from contextlib import suppress

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.clients.nodes import RemoteNodes

_SETTLING = 2.0


class Ghost:
    """It rides on the arm until it is given joints of its own. `others` are the other IK solutions."""

    def __init__(self, robot: Robot, nodes: RemoteNodes) -> None:
        self.others: list[Array] = []
        self.own: Array | None = None
        self.edits = 0
        # Clear while a goal is being solved: the ghost is then still at the one before.
        self.is_settled = threading.Event()
        self.is_settled.set()
        self._robot, self._nodes = robot, nodes

    @property
    def q(self) -> Array:
        own, arm = self.own, self.arm_joints()
        return own if own is not None else self._robot.named_poses["home"] if arm is None else arm

    def arm_joints(self) -> Array | None:
        with suppress(InputError):
            return self._robot.joints_from(self._nodes.joints())
        return None

    def pose_at(self, q: Array, others: list[Array] | None = None) -> None:
        self.own, self.others = np.array(q), others or []
        self.edits += 1

    def rejoin(self) -> None:
        self.own, self.others = None, []
        self.edits += 1

    def send_arm(self) -> str | None:
        """Move the arm here, through the planner if there is one. Return what to tell the user."""
        if not self.is_settled.wait(_SETTLING):
            raise InputError("the goal is not solved yet")
        if (goal := self.own) is None:
            raise InputError("there is no ghost: move a slider, or drag the goal to where the arm can reach")
        if self._nodes.planner.is_ready():
            arrived, message = self._nodes.planner.run("move", joints=goal.tolist()).success, None
        else:
            self._nodes.control.reach(self._robot.fk(goal))
            arrived, message = True, "The tool has reached the goal."
        if arrived and self.own is goal:
            self.rejoin()
        return message
