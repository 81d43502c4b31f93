"""The bar across the top: the arm's state, the last message, stop and reset."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from robot_kinematics.errors import CancelledError, RobotKinematicsError
from robot_kinematics.ros.clients.nodes import RemoteNodes
from robot_kinematics.ros.runtime.diagnostics import Level

TONES = {Level.OK: "good", Level.WARN: "warn", Level.ERROR: "bad", Level.STALE: "bad"}


class Bar:
    """`stops` counts the presses of the stop button, so that panels can disarm."""

    def __init__(self, nodes: RemoteNodes) -> None:
        self.robot = ""
        self.stops = 0
        self._nodes = nodes
        self._message = "", ""
        self._outcome = nodes.planner.outcome
        self._was_busy = self._is_urgent = False

    def say(self, text: str, tone: str = "", *, urgent: bool = False) -> None:
        """News of a task replaces any message but an urgent one."""
        self._is_urgent = urgent
        self._outcome, self._message = self._nodes.planner.outcome, (text, tone)

    def attempt(self, work: Callable[[], str | None]) -> None:
        """Do what a user asked for, and say what it returns, or why it failed."""
        try:
            if (text := work()) is not None:
                self.say(text)
        except CancelledError:
            pass  # The stop that cancelled it has more to say.
        except Exception as error:
            self.say(self._nodes.node.explain(error), "bad")

    def stop(self) -> dict[str, Any]:
        self.stops += 1
        try:
            self.say(f"Stopped: {self._nodes.stop()}. Press Reset to go on.")
        except RobotKinematicsError as error:
            self.say(
                f"No arm confirmed the stop ({error}). If one moves, use its power switch.",
                "bad",
                urgent=True,
            )
        return self.contents()

    def reset(self) -> dict[str, Any]:
        def reset() -> str:
            # A goal that was given while the arm was stopped must not start it now.
            self._nodes.control.halt()
            self._nodes.arm.reset()
            return "The arm takes commands again."

        self.attempt(reset)
        return self.contents()

    def contents(self) -> dict[str, Any]:
        """Return what the bar's script shows."""
        nodes, state, stopped = self._nodes, ("no arm node", ""), False
        if nodes.arm.is_ready():
            status, kind = nodes.health.of("arm"), "simulated" if nodes.simulator.is_running() else "REAL ARM"
            words = status.message.replace("stopped: stopped", "stopped")
            state, stopped = (f"{kind} · {words}", TONES[status.level]), status.level == Level.ERROR
        step, outcome = nodes.planner.step, nodes.planner.outcome
        if outcome and outcome is not self._outcome and not self._is_urgent:
            self.say(outcome.message, "" if outcome.success else "bad")
        elif step and not (self._was_busy or self._is_urgent):
            self.say("")
        message, self._was_busy = self._message, step is not None
        if step and not message[1]:
            message = f"{step.fraction:.0%} · {step.name}", ""
        elif not self.robot and not message[1]:
            message = (
                f"Waiting for the nodes in {nodes.node.get_namespace()}: try robot-kinematics up armlab",
                "",
            )
        return {
            "robot": self.robot or "robot_kinematics",
            "state": state,
            "message": message,
            "stopped": stopped,
        }
