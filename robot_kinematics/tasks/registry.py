"""The tasks by name, and the one way to run one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.errors import CancelledError, InputError, MotionError, SetupError
from robot_kinematics.plugins import Registry
from robot_kinematics.tasks.definition import TaskDefinition, TaskRequest, TaskResult
from robot_kinematics.tasks.events.definition import EVENT_TASKS
from robot_kinematics.tasks.skills.manipulator import Manipulator
from robot_kinematics.tasks.skills.mover import Progress
from robot_kinematics.tasks.teach.definition import MANUAL_TASKS
from robot_kinematics.tasks.tiling.definition import TILING
from robot_kinematics.workcell.workcell import Workcell

TASKS = Registry("task", {task.name: task for task in (TILING, *EVENT_TASKS, *MANUAL_TASKS)})


def register_task(task: TaskDefinition) -> None:
    """Offer a task in the command, the planner node and the page."""
    TASKS.add(task.name, task)


def checked_task(request: TaskRequest, workcell: Workcell) -> TaskDefinition:
    """Return the task, or raise `InputError` if the request or the workcell does not fit it."""
    task = TASKS.find(request.task)
    for field in fields(request)[1:]:
        if getattr(request, field.name) is not None and field.name not in task.inputs:
            raise InputError(
                f"{task.name} takes no {field.name}; it takes {', '.join(task.inputs) or 'nothing'}"
            )
    task.check(workcell)
    return task


def run_task(
    manipulator: Manipulator,
    request: TaskRequest,
    progress: Callable[[Progress], None] | None = None,
    token: CancelToken | None = None,
) -> TaskResult:
    """Run a task to its end. A bad request raises `InputError`; a failed or cancelled task is a result."""
    task = checked_task(request, manipulator.workcell)
    failure = None
    manipulator.begin(progress, token)
    try:
        with manipulator.cancellable():
            skipped = tuple(task.run(manipulator, request) or ())
        manipulator.report("finished", 1.0)
    except (MotionError, SetupError) as error:
        failure = error
    finally:
        seconds = manipulator.end()
    if failure:
        return TaskResult(False, str(failure), seconds, cancelled=isinstance(failure, CancelledError))
    message = f"{task.name} left {len(skipped)} undone after" if skipped else f"{task.name} took"
    evidence = "; ".join([task.evidence, *manipulator.unchecked])
    return TaskResult(not skipped, f"{message} {seconds:.1f} s", seconds, skipped, evidence=evidence)
