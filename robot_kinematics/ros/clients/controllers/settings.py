"""How a client drives its arm. Each 0 stands for a default that suits the kind of arm."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from robot_kinematics.drivers.limits import check_speed
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.ros.runtime.node import Node

_TOLERANCES = {
    "path_tolerance": "How far [rad] a joint may stray in a move; 0: the arm node's own, or 0.2.",
    "goal_tolerance": "How far [rad] a joint may end from its goal; 0: the arm node's own, or 0.02.",
    "goal_time_tolerance": "How late [s] it may get there; 0: 2.",
}
_SPEED = "The fraction of full speed; 0: 0.25, or 1 for the arm node, which has a speed of its own."
_GRIPPER = {
    "joint": "The joint that a ros2_control gripper moves; empty: the fingers'.",
    "closed": "Its position when closed.",
    "open": "Its position when open.",
    "width": "The gap [m] when open; 0: all three come from the fingers.",
    "effort": "How hard it squeezes; 0: the arm node's usual, or 10 within the joint's limit.",
}


@dataclass(frozen=True)
class MoveSettings:
    """The fraction of full speed, and the tolerances [rad or m; s] that go with each trajectory."""

    speed: float = 0.0
    path_tolerance: float = 0.0
    goal_tolerance: float = 0.0
    goal_time_tolerance: float = 0.0

    def __post_init__(self) -> None:
        if self.speed:
            check_speed(self.speed)
        _require_sizes({name: getattr(self, name) for name in _TOLERANCES})

    @classmethod
    def from_parameters(cls, node: Node, speed_name: str = "speed") -> MoveSettings:
        tolerances = {name: node.setting(name, 0.0, meaning) for name, meaning in _TOLERANCES.items()}
        return cls(node.setting(speed_name, 0.0, _SPEED), **tolerances)


@dataclass(frozen=True)
class GripperSettings:
    """A gripper's `joint` is at `closed` with no gap, and at `open` with a gap of `width` [m]."""

    joint: str = ""
    closed: float = 0.0
    open: float = 0.0
    width: float = 0.0
    effort: float = 0.0

    def __post_init__(self) -> None:
        _require_sizes({"gripper_width": self.width, "gripper_effort": self.effort})
        is_given = self.width or self.closed or self.open
        if is_given and not (self.width and 0 < abs(self.open - self.closed) < math.inf):
            raise InputError("give gripper_width together with gripper_closed and gripper_open, which differ")

    @classmethod
    def from_parameters(cls, node: Node) -> GripperSettings:
        values: dict[str, Any] = {
            name: node.setting(f"gripper_{name}", getattr(cls, name), meaning)
            for name, meaning in _GRIPPER.items()
        }
        return cls(**values)


def _require_sizes(values: Mapping[str, float]) -> None:
    for name, value in values.items():
        if not 0 <= value < 1e6:
            raise InputError(f"{name} is above 0, or 0 for the default, not {value:g}")
