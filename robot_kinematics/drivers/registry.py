"""The drivers of real arms, by the name that a workcell gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from robot_kinematics.drivers.protocols import Driver
from robot_kinematics.plugins import Registry

if TYPE_CHECKING:
    from robot_kinematics.workcell.workcell import Workcell


@dataclass(frozen=True)
class DriverOptions:
    """The arm node's parameters of these names, and the rclpy node itself for a driver that speaks ROS."""

    node: Any
    address: str = ""
    firmware: str = "auto"
    tool: str = ""
    driver_namespace: str = ""


@dataclass(frozen=True)
class DriverKind:
    """How to connect, and how often [s] to read the arm while it rests."""

    connect: Callable[[Workcell, DriverOptions], Driver]
    reading_period: float


def _connect_niryo(workcell: Workcell, options: DriverOptions) -> Driver:
    from robot_kinematics.drivers.niryo.driver import NiryoDriver

    return NiryoDriver(workcell.robot, options.address, firmware=options.firmware, tool=options.tool)


# Each reading of a Niryo One is a request to its Raspberry Pi.
DRIVERS = Registry("driver", {"niryo": DriverKind(_connect_niryo, 0.1)})


def register_driver(
    name: str, connect: Callable[[Workcell, DriverOptions], Driver], reading_period: float = 0.02
) -> None:
    """Let a workcell's `driver` name this one. A driver's `joint_limits`, if it has any, narrow the arm's."""
    DRIVERS.add(name, DriverKind(connect, reading_period))
