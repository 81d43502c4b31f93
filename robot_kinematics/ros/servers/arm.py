"""The arm node's actions and services, each a job for the arm's worker."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import Any

from control_msgs.action import FollowJointTrajectory, GripperCommand
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import SetBool, Trigger

from robot_kinematics.drivers import limits
from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import (
    ArrivalError,
    LinkError,
    RefusedError,
    ReplacedError,
    TrackingError,
)
from robot_kinematics.drivers.protocols import Progress, Watch
from robot_kinematics.drivers.worker import ArmWorker
from robot_kinematics.errors import CancelledError, InputError
from robot_kinematics.ros.messages.conversions import duration_to_msg, seconds_from_msg
from robot_kinematics.ros.messages.trajectories import tolerances_from_goal, trajectory_from_msg
from robot_kinematics.ros.publishers.arm_state import ArmState
from robot_kinematics.ros.runtime.keep_alive import KeepAliveListener
from robot_kinematics.ros.runtime.node import Node

_FEEDBACK_PERIOD = 0.05
_STOP_TIMEOUT = 5.0
_Result = FollowJointTrajectory.Result
_ERROR_CODES = {TrackingError: _Result.PATH_TOLERANCE_VIOLATED, ArrivalError: _Result.GOAL_TOLERANCE_VIOLATED}


@dataclass(eq=False)
class _Command:
    """What the arm is asked to do. A goal, which has a `handle`, gives way to a newer one of its kind."""

    kind: str
    handle: Any = None
    token: CancelToken = field(default_factory=CancelToken)
    is_replaced: bool = False


class ArmServer:
    """Offers one command at a time. `problem` is why the last one failed."""

    def __init__(self, node: Node, worker: ArmWorker, state: ArmState, timeout: float) -> None:
        self.problem = ""
        self._node, self._worker, self._state = node, worker, state
        self._arm = arm = worker.supervisor
        self._names = list(arm.robot.joint_names)
        self._running: _Command | None = None
        self._unfinished: set[_Command] = set()
        self._feedback_at = 0.0
        self._senders = KeepAliveListener(node, timeout)
        self._group = ReentrantCallbackGroup()
        node.serve(Trigger, "arm/status", self._on_status)
        node.serve(Trigger, "arm/stop", self._on_stop, waits=True)
        self._serve(Trigger, "reset", lambda _: arm.reset())
        self._serve(Trigger, "prepare", lambda _: arm.prepare())
        self._serve(SetBool, "set_limp", lambda request: arm.set_limp(request.data))
        self._offer(GripperCommand, "gripper_cmd", self._on_grip, _check_grip)
        self._offer(FollowJointTrajectory, "follow_joint_trajectory", self._on_follow, self._check_follow)

    def _serve(self, service_type: Any, name: str, job: Callable[[Any], None]) -> None:
        async def answer(request: Any, response: Any) -> Any:
            _, error = await self._perform(_Command(name), lambda: job(request))
            response.success, response.message = error is None, str(error or "")
            return response

        self._node.create_service(service_type, f"arm/{name}", answer, callback_group=self._group)

    def _offer(self, action_type: Any, name: str, execute: Any, check: Callable[[Any], None]) -> None:
        def on_goal(goal: Any) -> Any:
            try:
                check(goal)
            except (InputError, RefusedError) as error:
                self._note(error)
                return GoalResponse.REJECT
            return GoalResponse.ACCEPT

        ActionServer(
            self._node,
            action_type,
            f"arm/{name}",
            execute,
            callback_group=self._group,
            goal_callback=on_goal,
            cancel_callback=self._on_cancel,
        )

    def _on_cancel(self, handle: Any) -> Any:
        for command in self._unfinished:
            if command.handle is handle:
                command.token.cancel()
        return CancelResponse.ACCEPT

    def _on_status(self, _: Any, response: Any) -> None:
        response.success = not (self._arm.stopped_by or self._arm.limp)
        response.message = self._arm.stopped_by or self.problem

    def _on_stop(self, _: Any, response: Any) -> None:
        self._arm.stop()
        is_held = wait([self._worker.submit(lambda: None)], _STOP_TIMEOUT).done
        response.message = "holding" if is_held else "the robot is still finishing its last command"

    def _check_follow(self, goal: Any) -> None:
        trajectory = trajectory_from_msg(goal.trajectory, self._names, self._state.joints)
        tolerances_from_goal(goal, self._names, self._arm.tolerances)
        delay = self._delay(goal.trajectory)
        if not -trajectory.duration < delay < limits.MAX_DURATION:
            raise InputError(
                f"the trajectory's stamp is {delay:+.3f} s from now, "
                f"so it {'ends in the past' if delay < 0 else 'starts too late'}; a stamp of 0 means now"
            )

    def _delay(self, trajectory: Any) -> float:
        stamp = seconds_from_msg(trajectory.header.stamp)
        return stamp - seconds_from_msg(self._node.get_clock().now().to_msg()) if stamp else 0.0

    async def _on_follow(self, handle: Any) -> Any:
        command, goal, arm = _Command("trajectory", handle), handle.request, self._arm

        def follow() -> None:
            if (delay := self._delay(goal.trajectory)) > 0:
                arm.wait(delay, self._watch(command))
            arm.follow(
                self._state.commands(goal.trajectory, arm.setpoint()),
                tolerances_from_goal(goal, self._names, arm.tolerances),
                self._watch(command, self._send_feedback),
            )

        def is_safe() -> None:
            arm.checked(self._state.commands(goal.trajectory, self._state.reading), self._state.reading)

        _, error = await self._perform(command, follow, before_replacing=is_safe)
        if error is None:
            return _Result(error_code=_Result.SUCCESSFUL)
        # ros2_control too reports a cancelled goal by its status alone.
        usual = _Result.SUCCESSFUL if _was_cancelled(handle, error) else _Result.INVALID_GOAL
        codes = (code for kind, code in _ERROR_CODES.items() if isinstance(error, kind))
        return _Result(error_code=next(codes, usual), error_string=str(error))

    async def _on_grip(self, handle: Any) -> Any:
        command, wanted = _Command("gripper", handle), handle.request.command
        grip, error = await self._perform(
            command, lambda: self._arm.grip(wanted.position, wanted.max_effort, self._watch(command))
        )
        if error:
            return GripperCommand.Result()
        return GripperCommand.Result(
            position=float(grip.gap), stalled=bool(grip.stalled), reached_goal=not grip.stalled
        )

    async def _perform(
        self, command: _Command, job: Callable[[], Any], before_replacing: Callable[[], None] = lambda: None
    ) -> tuple[Any, Exception | None]:
        """Run the job in its turn, and give its goal the final status."""
        result, error = None, None
        self._unfinished.add(command)
        try:
            if command.handle and command.handle.is_cancel_requested:
                raise CancelledError("cancelled")
            if running := self._running:
                if running.kind != command.kind or running.handle is None:
                    raise RefusedError(f"the arm is busy with a {running.kind} command")
                before_replacing()
                running.is_replaced = True
            self._running = command
            done: Future[Any] = self._worker.submit(lambda: self._in_turn(command, job))
            result = await self._node.in_thread(done.result)
            self.problem = ""
        except Exception as failure:
            self._note(error := failure)
        self._unfinished.remove(command)
        if self._running is command:
            self._running = None
        if handle := command.handle:
            finish = handle.canceled if _was_cancelled(handle, error) else handle.abort
            (finish if error else handle.succeed)()
        return result, error

    def _in_turn(self, command: _Command, job: Callable[[], Any]) -> Any:
        try:
            if command.handle:
                self._await_sender(command)
            with command.token.in_force():
                return job()
        finally:
            self._state.publish()

    def _await_sender(self, command: _Command) -> None:
        deadline = time.monotonic() + self._senders.timeout
        while self._senders.is_abandoned(command.handle.goal_id):
            command.token.check()
            if time.monotonic() > deadline:
                raise RefusedError("the goal came, but its sender is silent")
            time.sleep(0.005)

    def _watch(self, command: _Command, report: Callable[[Any, Progress], None] | None = None) -> Watch:
        def watch(progress: Progress) -> None:
            if command.is_replaced:
                raise ReplacedError("replaced by a newer goal")
            if self._senders.is_abandoned(command.handle.goal_id):
                raise LinkError(
                    f"the planner has been silent for {self._senders.timeout:g} s: it or its link is down"
                )
            if report and time.monotonic() - self._feedback_at >= _FEEDBACK_PERIOD:
                self._feedback_at = time.monotonic()
                report(command.handle, progress)

        return watch

    def _send_feedback(self, handle: Any, progress: Progress) -> None:
        feedback = FollowJointTrajectory.Feedback(joint_names=self._names)
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        correction = self._state.joints - self._state.reading
        for point, positions in (
            (feedback.desired, progress.desired + correction),
            (feedback.actual, progress.actual + correction),
            (feedback.error, progress.desired - progress.actual),
        ):
            point.positions, point.time_from_start = positions.tolist(), duration_to_msg(progress.time)
        handle.publish_feedback(feedback)

    def _note(self, error: Exception) -> None:
        if isinstance(error, ReplacedError):
            return
        self.problem = self._node.explain(error)
        if not isinstance(error, CancelledError):
            self._node.get_logger().warning(self.problem)


def _check_grip(goal: Any) -> None:
    limits.check_grip(goal.command.position, goal.command.max_effort)


def _was_cancelled(handle: Any, error: Exception | None) -> bool:
    return isinstance(error, CancelledError) and bool(handle.is_cancel_requested)
