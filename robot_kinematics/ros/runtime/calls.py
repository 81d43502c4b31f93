"""Calls to other nodes that always end: with the answer, or with an error that names what is missing.

They wait, so they are for any thread but the one that runs the node's callbacks.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionClient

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
        if node.closing.wait(_POLL_PERIOD):
            raise SetupError(f"{problem}, and {node.get_name()} is shutting down")
        if time.monotonic() > deadline and not condition():
            raise SetupError(f"{problem} after {timeout:g} s")


def result_of(node: Node, future: Any, timeout: float, what: str) -> Any:
    """Return the result of an rclpy future, or raise `SetupError` that names `what` did not answer."""
    _require_other_thread(node)
    if not _done_event(future).wait(timeout):
        future.cancel()
        raise SetupError(f"{what} did not answer within {timeout:g} s")
    return future.result()


def _done_event(future: Any) -> threading.Event:
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    if future.done():
        done.set()
    return done


def _require_other_thread(node: Node) -> None:
    if threading.current_thread() is node.spin_thread:
        raise RuntimeError("a callback must not wait for another node; use Node.in_thread")


class ServiceCaller:
    """A client of one service."""

    def __init__(self, node: Node, service_type: Any, name: str) -> None:
        self._node = node
        self._client = node.create_client(service_type, name)
        self.name: str = node.resolve_service_name(name)

    def is_ready(self) -> bool:
        return bool(self._client.service_is_ready())

    def wait(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        wait_until(self._node, self.is_ready, timeout, f"nothing offers the service {self.name}")

    def call(self, request: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Any:
        """Return the response. The timeout applies to finding the service, and again to its answer."""
        self.wait(timeout)
        future = self._client.call_async(self._client.srv_type.Request() if request is None else request)
        return result_of(self._node, future, timeout, f"the service {self.name}")


class RunningGoal:
    """A goal that an action server has accepted."""

    def __init__(self, node: Node, caller: ActionCaller, handle: Any) -> None:
        self._node, self._caller, self._handle = node, caller, handle
        self._result = handle.get_result_async()
        self._done = _done_event(self._result)

    def is_done(self) -> bool:
        return self._done.is_set()

    def cancel(self) -> None:
        """Ask the server to stop. `result` tells when it has."""
        self._handle.cancel_goal_async()

    def result(self, timeout: float = float("inf")) -> Any:
        """Return the action's result, or raise `SetupError` if the server vanishes or takes too long."""
        _require_other_thread(self._node)
        deadline = time.monotonic() + timeout
        while not self._done.wait(max(0.0, min(_PRESENCE_PERIOD, deadline - time.monotonic()))):
            if not self._caller.is_ready() and not self._done.wait(_PRESENCE_PERIOD):
                raise SetupError(f"the action {self._caller.name} vanished before it finished")
            if time.monotonic() >= deadline:
                raise SetupError(f"the action {self._caller.name} did not finish within {timeout:g} s")
        return self._result.result().result

    @property
    def status(self) -> int:
        """The `action_msgs/GoalStatus` code; final once `result` has returned."""
        return int((self._result.result() if self.is_done() else self._handle).status)


class _ActionClient(ActionClient):  # type: ignore[misc]
    # rclpy hands a new client to the spinning executor before it has made the client's own lock.
    _lock = threading.Lock()


class ActionCaller:
    """A client of one action."""

    def __init__(self, node: Node, action_type: Any, name: str) -> None:
        self._node = node
        self._client = _ActionClient(node, action_type, name)
        self.name: str = node.resolve_topic_name(name)

    def is_ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def wait(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        wait_until(self._node, self.is_ready, timeout, f"nothing offers the action {self.name}")

    def send(
        self,
        goal: Any,
        on_feedback: Callable[[Any], None] | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        goal_id: Any = None,
    ) -> RunningGoal:
        """Return once the goal is accepted. Raise `InputError` if it is rejected."""
        self.wait(timeout)
        forward = (lambda message: on_feedback(message.feedback)) if on_feedback else None
        # Sent from the callbacks' thread: rclpy drops an answer that overtakes its own bookkeeping.
        sent = self._on_spin_thread(lambda: self._client.send_goal_async(goal, forward, goal_id), timeout)
        handle = result_of(self._node, sent, timeout, f"the action {self.name}")
        if not handle.accepted:
            raise InputError(f"the action {self.name} rejected the goal; its node's log says why")
        running: RunningGoal = self._on_spin_thread(lambda: RunningGoal(self._node, self, handle), timeout)
        return running

    def _on_spin_thread(self, work: Callable[[], Any], timeout: float) -> Any:
        return result_of(self._node, self._node.executor.create_task(work), timeout, self._node.get_name())
