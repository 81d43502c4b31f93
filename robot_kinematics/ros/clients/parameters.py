"""The client of any node's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter

from robot_kinematics.errors import InputError
from robot_kinematics.ros.runtime.calls import ServiceCaller
from robot_kinematics.ros.runtime.node import Node

# By `rcl_interfaces/ParameterType`.
_VALUE_FIELDS = {2: "integer", 3: "double", 4: "string", 7: "integer_array", 8: "double_array"}


class Parameters:
    """Its calls do not wait for a node that is not there."""

    def __init__(self, node: Node, owner: str) -> None:
        self._get = ServiceCaller(node, GetParameters, f"{owner}/get_parameters")
        self._set = ServiceCaller(node, SetParameters, f"{owner}/set_parameters")

    def is_ready(self) -> bool:
        return self._get.is_ready() and self._set.is_ready()

    def get(self, names: Sequence[str]) -> dict[str, Any]:
        """Return each value as a number, a text or a list; an empty text if it is unset."""
        values = self._get.ask(names=list(names)).values
        return dict.fromkeys(names, "") | dict(zip(names, map(_plain, values), strict=False))

    def set(self, name: str, value: object) -> None:
        (result,) = self._set.ask(parameters=[Parameter(name, value=value).to_parameter_msg()]).results
        if not result.successful:
            raise InputError(result.reason)


def _plain(value: Any) -> Any:
    if not (field := _VALUE_FIELDS.get(value.type)):
        return ""
    found = getattr(value, f"{field}_value")
    return list(found) if field.endswith("array") else found
