"""The parameters by which a node learns of its robot: `robot`, `base`, `tip` and `workcell`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from std_msgs.msg import String

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.kinematics.loading import load_robot, robot_from_urdf
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.runtime.calls import wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node

if TYPE_CHECKING:
    from robot_kinematics.workcell.workcell import Workcell

_REMINDER_PERIOD = 10.0


class RobotSource:
    """The robot of `robot`, else of `workcell`, else the `usual` one, else that on `robot_description`."""

    def __init__(self, node: Node, usual: str = "") -> None:
        self._node = node
        name = node.setting(
            "robot",
            "",
            f"A built-in robot or a file; empty: the workcell's, or {usual or 'from robot_description'}.",
        )
        self._workcell = node.setting(
            "workcell", "", "A built-in workcell or a file; empty: the robot's own."
        )
        self._base = node.setting("base", "", "The chain's first link; empty: the robot's own.") or None
        self._tip = node.setting("tip", "", "The chain's last link; empty: the robot's own.") or None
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
