"""What each node says of its own health."""

from __future__ import annotations

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from robot_kinematics.ros.runtime.diagnostics import Level, Status
from robot_kinematics.ros.runtime.node import Node

_SILENCE = 4.0


class Health:
    """The newest report of each node on `diagnostics`."""

    def __init__(self, node: Node) -> None:
        self._reports: dict[str, tuple[float, Status]] = {}
        self._prefix = node.get_namespace().rstrip("/") + "/"
        node.create_subscription(DiagnosticArray, "diagnostics", self._on_message, 20)

    def of(self, name: str) -> Status:
        """Return the node's report, which is `STALE` if none has come lately."""
        heard_at, status = self._reports.get(self._prefix + name, (-math.inf, None))
        if status is None or time.monotonic() - heard_at > _SILENCE:
            return Status(Level.STALE, f"no word from the {name} node")
        return status

    def _on_message(self, message: Any) -> None:
        for entry in message.status:
            level = Level(min(ord(entry.level), Level.STALE))
            status = Status(level, entry.message, {pair.key: pair.value for pair in entry.values})
            self._reports[entry.name] = time.monotonic(), status
