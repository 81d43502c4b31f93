"""The tasks as one action, and teach and repeat as a service."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup

from robot_kinematics.action import Task
from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.errors import CancelledError, InputError, MotionError
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.messages.conversions import pose_from_msg
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.publishers.planner_view import PlannerView
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.ros.servers.teaching import do_teaching, fill_recording
from robot_kinematics.srv import Teach
from robot_kinematics.tasks.registry import TaskRequest, TaskResult, run_task
from robot_kinematics.tasks.skills.manipulator import Manipulator
from robot_kinematics.tasks.skills.mover import Progress
from robot_kinematics.tasks.teach.recording import Teacher
from robot_kinematics.tasks.tiling.layout import load_layout


class PlannerNode(Node):
    """Does one thing at a time, through any arm with the `control_msgs` actions."""

    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        workcell, setting = RobotSource(self, "niryo_one").load_workcell(), self.setting
        self._layout = setting("layout", "", "The layout file for a tiling goal that names none.")
        load_layout(self._layout or None)
        arm = RosArm.from_parameters(self, workcell.robot)
        self._view = PlannerView(self, workcell, arm.last_joints)
        arm.on_follow = self._view.show_move
        sight = None
        if workcell.board:
            from robot_kinematics.ros.clients.perception import RosPerception

            sight = RosPerception(self)
        self._manipulator = Manipulator(arm, workcell, sight)
        self._teacher = Teacher(self._manipulator)
        self._busy = threading.Lock()
        self._tokens: defaultdict[bytes, CancelToken] = defaultdict(CancelToken)
        self._status = Status(Level.OK, "idle")

    def start(self) -> None:
        self._manipulator.workcell.robot.warm_up()
        self.serve(Teach, "planner/teach", self._on_teach, waits=True)
        ActionServer(
            self,
            Task,
            "planner/task",
            self._on_task,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=self._on_cancel,
        )
        publish_diagnostics(self, lambda: self._status)
        self.get_logger().info(f"ready for tasks in the {self._manipulator.workcell.name} workcell")

    def close(self) -> None:
        self._manipulator.cancel()

    async def _on_task(self, handle: Any) -> Any:
        token = self._tokens[_key(handle)]
        try:
            result = await self.in_thread(lambda: self._run(handle, token))
        except Exception as error:
            result = TaskResult(False, self.explain(error), 0.0, cancelled=isinstance(error, CancelledError))
        del self._tokens[_key(handle)]
        self.get_logger().info(f"{handle.request.task}: {result.message}")
        if result.success:
            handle.succeed()
        elif result.cancelled and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return Task.Result(
            success=result.success,
            message=result.message,
            seconds=float(result.seconds),
            skipped=result.skipped,
        )

    def _on_cancel(self, handle: Any) -> Any:
        self._tokens[_key(handle)].cancel()
        return CancelResponse.ACCEPT

    def _run(self, handle: Any, token: CancelToken) -> TaskResult:
        def report(progress: Progress) -> None:
            self._status = Status(Level.OK, f"{request.task}: {progress.step}")
            if progress.waypoints:
                self._view.show_plan(progress.waypoints)
            feedback = Task.Feedback(
                step=progress.step, progress=float(progress.fraction), seconds=float(progress.seconds)
            )
            handle.publish_feedback(feedback)

        request = self._read_goal(handle.request)
        with self._alone():
            try:
                token.check()
                self._view.clear()
                result = run_task(self._manipulator, request, report, token)
            finally:
                self._status = Status(Level.OK, "idle")
            if not (result.success or result.cancelled):
                self._status = Status(Level.WARN, f"{request.task} failed: {result.message}")
            return result

    def _read_goal(self, goal: Any) -> TaskRequest:
        if len(goal.yaw) > 1:
            raise InputError(f"yaw is one angle, not {len(goal.yaw)}")
        return TaskRequest(
            goal.task,
            file=goal.file or (goal.task == "tiling" and self._layout) or None,
            poses=[pose_from_msg(pose) for pose in goal.poses] or None,
            pixel=list(goal.pixel) or None,
            point=list(goal.point) or None,
            yaw=goal.yaw[0] if goal.yaw else None,
            joints=list(goal.joints) or None,
            repeat=goal.repeat or None,
            strategy=goal.strategy or None,
            recording=self._teacher.recording if goal.task == "replay" and not goal.file else None,
        )

    def _on_teach(self, request: Any, response: Any) -> None:
        try:
            if request.command not in ("", "show"):
                with self._alone():
                    do_teaching(self._teacher, request)
        except Exception as error:
            response.success, response.message = False, self.explain(error)
        fill_recording(self._teacher, response)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise MotionError(f"the planner is busy ({self._status.message}); wait, or cancel that first")
        try:
            yield
        finally:
            self._busy.release()


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)
