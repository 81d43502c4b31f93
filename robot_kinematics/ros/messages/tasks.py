"""The goal and the result of the `Task` action."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from robot_kinematics.action import Task
from robot_kinematics.errors import InputError
from robot_kinematics.ros.messages.conversions import pose_from_msg
from robot_kinematics.tasks.definition import TaskRequest, TaskResult, Verdict

if TYPE_CHECKING:
    from robot_kinematics.tasks.teach.recording import Recording


def request_from_msg(goal: Any, layout: str, taught: Recording) -> TaskRequest:
    """Return a goal's request. With no file, tiling takes `layout` and a replay what was `taught`."""
    if len(goal.yaw) > 1:
        raise InputError(f"yaw is one angle, not {len(goal.yaw)}")
    return TaskRequest(
        goal.task,
        file=goal.file or (goal.task == "tiling" and layout) or None,
        poses=[pose_from_msg(pose) for pose in goal.poses] or None,
        pixel=list(goal.pixel) or None,
        point=list(goal.point) or None,
        yaw=goal.yaw[0] if goal.yaw else None,
        joints=list(goal.joints) or None,
        repeat=goal.repeat or None,
        strategy=goal.strategy or None,
        recording=taught if goal.task == "replay" and not goal.file else None,
        resume=goal.resume or None,
    )


def result_to_msg(result: TaskResult, verdict: Verdict | None) -> Any:
    """Return the result, which succeeds only if the simulator's judge, where there is one, agrees."""
    message = Task.Result(
        success=result.success,
        message=result.message,
        seconds=float(result.seconds),
        skipped=result.skipped,
        evidence=result.evidence,
    )
    if verdict is not None:
        message.success, message.judged = result.success and verdict.success, True
        message.message = "; ".join(
            [result.message, *(verdict.faults or ["the simulator's judge finds no fault"])]
        )
        message.position_errors = [distance for distance, _ in verdict.placing_errors]
        message.yaw_errors = [turn for _, turn in verdict.placing_errors]
    return message
