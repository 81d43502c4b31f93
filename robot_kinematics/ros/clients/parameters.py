"""Calls to a node's services and parameters that raise when it says no."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, ServiceCaller
from robot_kinematics.ros.runtime.node import Node

# By `rcl_interfaces/ParameterType`.
_VALUE_FIELDS = {2: "integer", 3: "double", 4: "string", 7: "integer_array", 8: "double_array"}


class Service(ServiceCaller):
    """A service that is not waited for: someone is watching the page."""

    def __init__(self, node: Node, service_type: Any, name: str, timeout: float = DEFAULT_TIMEOUT) -> None:
        super().__init__(node, service_type, name)
        self._request_type, self._timeout = service_type.Request, timeout

    def ask(self, **fields: object) -> Any:
        """Return the response, whatever it says."""
        if not self.is_ready():
            raise SetupError(f"nothing offers the service {self.name}")
        return self.call(self._request_type(**fields), self._timeout)

    def demand(self, **fields: object) -> Any:
        """Return a successful response, or raise `InputError` with its message."""
        response = self.ask(**fields)
        if not response.success:
            raise InputError(response.message)
        return response


class Parameters:
    """The parameters of another node."""

    def __init__(self, node: Node, owner: str) -> None:
        self._get = Service(node, GetParameters, f"{owner}/get_parameters")
        self._set = Service(node, SetParameters, f"{owner}/set_parameters")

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
