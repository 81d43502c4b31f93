"""The control node, which follows a goal for as long as it keeps coming."""

from __future__ import annotations

import threading
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped

from robot_kinematics.errors import CancelledError, MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.ros.clients.parameters import Parameters
from robot_kinematics.ros.messages.conversions import pose_to_msg, xyz_from_msg
from robot_kinematics.ros.parameters.values import read_setting
from robot_kinematics.ros.runtime.node import Node

# Slow enough that the node takes each message for a goal at rest.
_PERIOD = 0.4
_PATIENCE = 30.0
_ARRIVED = 0.001, 0.005


class RosControl:
    """One goal at a time: a new one, or `halt`, ends the last."""

    def __init__(self, node: Node) -> None:
        self._parameters = Parameters(node, "control")
        self._goals = node.create_publisher(PoseStamped, "control/goal", 1)
        self._twists = node.create_publisher(TwistStamped, "control/twist", 1)
        self._errors: tuple[float, float] | None = None
        self._turn: object = None
        self._lock = threading.Lock()
        node.create_subscription(TwistStamped, "control/error", self._on_error, 1)

    def is_ready(self) -> bool:
        return self._parameters.is_ready() and self._goals.get_subscription_count() > 0

    def reach(self, base_from_tip: Array) -> None:
        """Return once the tip is there, or raise `MotionError` with the arm holding."""
        turn = self._turn = object()
        try:
            offset = read_setting("tool_offset", self._parameters.get(["tool_offset"])["tool_offset"], [0.0])
            goal = PoseStamped(
                pose=pose_to_msg(base_from_tip @ make_pose(offset[:3], rpy=offset[3:] or None))
            )
            deadline, close_for = time.monotonic() + _PATIENCE, 0
            # Twice, as the first error may still be that of an earlier goal.
            while close_for < 2:
                if time.monotonic() > deadline:
                    raise MotionError(f"the tool has not reached the goal after {_PATIENCE:g} s")
                with self._lock:
                    if self._turn is not turn:
                        raise CancelledError("cancelled")
                    self._errors = None
                    self._goals.publish(goal)
                time.sleep(_PERIOD)
                close_for = close_for + 1 if np.less(self._errors or np.inf, _ARRIVED).all() else 0
        finally:
            if self._turn is turn:
                self.halt()

    def halt(self) -> None:
        """Drop our goal. A twist of zero replaces it, however long the node would have kept it."""
        with self._lock:
            if self._turn is not None:
                self._turn = None
                self._twists.publish(TwistStamped())

    def _on_error(self, message: Any) -> None:
        shift, turn = (np.linalg.norm(xyz_from_msg(v)) for v in (message.twist.linear, message.twist.angular))
        self._errors = float(shift), float(turn)
