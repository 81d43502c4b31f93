"""An error model as a node's parameters, which can be changed while it runs."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from robot_kinematics.errors import InputError
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.uncertainty.error_files import load_joint_errors
from robot_kinematics.uncertainty.joint_errors import LAB_SIGMA, JointErrors

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_TERMS = {
    "sigma": "The standard deviation of the scatter [rad]",
    "offset": "The fixed offset [rad]",
    "scale": "The proportional error, as a fraction",
    "backlash": "The whole width of the play [rad]",
    "compliance": "The sag under gravity [rad / N m]",
    "correlation_travel": "The travel [rad] over which the scatter changes, or 0 for every move",
}


class ErrorSettings:
    """The parameter `errors_file`, and one for each term, which overrides the file unless it is empty.

    `check` may refuse a model by raising `InputError`. A refused change leaves the model as it was.
    """

    def __init__(self, node: Node, check: Callable[[JointErrors], None] = lambda _: None) -> None:
        self._check = check
        self._lock = threading.Lock()
        self._errors: JointErrors | None = None
        self._values: dict[str, Any] = {}
        self._declare(node, "errors_file", "", f"An error model; empty: a sigma of {LAB_SIGMA:g} alone.")
        for term, meaning in _TERMS.items():
            self._declare(node, term, [], f"{meaning}: one value, or one for each joint; empty: the file's.")
        self._declare(node, "payload", 0.0, "The mass at the tip [kg], for sag; 0: the file's.")

    @property
    def errors(self) -> JointErrors:
        if self._errors is None:
            raise InputError("the robot is not known yet")
        return self._errors

    def use_robot(self, robot: Robot) -> None:
        with self._lock:
            self._adopt(self._values, self._read_file(self._values, robot))

    def _declare(self, node: Node, name: str, default: Any, description: str) -> None:
        self._values[name] = node.setting(name, default, description, on_change=partial(self._change, name))

    def _change(self, name: str, value: Any) -> None:
        with self._lock:
            values, robot = {**self._values, name: value}, self.errors.robot
            self._adopt(values, self._read_file(values, robot) if name == "errors_file" else self._base)

    def _adopt(self, values: dict[str, Any], base: JointErrors) -> None:
        errors = base.replaced(**{name: values[name] for name in (*_TERMS, "payload") if values[name]})
        self._check(errors)
        self._values, self._base, self._errors = values, base, errors

    @staticmethod
    def _read_file(values: dict[str, Any], robot: Robot) -> JointErrors:
        path = values["errors_file"]
        return load_joint_errors(path, robot) if path else JointErrors(robot, LAB_SIGMA)
