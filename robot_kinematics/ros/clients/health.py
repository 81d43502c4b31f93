"""The arm node: its joints, its stop, and what each node says of its own health."""

from __future__ import annotations

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from std_srvs.srv import Trigger

from robot_kinematics.ros.clients.parameters import Service
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.runtime.diagnostics import Level, Status
from robot_kinematics.ros.runtime.node import Node

_SILENCE = 4.0


class RemoteArm:
    """It cannot move the arm: only the planner and the control node do."""

    def __init__(self, node: Node) -> None:
        self._node, self._joints = node, JointListener(node)
        self._stop = Service(node, Trigger, "arm/stop")
        self._reset = Service(node, Trigger, "arm/reset")

    def is_ready(self) -> bool:
        return self._stop.is_ready()

    def joints(self) -> dict[str, float]:
        """Return the newest value of each joint; none once nothing publishes them."""
        if not self._node.count_publishers("joint_states"):
            self._joints.values = {}
        return {name: value for name, value in self._joints.values.items() if math.isfinite(value)}

    def stop(self) -> str:
        return str(self._stop.demand().message)

    def reset(self) -> None:
        self._reset.demand()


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
