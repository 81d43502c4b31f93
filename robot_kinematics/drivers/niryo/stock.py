"""A client for the stock firmware's text protocol.

Its answers have no end mark, so a number cut short by the network looks whole. Once an answer has begun,
this client therefore sends a made-up command. The robot repeats that in an error, and all that came before
the repeat is the whole answer.
"""

from __future__ import annotations

import ast
import re
import secrets
from collections.abc import Callable
from typing import TypeVar

from robot_kinematics.drivers.faults import LinkError
from robot_kinematics.drivers.niryo.address import Connection
from robot_kinematics.drivers.niryo.client import (
    CALIBRATION_TIMEOUT,
    TOOL_TIMEOUT,
    HardwareStatus,
    RobotRefusedError,
    Tool,
    six_numbers,
)

Value = TypeVar("Value")

_GRIPPER_SPEED = 300
# The error text is in quotes but not escaped, so it is found by what stands on both sides of it.
_STATUS = re.compile(r"([^']*),'(.*)',((?:0|1|True|False),(?:True|False),[\[(].*)", re.DOTALL)


class StockClient:
    """Speaks over `connection`, and waits `timeout` [s] longer than an answer should take."""

    def __init__(self, connection: Connection, timeout: float) -> None:
        self._connection, self._timeout = connection, timeout
        # An earlier client's answer may still be on its way.
        self._take_all("a first question")

    def joints(self) -> list[float]:
        return self._get("GET_JOINTS", lambda text: six_numbers(text.split(",")))

    def pose(self) -> list[float]:
        return self._get("GET_POSE", lambda text: six_numbers(text.split(",")))

    def status(self) -> HardwareStatus:
        return self._get("GET_HARDWARE_STATUS", _parse_status)

    def calibrate(self) -> None:
        self._ask("CALIBRATE", "AUTO", seconds=CALIBRATION_TIMEOUT)

    def set_learning_mode(self, on: bool) -> None:
        self._ask("SET_LEARNING_MODE", str(on).upper())

    def set_speed(self, percent: int) -> None:
        self._ask("SET_ARM_MAX_VELOCITY", str(percent))

    def move(self, joints: list[float], seconds: float) -> None:
        self._ask("MOVE_JOINTS", *map(repr, joints), seconds=seconds)

    def select_tool(self, tool: Tool) -> None:
        self._ask("CHANGE_TOOL", tool.name.upper(), seconds=TOOL_TIMEOUT)
        if tool.pin:
            self._ask("SETUP_ELECTROMAGNET", tool.name.upper(), f"GPIO_{tool.pin}", seconds=TOOL_TIMEOUT)

    def use_tool(self, tool: Tool, grasp: bool) -> None:
        if tool.pin:
            command, arguments = f"{'' if grasp else 'DE'}ACTIVATE_ELECTROMAGNET", [f"GPIO_{tool.pin}"]
        elif tool.name == "vacuum_pump_1":
            command, arguments = f"{'PULL' if grasp else 'PUSH'}_AIR_VACUUM_PUMP", []
        else:
            command, arguments = f"{'CLOSE' if grasp else 'OPEN'}_GRIPPER", [str(_GRIPPER_SPEED)]
        self._ask(command, tool.name.upper(), *arguments, seconds=TOOL_TIMEOUT)

    def close(self) -> None:
        self._connection.close()

    def _get(self, name: str, parse: Callable[[str], Value]) -> Value:
        text = self._ask(name)
        try:
            return parse(text)
        except (ValueError, TypeError, SyntaxError):
            raise self._garbled(name, text) from None

    def _ask(self, name: str, *arguments: str, seconds: float = 0.0) -> str:
        """Return the text after `OK,`."""
        start = re.compile(rf"{name}: ?(OK|KO)".encode())
        self._connection.send(f"{name}:{','.join(arguments)}".removesuffix(":").encode())
        # The robot has no framing either: a command sent before it has read this one would be glued to it.
        self._connection.receive_until(start.search, self._timeout + seconds, name)
        answers = self._take_all(name, seconds)
        # Anything before the last answer of this name is stale.
        *_, last = start.finditer(answers)
        rest = answers[last.end() :].decode(errors="replace")
        if last[1] == b"KO":
            reason = rest.removeprefix(",").strip('"')
            raise RobotRefusedError(f"the robot refused {name}: {reason}")
        if rest and not rest.startswith(","):
            raise self._garbled(name, rest)
        return rest[1:]

    def _take_all(self, request: str, seconds: float = 0.0) -> bytes:
        mark = f"MARK_{secrets.token_hex(4)}".encode()
        repeat = mark + b': KO,"Unknown command"'
        self._connection.send(mark)
        self._connection.receive_until(lambda received: repeat in received, self._timeout + seconds, request)
        answers, _, self._connection.received = self._connection.received.partition(repeat)
        return answers

    def _garbled(self, name: str, text: str) -> LinkError:
        return LinkError(f"{self._connection.address} sent a garbled answer to {name}: {text[:80]!r}")


def _parse_status(text: str) -> HardwareStatus:
    parts = _STATUS.fullmatch(text)
    if not parts:
        raise ValueError(text)
    return HardwareStatus.from_fields([*ast.literal_eval(parts[1]), parts[2], *ast.literal_eval(parts[3])])
