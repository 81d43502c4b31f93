"""The planner node: its tasks, whoever started them, and its recording."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal

from robot_kinematics.action import Task
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.runtime.calls import ActionCaller, RunningGoal, ServiceCaller
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import Teach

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
    """How a task ended. If the simulator has `judged` it, each tile's miss [m] and turn [rad] too."""

    success: bool
    message: str
    seconds: float
    judged: bool
    skipped: tuple[str, ...]
    position_errors: tuple[float, ...]
    yaw_errors: tuple[float, ...]

    @classmethod
    def from_msg(cls, result: Any) -> Outcome:
        lists = map(tuple, (result.skipped, result.position_errors, result.yaw_errors))
        return cls(result.success, result.message, result.seconds, result.judged, *lists)


class RosPlanner:
    """`step` is None while no task runs; `outcome` is that of the last one to end."""

    def __init__(self, node: Node) -> None:
        self.outcome: Outcome | None = None
        self._action = ActionCaller(node, Task, _ACTION)
        self._teach = ServiceCaller(node, Teach, "planner/teach")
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

    def start(self, task: str, on_step: Callable[[Step], None], timeout: float) -> RunningGoal:
        """Start a task with its usual inputs. The caller waits for the goal, or cancels it."""
        return self._action.send(Task.Goal(task=task), lambda feedback: on_step(_step(feedback)), timeout)

    def run(self, task: str, **fields: object) -> Outcome:
        """Run a task to its end. The fields are those of the action."""
        self._action.wait(0.0)
        cancels = self._cancels
        goal = self._action.send(Task.Goal(task=task, **fields))
        self._ours.add(goal)
        try:
            if cancels != self._cancels:  # That cancel may have overtaken the goal.
                goal.cancel()
            return Outcome.from_msg(goal.result())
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

    def teach(self, command: str, **fields: object) -> tuple[list[tuple[Array, str]], str]:
        """Edit the recording. Return each waypoint's joints and gripper state, and the planner's answer."""
        response = self._teach.demand(command=command, **fields)
        rows = np.reshape(response.joints, (-1, len(response.joint_names)))
        return list(zip(rows, response.gripper, strict=True)), response.message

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
            self._steps = {**self._steps, _key(message): _step(message.feedback)}

    def _on_result(self, future: Any) -> None:
        if (response := future.result()) and response.status != GoalStatus.STATUS_UNKNOWN:
            self.outcome = Outcome.from_msg(response.result)


def _key(holder: Any) -> bytes:
    return bytes(holder.goal_id.uuid)


def _step(feedback: Any) -> Step:
    return Step(feedback.step, feedback.progress, feedback.seconds)
