"""Sends an arm one short trajectory after another, each taking over where the last has got to."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from std_srvs.srv import Trigger

from robot_kinematics.errors import MotionError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.servo import time_at
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.clients.arm import PREPARE_TIMEOUT
from robot_kinematics.ros.clients.controllers.settings import MoveSettings
from robot_kinematics.ros.clients.controllers.trajectory import TrajectoryController
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, RunningGoal, ServiceCaller
from robot_kinematics.ros.runtime.node import Node

_PERIOD = 0.1
_TIMEOUT = 2.0
# An arm further than this from where it was last sent has been moved by someone else.
_MOVED = 0.02


@dataclass(eq=False)
class _Sent:
    stretch: Trajectory
    names: Sequence[str]
    sent_at: float
    # The arm's last word on where it is meant to be, and when that came.
    feedback: tuple[Array, float] | None = None
    message: Any = None

    def on_feedback(self, feedback: Any) -> None:
        self.message = feedback
        desired = dict(zip(feedback.joint_names, feedback.desired.positions, strict=False))
        if all(name in desired for name in self.names):
            self.feedback = np.array([desired[name] for name in self.names]), time.monotonic()


class TrajectoryStream:
    """Its calls wait, so they are for a thread of their own. It declares the parameters of its moves."""

    def __init__(self, node: Node, action: str) -> None:
        self._controller = TrajectoryController(node, action, MoveSettings.from_parameters(node, "arm_speed"))
        self._prepare = ServiceCaller(node, Trigger, "arm/prepare")
        self._is_prepared = False
        self._sent: _Sent | None = None
        self._goal: RunningGoal | None = None
        # What the arm was playing when the newest stretch was sent.
        self._superseded: tuple[RunningGoal, _Sent] | None = None
        # From choosing a start until the arm has it [s].
        self._latency = 0.0
        self._chosen_at = 0.0

    @property
    def is_moving(self) -> bool:
        return self._goal is not None

    def next_start(self, measured: Array) -> tuple[Array, Array] | None:
        """Return the joints and speeds from which to go on, or nothing if it is not yet time to."""
        now = self._chosen_at = time.monotonic()
        if self._goal and self._goal.is_done():
            self._end(self._goal)
        sent = self._sent
        if sent is None or self._goal is None:
            # Going on from the measured joints each time would add up their sag.
            is_there = sent and np.abs(sent.stretch.positions[-1] - measured).max() < _MOVED
            return sent.stretch.positions[-1] if sent and is_there else measured, np.zeros(len(measured))
        self._controller.check_tracking(sent.message)
        if now - sent.sent_at > self._controller.longest(sent.stretch) + _TIMEOUT:
            raise MotionError(
                f"{self._controller.action.name} has not finished after {now - sent.sent_at:.1f} s"
            )
        if now - sent.sent_at < _PERIOD or sent.feedback is None:
            return None
        desired, heard_at = sent.feedback
        reached = time_at(sent.stretch, desired)
        if reached == 0:
            return None
        pace = min(self._controller.speed, reached / max(heard_at - sent.sent_at - self._latency, 1e-3))
        along = reached + pace * (now - heard_at + self._latency)
        return sent.stretch.at(along), sent.stretch.at(along, 1)

    def send(self, stretch: Trajectory, names: Sequence[str]) -> None:
        if not self._is_prepared:
            self._get_ready()
            return
        if not self.is_moving:
            self._identify()
        sent, goal = _Sent(stretch, names, self._chosen_at), self._controller.goal(stretch, names)
        self._superseded = (self._goal, self._sent) if self._goal and self._sent else None
        self._goal, self._sent = self._controller.action.send(goal, sent.on_feedback, _TIMEOUT), sent
        self._latency += (min(time.monotonic() - sent.sent_at, _PERIOD) - self._latency) / 4

    def halt(self) -> None:
        """Have the arm hold where it is."""
        goal, self._goal, self._sent = self._goal, None, None
        if goal:
            goal.cancel()
            self._controller.cancel_behind_noise(goal.id)
            # It is still playing if the newest was refused.
            if self._superseded and not self._superseded[0].is_done():
                self._superseded[0].cancel()
            with suppress(SetupError):
                goal.result(_TIMEOUT / 2)

    def _end(self, goal: RunningGoal) -> None:
        """Raise if the goal failed, unless it only missed its moment to take over, as on a busy computer."""
        superseded, self._superseded, self._goal = self._superseded, None, None
        if goal.status == GoalStatus.STATUS_SUCCEEDED:
            return
        result = goal.result()
        has_begun = self._sent is not None and self._sent.feedback is not None
        if superseded is None or has_begun or result.error_code != result.INVALID_GOAL:
            raise MotionError(result.error_string or "the arm gave up the move")
        # Any other cause, such as a stop, will refuse the next start from rest too.
        self._goal, self._sent = (None, None) if superseded[0].is_done() else superseded

    def _identify(self) -> None:
        self._controller.action.wait(_TIMEOUT)
        self._controller.identify(DEFAULT_TIMEOUT)

    def _get_ready(self) -> None:
        """Calibrate the arm, if it is one of ours and needs that. This may move it."""
        self._identify()
        if self._prepare.is_ready() and not (answer := self._prepare.call(timeout=PREPARE_TIMEOUT)).success:
            raise MotionError(answer.message)
        self._is_prepared = True
