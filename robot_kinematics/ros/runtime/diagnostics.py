"""A node's health on `diagnostics`, once a second (REP 107)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from robot_kinematics.ros.runtime.node import Node

_PERIOD = 1.0


class Level(IntEnum):
    """How bad it is."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


@dataclass(frozen=True)
class Status:
    """One report. The values are sent as text."""

    level: Level
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


def publish_diagnostics(node: Node, report: Callable[[], Status], hardware_id: str = "") -> None:
    """From now on, publish what `report` returns under the node's full name."""
    publisher = node.create_publisher(DiagnosticArray, "diagnostics", 10)

    def publish() -> None:
        status = report()
        entry = DiagnosticStatus(
            level=bytes([status.level]),
            name=node.get_fully_qualified_name(),
            message=status.message,
            hardware_id=hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in status.values.items()],
        )
        message = DiagnosticArray(status=[entry])
        message.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(message)

    node.create_timer(_PERIOD, publish)
