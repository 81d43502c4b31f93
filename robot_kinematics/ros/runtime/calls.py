"""Calls to other nodes that always end: with the answer, or with an error that names what is missing.

They wait, so they are for any thread but the one that runs the node's callbacks. None waits on a
`threading.Event`: Ctrl-C can leave its lock taken, and whoever sets it then hangs.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from unique_identifier_msgs.msg import UUID

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.ros.runtime.node import Node

DEFAULT_TIMEOUT = 10.0
_POLL_PERIOD = 0.02
# How often a running goal checks that its server is still there.
_PRESENCE_PERIOD = 0.5


def wait_until(node: Node, condition: Callable[[], object], timeout: float, problem: str) -> None:
    """Return once `condition()` holds, or raise `SetupError` with `problem`: "nothing offers x", say."""
    _require_other_thread(node)
    deadline = time.monotonic() + timeout
    while not condition():
        time.sleep(_POLL_PERIOD)
        if node.closing.is_set():
            raise SetupError(f"{problem}, and {node.get_name()} is shutting down")
        if time.monotonic() > deadline and not condition():
            raise SetupError(f"{problem} after {timeout:g} s" if timeout else problem)


def result_of(node: Node, future: Any, timeout: float, what: str) -> Any:
    """Return the result of an rclpy future, or raise `SetupError` that names `what` did not answer."""
    _require_other_thread(node)
    done = _Latch()
    future.add_done_callback(lambda _: done.set())
    if not (future.done() or done.wait(timeout)):
        future.cancel()
        raise SetupError(f"{what} did not answer within {timeout:g} s")
    return future.result()


class _Latch:
    """An event that is set once, and is safe from Ctrl-C."""

    def __init__(self) -> None:
        self._is_set = False
        self._wakes: SimpleQueue[None] = SimpleQueue()

    def set(self) -> None:
        self._is_set = True
        self._wakes.put(None)

    def wait(self, timeout: float) -> bool:
        if timeout > 0 and not self._is_set:
            with suppress(Empty):
                self._wakes.put(self._wakes.get(timeout=timeout))
        return self._is_set


def _require_other_thread(node: Node) -> None:
    if threading.current_thread() is node.spin_thread:
        raise RuntimeError("a callback must not wait for another node; use Node.in_thread")


class ServiceCaller:
    """A client of one service. `ask` gives it `patience` [s] to appear, then `timeout` to answer."""

    def __init__(
        self,
        node: Node,
        service_type: Any,
        name: str,
        patience: float = 0.0,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        self._node, self._patience, self._timeout = node, patience, timeout
        self._client = node.create_client(service_type, name)
        self.name: str = node.resolve_service_name(name)

    def is_ready(self) -> bool:
        return bool(self._client.service_is_ready())

    def wait(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        wait_until(self._node, self.is_ready, timeout, f"nothing offers the service {self.name}")

    def call(self, request: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Any:
        """Return the response. The timeout applies to finding the service, and again to its answer."""
        self.wait(timeout)
        return result_of(self._node, self.send(request), timeout, f"the service {self.name}")

    def ask(self, **fields: object) -> Any:
        """Return the response to a request with these fields, whatever it says."""
        self.wait(self._patience)
        return self.call(self._client.srv_type.Request(**fields), self._timeout)

    def demand(self, **fields: object) -> Any:
        """Return a successful response, or raise `InputError` with its message."""
        response = self.ask(**fields)
        if not response.success:
            raise InputError(response.message)
        return response

    def send(self, request: Any = None) -> Any:
        """Return rclpy's future of the response, without waiting."""
        return self._client.call_async(self._client.srv_type.Request() if request is None else request)


class RunningGoal:
    """One goal, from before it is sent until its result. A cancel at any moment of that takes effect.

    All that touches rclpy runs on the callbacks' thread: rclpy drops an answer that overtakes its own
    bookkeeping, and Ctrl-C cannot land there.
    """

    def __init__(
        self,
        caller: ActionCaller,
        goal: Any,
        on_feedback: Callable[[Any], None] | None = None,
        goal_id: Any = None,
    ) -> None:
        self.id = UUID(uuid=list(os.urandom(16))) if goal_id is None else goal_id
        self.was_rejected = False
        self._caller, self._goal, self._on_feedback = caller, goal, on_feedback
        self._answered, self._done = _Latch(), _Latch()
        self._is_cancelled = False
        self._handle: Any = None
        self._outcome = caller.type.Impl.GetResultService.Response(status=GoalStatus.STATUS_CANCELED)

    def send(self) -> None:
        """Send the goal, without waiting."""
        self._caller.node.executor.create_task(self._send)

    def is_answered(self, timeout: float = 0.0) -> bool:
        """Return whether the server has accepted or rejected the goal, waiting up to `timeout` for that."""
        return self._answered.wait(timeout)

    def is_done(self, timeout: float = 0.0) -> bool:
        return self._done.wait(timeout)

    def cancel(self) -> None:
        """Ask the server to stop. `result` tells when it has."""
        if not self.is_done():
            self._is_cancelled = True
            self._caller.node.executor.create_task(self._cancel)

    def result(self, timeout: float = float("inf")) -> Any:
        """Return the action's result, or raise `SetupError` if the server vanishes or takes too long."""
        _require_other_thread(self._caller.node)
        deadline = time.monotonic() + timeout
        while not self.is_done(min(_PRESENCE_PERIOD, deadline - time.monotonic())):
            if not self._caller.is_ready() and not self.is_done(_PRESENCE_PERIOD):
                raise SetupError(f"the action {self._caller.name} vanished before it finished")
            if time.monotonic() >= deadline:
                raise SetupError(f"the action {self._caller.name} did not finish within {timeout:g} s")
        return self._outcome.result

    @property
    def status(self) -> int:
        """The `action_msgs/GoalStatus` code; final once `result` has returned."""
        known = self._outcome if self.is_done() else self._handle
        return int(GoalStatus.STATUS_UNKNOWN if known is None else known.status)

    def _send(self) -> None:
        if self._is_cancelled:
            return
        client, listener = self._caller.client, self._on_feedback
        forward = (lambda message: listener(message.feedback)) if listener else None
        # Enough to cancel by, should the server's answer be lost.
        self._handle = ClientGoalHandle(client, self.id, None)
        client.send_goal_async(self._goal, forward, self.id).add_done_callback(self._on_answer)

    def _on_answer(self, answer: Any) -> None:
        self._handle = answer.result()
        if self._handle.accepted:
            self._handle.get_result_async().add_done_callback(self._on_result)
            if self._is_cancelled:  # That request may have overtaken the goal.
                self._cancel()
        else:
            self.was_rejected, self._outcome.status = True, GoalStatus.STATUS_ABORTED
            self._done.set()
        self._answered.set()

    def _on_result(self, outcome: Any) -> None:
        self._outcome = outcome.result()
        self._done.set()

    def _cancel(self) -> None:
        if self._handle is None:
            self._done.set()
        elif not self.is_done():
            self._handle.cancel_goal_async()


class _ActionClient(ActionClient):  # type: ignore[misc]
    # rclpy hands a new client to the spinning executor before it has made the client's own lock.
    _lock = threading.Lock()


class ActionCaller:
    """A client of one action."""

    def __init__(self, node: Node, action_type: Any, name: str) -> None:
        self.node, self.type = node, action_type
        self.client = _ActionClient(node, action_type, name)
        self.name: str = node.resolve_topic_name(name)

    def is_ready(self) -> bool:
        return bool(self.client.server_is_ready())

    def wait(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        wait_until(self.node, self.is_ready, timeout, f"nothing offers the action {self.name}")

    def send(
        self,
        goal: Any,
        on_feedback: Callable[[Any], None] | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        goal_id: Any = None,
    ) -> RunningGoal:
        """Return once the goal is accepted. Raise `InputError` if it is rejected.

        If this fails in any other way the goal is cancelled, also if it is accepted later.
        """
        self.wait(timeout)
        running = RunningGoal(self, goal, on_feedback, goal_id)
        try:
            running.send()
            if not running.is_answered(timeout):
                raise SetupError(f"the action {self.name} did not answer within {timeout:g} s")
        except BaseException:
            running.cancel()
            running.is_done(_PRESENCE_PERIOD)
            raise
        if running.was_rejected:
            raise InputError(f"the action {self.name} rejected the goal; its node's log says why")
        return running
