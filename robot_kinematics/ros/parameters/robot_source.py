"""The parameters by which a node learns of its robot: `robot`, `base`, `tip` and `workcell`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from std_msgs.msg import String

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.kinematics.loading import load_robot, robot_from_urdf
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.runtime.calls import wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node

if TYPE_CHECKING:
    from robot_kinematics.workcell.workcell import Workcell

_REMINDER_PERIOD = 10.0


class RobotSource:
    """The robot of `robot`, else of `workcell`, else the `usual` one, else that on `robot_description`."""

    def __init__(self, node: Node, usual: str = "") -> None:
        self._node = node
        fallback = f"Empty: the workcell's, or {usual or 'from robot_description'}."
        name = node.declare(replace(table.ROBOT, description=f"{table.ROBOT.description} {fallback}"))
        self._workcell = node.declare(table.WORKCELL)
        self._base, self._tip = node.declare(table.BASE) or None, node.declare(table.TIP) or None
        self._name = name or ("" if self._workcell else usual)
        if self._workcell and not name and (self._base or self._tip):
            raise InputError("base and tip need robot as well; a workcell's own robot has its own chain")

    def load(self) -> Robot:
        """Return the robot, waiting for its description for as long as that takes."""
        if self._name:
            return load_robot(self._name, base=self._base, tip=self._tip)
        if self._workcell:
            return self.load_workcell().robot
        return robot_from_urdf(self._await_description(), base=self._base, tip=self._tip)

    def load_workcell(self) -> Workcell:
        from robot_kinematics.workcell.workcell import load_workcell, workcell_for

        if self._workcell:
            return load_workcell(self._workcell, self.load() if self._name else None)
        return workcell_for(self.load())

    def _await_description(self) -> str:
        node, texts = self._node, list[str]()
        node.create_subscription(String, "robot_description", lambda text: texts.append(text.data), LATCHED)
        while not texts:
            try:
                wait_until(node, lambda: texts, _REMINDER_PERIOD, "no robot_description has come")
            except SetupError as error:
                if node.closing.is_set():
                    raise
                node.get_logger().warning(f"{error}; publish one, or set the parameter robot")
        return texts[-1]
