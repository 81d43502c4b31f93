"""The planner node: its tasks, whoever started them, and its recording."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal

from robot_kinematics.action import Task
from robot_kinematics.errors import SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.clients.parameters import Service
from robot_kinematics.ros.runtime.calls import ActionCaller, RunningGoal
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import ResetSimulation, Teach

_ACTION = "planner/task"
_UNDER_WAY = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)


@dataclass(frozen=True)
class Step:
    """Where a running task is. `fraction` runs from 0 to 1."""

    name: str = "planning"
    fraction: float = 0.0
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a task ended, what it left undone, and in simulation each tile's miss [m]."""

    success: bool
    message: str
    skipped: tuple[str, ...]
    position_errors: tuple[float, ...]


class RemotePlanner:
    """`step` is None while no task runs; `outcome` is that of the last one to end."""

    def __init__(self, node: Node) -> None:
        self.outcome: Outcome | None = None
        self._action = ActionCaller(node, Task, _ACTION)
        self._teach = Service(node, Teach, "planner/teach")
        self.reset_simulation = Service(node, ResetSimulation, "simulation/reset")
        self._ours: set[RunningGoal] = set()
        self._steps: dict[bytes, Step] = {}
        self._ended: set[bytes] = set()
        self._cancels = 0
        # An action client knows only its own goals, so the others are followed by the action's own names.
        self._cancel = node.create_client(CancelGoal, f"{_ACTION}/_action/cancel_goal")
        self._results = node.create_client(Task.Impl.GetResultService, f"{_ACTION}/_action/get_result")
        node.create_subscription(GoalStatusArray, f"{_ACTION}/_action/status", self._on_status, LATCHED)
        node.create_subscription(Task.Impl.FeedbackMessage, f"{_ACTION}/_action/feedback", self._on_step, 10)

    def is_ready(self) -> bool:
        return self._action.is_ready() and self._teach.is_ready()

    @property
    def step(self) -> Step | None:
        return next(iter(self._steps.values()), None) if self._action.is_ready() else None

    def run(self, task: str, **fields: object) -> Outcome:
        """Run a task to its end. The fields are those of the action."""
        if not self._action.is_ready():
            raise SetupError(f"nothing offers the action {self._action.name}")
        cancels = self._cancels
        goal = self._action.send(Task.Goal(task=task, **fields))
        self._ours.add(goal)
        try:
            if cancels != self._cancels:  # That cancel may have overtaken the goal.
                goal.cancel()
            return _outcome(goal.result())
        finally:
            self._ours.discard(goal)

    def cancel(self) -> None:
        """Ask for every task to end, without waiting."""
        self._cancels += 1
        if self._cancel.service_is_ready():
            self._cancel.call_async(CancelGoal.Request())

    def abandon(self, timeout: float) -> None:
        """End the tasks that were started from here."""
        for goal in list(self._ours):
            goal.cancel()
            goal.result(timeout)

    def teach(self, command: str, **fields: object) -> list[tuple[Array, str]]:
        """Edit the recording, and return each waypoint's joints and gripper state."""
        response = self._teach.demand(command=command, **fields)
        rows = np.reshape(response.joints, (-1, len(response.joint_names)))
        return list(zip(rows, response.gripper, strict=True))

    def _on_status(self, message: Any) -> None:
        running = [_key(goal.goal_info) for goal in message.status_list if goal.status in _UNDER_WAY]
        ended = {_key(g.goal_info): g.goal_info for g in message.status_list if g.status not in _UNDER_WAY}
        self._steps = {key: self._steps.get(key, Step()) for key in running}
        if new := [info for key, info in ended.items() if key not in self._ended]:
            request = Task.Impl.GetResultService.Request(goal_id=new[-1].goal_id)
            self._results.call_async(request).add_done_callback(self._on_result)
        self._ended = set(ended)

    def _on_step(self, message: Any) -> None:
        if _key(message) in self._steps:
            feedback = message.feedback
            self._steps = {
                **self._steps,
                _key(message): Step(feedback.step, feedback.progress, feedback.seconds),
            }

    def _on_result(self, future: Any) -> None:
        if (response := future.result()) and response.status != GoalStatus.STATUS_UNKNOWN:
            self.outcome = _outcome(response.result)


def _key(holder: Any) -> bytes:
    return bytes(holder.goal_id.uuid)


def _outcome(result: Any) -> Outcome:
    return Outcome(result.success, result.message, tuple(result.skipped), tuple(result.position_errors))
