"""What both firmwares offer, and how to get a client for the one that a robot runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from robot_kinematics.errors import InputError, MotionError, unknown_name

# The robot's own limit on a move is 15 s. Calibration has none.
CALIBRATION_TIMEOUT = 120.0
TOOL_TIMEOUT = 5.0
_TOOLS = ("none", "gripper_1", "gripper_2", "gripper_3", "vacuum_pump_1", "electromagnet_1")
_PINS = ("1A", "1B", "1C", "2A", "2B", "2C")


class RobotRefusedError(MotionError):
    """The robot answered KO. The link is still good."""


@dataclass(frozen=True)
class Tool:
    """What is mounted. An electromagnet has the `pin` that it is wired to."""

    name: str = "none"
    pin: str = ""

    @classmethod
    def parse(cls, text: str) -> Tool:
        name, _, pin = (text or "none").lower().partition(":")
        pin = pin.removeprefix("gpio_").upper()
        if name not in _TOOLS:
            raise InputError(unknown_name("tool", name, _TOOLS))
        if name == "electromagnet_1" and pin not in _PINS:
            raise InputError(
                f"give the magnet's pin, as in electromagnet_1:1A; the pins are {', '.join(_PINS)}"
            )
        if name != "electromagnet_1" and pin:
            raise InputError(f"only the electromagnet has a pin, so write {name}")
        return cls(name, pin)


@dataclass(frozen=True)
class HardwareStatus:
    """The robot's report on itself, in the order in which it sends the fields."""

    pi_temperature: float
    hardware_version: str
    connection_up: bool
    error_message: str
    calibration_needed: bool
    calibration_in_progress: bool
    motor_names: list[str]
    motor_types: list[str]
    temperatures: list[float]
    voltages: list[float]
    error_codes: list[int]

    @classmethod
    def from_fields(cls, fields: list[Any]) -> HardwareStatus:
        """Raise `ValueError` or `TypeError` unless these are the 11 fields, each of its type."""
        pi, version, up, error, needed, calibrating, names, types, temperatures, voltages, codes = fields
        return cls(
            float(pi),
            str(version),
            bool(up),
            str(error).strip("'"),
            bool(needed),
            bool(calibrating),
            list(map(str, names)),
            list(map(str, types)),
            list(map(float, temperatures)),
            list(map(float, voltages)),
            list(map(int, codes)),
        )


class Client(Protocol):
    """One connection. A call raises `RobotRefusedError`, or `LinkError` after which the client is spent."""

    def joints(self) -> list[float]: ...

    def pose(self) -> list[float]:
        """Return x, y, z, roll, pitch and yaw of the tool."""

    def status(self) -> HardwareStatus: ...

    def calibrate(self) -> None: ...

    def set_learning_mode(self, on: bool) -> None: ...

    def set_speed(self, percent: int) -> None: ...

    def move(self, joints: list[float], seconds: float) -> None:
        """Return when the move has ended, which should take at most `seconds`."""

    def select_tool(self, tool: Tool) -> None: ...

    def use_tool(self, tool: Tool, grasp: bool) -> None: ...

    def close(self) -> None: ...


def six_numbers(values: Any) -> list[float]:
    """Raise `ValueError` or `TypeError` unless these are six numbers."""
    numbers = [float(value) for value in values]
    if len(numbers) != 6:
        raise ValueError(f"{len(numbers)} numbers, not 6")
    return numbers
