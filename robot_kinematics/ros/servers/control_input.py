"""What the control node has been asked for: a pose or a twist, for as long as it keeps coming."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import pose_error
from robot_kinematics.geometry.rotations import rotation_from_angle_axis
from robot_kinematics.ros.messages.conversions import pose_from_msg, seconds_from_msg, xyz_from_msg
from robot_kinematics.ros.parameters.table import GOAL_TIMEOUT
from robot_kinematics.ros.runtime.node import NEWEST, Node
from robot_kinematics.ros.runtime.transforms import TransformListener

# Goals further apart than this [s] are separate goals, not one that moves.
_STREAM_GAP = 0.3
# Beyond any arm [m, m/s or rad/s]: the sender has the wrong unit.
_LARGEST = 100.0


@dataclass(frozen=True, eq=False)
class Command:
    """A twist in base axes. With a `goal`, it is the goal's own."""

    twist: Array
    goal: Array | None = None
    heard_at: float = field(default_factory=time.monotonic)

    def goal_after(self, seconds: float) -> Array:
        """Return where the goal will be, this long after it came."""
        goal, motion = np.array(self.goal), self.twist * seconds
        goal[:3, 3] += motion[:3]
        if (angle := float(np.linalg.norm(motion[3:]))) > 1e-6:
            goal[:3, :3] = rotation_from_angle_axis(angle, motion[3:]) @ goal[:3, :3]
        return goal


class ControlInput:
    """Listens on `control/goal` and `control/twist`. A bad message ends the command before it too."""

    def __init__(self, node: Node, on_problem: Callable[[str], None]) -> None:
        self._node, self._on_problem = node, on_problem
        self._goal_timeout = node.declare(GOAL_TIMEOUT)
        self._twist_timeout = node.setting("twist_timeout", 0.3, "Hold this long [s] after the last twist.")
        if self._goal_timeout < 0 or self._twist_timeout <= 0:
            raise InputError("goal_timeout must be at least 0, and twist_timeout above 0")
        self._frames = TransformListener(node)
        self._command: Command | None = None
        self._base = ""
        self._stamp = 0.0
        self._goal_twists: deque[Array] = deque([np.zeros(6)] * 3, maxlen=3)

    def listen(self, base: str) -> None:
        self._base = base
        self._subscribe(PoseStamped, "control/goal", self._read_goal)
        self._subscribe(TwistStamped, "control/twist", self._read_twist)

    def current(self) -> Command | None:
        """Return the command that is in force, if one is."""
        command = self._command
        if command is None:
            return None
        age = time.monotonic() - command.heard_at
        if command.goal is None:
            return command if age < self._twist_timeout else None
        if 0 < self._goal_timeout < age:
            return None
        return command if age < _STREAM_GAP else Command(np.zeros(6), command.goal)

    def forget(self) -> None:
        self._command = None

    def _subscribe(self, message_type: Any, topic: str, read: Callable[[Any, Array], Command]) -> None:
        def on_message(message: Any) -> None:
            try:
                self._command = read(
                    message, self._frames.lookup(self._base, message.header.frame_id or self._base)
                )
            except InputError as error:
                self.forget()
                self._on_problem(f"{topic}: {error}")

        self._node.create_subscription(message_type, topic, on_message, NEWEST)

    def _read_twist(self, message: Any, base_from_frame: Array) -> Command:
        parts = (_plausible(part, "the twist") for part in (message.twist.linear, message.twist.angular))
        return Command(np.concatenate([base_from_frame[:3, :3] @ part for part in parts]))

    def _read_goal(self, message: Any, base_from_frame: Array) -> Command:
        _plausible(message.pose.position, "the position")
        goal, last = base_from_frame @ pose_from_msg(message.pose), self._command
        stamp = seconds_from_msg(message.header.stamp) or time.time()
        gap, self._stamp = stamp - self._stamp, stamp
        if last and last.goal is not None and 0 < gap < _STREAM_GAP:
            self._goal_twists.append(pose_error(last.goal, goal) / gap)
        else:
            self._goal_twists.extend([np.zeros(6)] * 3)
        # The median takes a jump of the goal for a jump, not for a burst of speed.
        return Command(np.median(self._goal_twists, axis=0), goal)


def _plausible(vector: Any, what: str) -> Array:
    values = xyz_from_msg(vector, what)
    if np.abs(values).max() > _LARGEST:
        raise InputError(f"{what} must be in metres and radians, not {values.tolist()}")
    return values
