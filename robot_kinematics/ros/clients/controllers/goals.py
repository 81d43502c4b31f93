"""Sees a goal that moves something through to its end, and never leaves it running."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from action_msgs.msg import GoalStatus

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import ArrivalError, LinkError, RefusedError
from robot_kinematics.errors import CancelledError
from robot_kinematics.ros.clients.controllers.link import POLL_PERIOD, ArmLink
from robot_kinematics.ros.runtime import keep_alive
from robot_kinematics.ros.runtime.calls import ActionCaller, RunningGoal

# How long Ctrl-C waits for the arm to hold. A Niryo One first ends the move that it is on.
_INTERRUPT_TIMEOUT = 3.0
# A server that has been off the graph for this long is gone.
_ABSENCE = 1.0


class RejectedError(RefusedError):
    """A server turned a goal down. ROS lets it give no reason."""


class GoalRunner:
    """Runs goals on the arm that `link` hears."""

    def __init__(self, link: ArmLink) -> None:
        self._link = link
        self._keep_alive = keep_alive.keep_alive_publisher(link.node)

    def run(
        self,
        action: ActionCaller,
        goal: Any,
        token: CancelToken,
        seconds: float,
        *,
        on_feedback: Callable[[Any], None] | None = None,
        check: Callable[[], None] = lambda: None,
        on_cancel: Callable[[Any], None] = lambda _: None,
        on_late_cancel: Callable[[], None] = lambda: None,
    ) -> tuple[bool, Any]:
        """Return whether the goal succeeded, and its result. Nothing extends the `seconds` that it has.

        `check` ends it by raising. `on_cancel` is given the goal's id when that is cancelled, and
        `on_late_cancel` is called if a goal that failed here has meanwhile succeeded at its server.
        """
        link = self._link
        link.find(action.is_ready, f"the action {action.name}", token)
        link.check_wanted(token)
        running = RunningGoal(action, goal, on_feedback, keep_alive.watched_goal_id())

        def halt(timeout: float) -> None:
            if running.is_done():
                return
            running.cancel()
            on_cancel(running.id)
            deadline = time.monotonic() + timeout
            while not (running.is_done(POLL_PERIOD) or link.is_out_of_time()):
                if time.monotonic() > deadline:
                    raise LinkError(
                        f"{action.name} has not said within {timeout:g} s that it has stopped: "
                        "its node has ended, or its link is down"
                    )

        try:
            try:
                self._attend(action, running, token, seconds, check)
            except LinkError:
                raise
            except Exception:
                halt(link.timeout)
                if running.status == GoalStatus.STATUS_SUCCEEDED:
                    on_late_cancel()
                raise
            halt(link.timeout)
        except BaseException as error:
            with suppress(LinkError):
                halt(keep_alive.PERIOD if isinstance(error, Exception) else _INTERRUPT_TIMEOUT)
            raise
        link.check_wanted(token)
        if running.was_rejected:
            raise RejectedError(f"{action.name} rejected the goal")
        if running.status == GoalStatus.STATUS_CANCELED:
            raise CancelledError("the goal was cancelled")
        return running.status == GoalStatus.STATUS_SUCCEEDED, running.result()

    def _attend(
        self,
        action: ActionCaller,
        running: RunningGoal,
        token: CancelToken,
        seconds: float,
        check: Callable[[], None],
    ) -> None:
        """Send the goal, and vouch for it until it ends or is called off.

        The arm node holds when that stops, so also if the cancel that follows is lost.
        """
        link, elapsed = self._link, self._link.stopwatch()
        began = vouched_at = seen_at = time.monotonic()
        self._keep_alive.publish(running.id)
        running.send()
        while not (running.is_done(POLL_PERIOD) or link.is_called_off(token)):
            if (now := time.monotonic()) - vouched_at >= keep_alive.PERIOD:
                self._keep_alive.publish(running.id)
                vouched_at = now
                if action.is_ready():
                    seen_at = now
                elif now - seen_at > _ABSENCE:
                    raise LinkError(f"{action.name} has vanished: its node has ended, or its link is down")
            link.check_heard(began)
            if not running.is_answered() and now - began > link.timeout:
                raise LinkError(f"{action.name} did not answer within {link.timeout:g} s")
            check()
            if elapsed() > seconds:
                raise ArrivalError(f"{action.name} has not finished after {seconds:.1f} s")
