"""The tasks as one action, and teach and repeat as a service."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from robot_kinematics.action import Task
from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.errors import CancelledError, MotionError
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.messages.tasks import request_from_msg, result_to_msg
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.parameters.table import LAYOUT
from robot_kinematics.ros.publishers.planner_view import PlannerView
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.ros.servers.teaching import do_teaching, fill_recording
from robot_kinematics.ros.servers.workcell_memory import WorkcellMemory
from robot_kinematics.simulation.judge import SETTLING, judge
from robot_kinematics.srv import Teach
from robot_kinematics.tasks.definition import TaskResult, Verdict
from robot_kinematics.tasks.registry import checked_task, run_task
from robot_kinematics.tasks.skills.mover import Progress
from robot_kinematics.tasks.tiling.layout import load_layout


class PlannerNode(Node):
    """Does one thing at a time, through any arm with the `control_msgs` actions."""

    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        workcell = RobotSource(self, "niryo_one").load_workcell()
        self._layout = self.declare(LAYOUT)
        layout = load_layout(self._layout or None)
        self._arm = arm = RosArm.from_parameters(self, workcell.robot, workcell)
        self._view = PlannerView(self, workcell, arm.last_joints)
        arm.on_follow = self._view.show_move
        self._memory = WorkcellMemory(self, arm, workcell, layout)
        self._busy, self._occupation = threading.Lock(), ""
        self._tokens: defaultdict[bytes, CancelToken] = defaultdict(CancelToken)
        self._status = Status(Level.OK, "idle")

    def start(self) -> None:
        manipulator = self._memory.manipulator
        manipulator.planner.warm_up()
        self.serve(Teach, "planner/teach", self._on_teach, waits=True)
        self.serve(Trigger, "planner/restock", self._on_restock, waits=True)
        ActionServer(
            self,
            Task,
            "planner/task",
            self._on_task,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=self._on_cancel,
        )
        publish_diagnostics(self, lambda: self._status)
        for gap in manipulator.unchecked:
            self.get_logger().warning(gap)
        self.get_logger().info(f"ready for tasks in the {manipulator.workcell.name} workcell")

    async def _on_task(self, handle: Any) -> Any:
        token, verdict = self._tokens[_key(handle)], None
        try:
            result, verdict = await self.in_thread(lambda: self._run(handle, token))
        except Exception as error:
            result = TaskResult(False, self.explain(error), 0.0, cancelled=isinstance(error, CancelledError))
        if self.closing.is_set() and result.cancelled:
            # A launch ends every node when the arm's dies, also while this one only plans or looks.
            result = replace(result, message=await self.in_thread(self._arm.why_closing))
        del self._tokens[_key(handle)]
        answer = result_to_msg(result, verdict)
        self.get_logger().info(f"{handle.request.task}: {answer.message}")
        if answer.success:
            handle.succeed()
        elif result.cancelled and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return answer

    def _on_cancel(self, handle: Any) -> Any:
        self._tokens[_key(handle)].cancel()
        return CancelResponse.ACCEPT

    def _run(self, handle: Any, token: CancelToken) -> tuple[TaskResult, Verdict | None]:
        def report(progress: Progress) -> None:
            self._occupation = f"{request.task}: {progress.step}"
            self._status = Status(Level.OK, self._occupation)
            if progress.waypoints:
                self._view.show_plan(progress.waypoints)
            feedback = Task.Feedback(
                step=progress.step, progress=float(progress.fraction), seconds=float(progress.seconds)
            )
            handle.publish_feedback(feedback)

        request = request_from_msg(handle.request, self._layout, self._memory.teacher.recording)
        task = checked_task(request, self._memory.manipulator.workcell)
        with self._alone(f"{task.name}: planning"), self._memory.in_use(token) as manipulator:
            self._status, verdict = Status(Level.OK, self._occupation), None
            try:
                token.check()
                self._view.clear()
                result = run_task(manipulator, request, report, token)
                if result.evidence and task.judge and manipulator.is_simulated:
                    self._arm.wait(SETTLING)
                    # With no time limit: this clock also counts a busy computer's delays.
                    verdict = judge(
                        task.name, self._memory.simulator.blocks(), manipulator.workcell, request.file
                    )
                elif result.evidence and task.judge:
                    result = replace(result, message=f"{result.message}; {task.evidence}")
            finally:
                self._status = Status(Level.OK, "idle")
            if not ((answer := result_to_msg(result, verdict)).success or result.cancelled):
                self._status = Status(Level.WARN, f"{task.name} failed: {answer.message}")
            return result, verdict

    def _on_teach(self, request: Any, response: Any) -> None:
        try:
            if request.command not in ("", "show"):
                with self._alone(f"teaching: {request.command}"):
                    response.message = do_teaching(self._memory.teacher, request)
        except Exception as error:
            response.success, response.message = False, self.explain(error)
        fill_recording(self._memory.teacher, response)

    def _on_restock(self, _: Any, response: Any) -> None:
        with self._alone("restocking"):
            response.message = self._memory.restock()

    @contextmanager
    def _alone(self, occupation: str) -> Iterator[None]:
        with self._busy:
            if self._occupation:
                raise MotionError(f"the planner is busy ({self._occupation}); wait, or cancel that first")
            self._occupation = occupation
        try:
            yield
        finally:
            self._occupation = ""


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)
