"""The one way to run a task by name, for the command and for the planner node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.errors import CancelledError, InputError, MotionError, SetupError, unknown_name
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.poses import as_pose
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.tasks.events.arrangements import ARRANGEMENTS
from robot_kinematics.tasks.events.rearranging import rearrange
from robot_kinematics.tasks.events.settings import EVENTS, load_event_settings
from robot_kinematics.tasks.skills.manipulator import Manipulator
from robot_kinematics.tasks.skills.mover import Progress
from robot_kinematics.tasks.teach.pose_files import load_poses, run_poses
from robot_kinematics.tasks.teach.recording import Recording, load_recording, replay, taught_point
from robot_kinematics.tasks.tiling.job import tile
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.tasks.tiling.strategies import choose_strategy


@dataclass(frozen=True, eq=False)
class TaskRequest:
    """A task and its options, in the workcell's world frame. An option that the task lacks is refused.

    Attributes:
        task: One of `TASKS`.
        file: A layout for tiling, places for an event, poses for trajectory, a recording for replay.
        poses: For trajectory, in place of a file: 4x4 poses of the tip.
        pixel: For pick and place: u and v in the raw image.
        point: For pick and place: x, y and perhaps z.
        yaw: For pick and place: the block's yaw.
        joints: For move.
        repeat: For replay: how many times.
        strategy: For tiling: how blocks are laid.
        recording: For replay, in place of a file.
    """

    task: str
    file: FilePath | None = None
    poses: Sequence[ArrayLike] | None = None
    pixel: ArrayLike | None = None
    point: ArrayLike | None = None
    yaw: float | None = None
    joints: ArrayLike | None = None
    repeat: int | None = None
    strategy: str | None = None
    recording: Recording | None = None


@dataclass(frozen=True)
class TaskResult:
    """How a task ended, as far as the task can tell; its time [s] on the arm's clock; what it left undone."""

    success: bool
    message: str
    seconds: float
    skipped: tuple[str, ...] = ()
    cancelled: bool = False


def run_task(
    manipulator: Manipulator,
    request: TaskRequest,
    progress: Callable[[Progress], None] | None = None,
    token: CancelToken | None = None,
) -> TaskResult:
    """Run a task to its end. A bad request raises `InputError`; a failed or cancelled task is a result."""
    if request.task not in _TASKS:
        raise InputError(unknown_name("task", request.task, TASKS))
    run, options = _TASKS[request.task]
    for field in fields(request)[1:]:
        if getattr(request, field.name) is not None and field.name not in options:
            raise InputError(
                f"{request.task} takes no {field.name}; it takes {', '.join(options) or 'nothing'}"
            )
    skipped: list[str] = []
    failure = None
    manipulator.begin(progress, token)
    try:
        with manipulator.cancellable():
            skipped = run(manipulator, request) or []
        manipulator.report("finished", 1.0)
    except (MotionError, SetupError) as error:
        failure = error
    finally:
        seconds = manipulator.end()
    if failure:
        return TaskResult(False, str(failure), seconds, cancelled=isinstance(failure, CancelledError))
    message = f"{request.task} left {len(skipped)} undone after" if skipped else f"{request.task} took"
    return TaskResult(not skipped, f"{message} {seconds:.1f} s", seconds, tuple(skipped))


def _tiling(manipulator: Manipulator, request: TaskRequest) -> None:
    strategy = choose_strategy(request.strategy or "", manipulator.planner, manipulator.block_sensor)
    tile(manipulator, load_layout(request.file), strategy)


def _event(manipulator: Manipulator, request: TaskRequest) -> list[str]:
    return rearrange(manipulator, ARRANGEMENTS[request.task], load_event_settings(request.file))


def _pick_or_place(manipulator: Manipulator, request: TaskRequest) -> None:
    if (request.pixel is None) == (request.point is None):
        raise InputError(f"{request.task} needs either a pixel or a point")
    yaw = None if request.yaw is None else float(as_finite(request.yaw, (), "the yaw"))
    pixel = None if request.pixel is None else as_finite(request.pixel, (2,), "the pixel")
    point = None if request.point is None else manipulator.board_point(request.point)
    sight = manipulator.require_sight()
    manipulator.arm.prepare()
    manipulator.report("looking", 0.0)
    manipulator.detect(afresh=True)
    where: Array = point if point is not None else sight.locate(np.asarray(pixel))
    if not np.isfinite(where).all():
        raise InputError(f"the pixel {np.asarray(pixel).tolist()} is outside the image, or has no depth")
    manipulator.report(f"{request.task} at ({where[0]:.3f}, {where[1]:.3f})", 0.3)
    (manipulator.pick if request.task == "pick" else manipulator.place)(where, yaw)


def _trajectory(manipulator: Manipulator, request: TaskRequest) -> None:
    if request.file is not None and request.poses is None:
        run_poses(manipulator, load_poses(request.file))
    elif request.file is None and request.poses is not None and len(request.poses):
        poses = [as_pose(pose, f"pose {index + 1}") for index, pose in enumerate(request.poses)]
        run_poses(manipulator, [Waypoint(pose, stop=True, clearance=TOUCHING) for pose in poses])
    else:
        raise InputError("trajectory needs either a file or poses")


def _replay(manipulator: Manipulator, request: TaskRequest) -> None:
    recording = (
        load_recording(request.file, manipulator.workcell.robot) if request.file else request.recording
    )
    if recording is None:
        raise InputError("replay needs a file or a recording")
    replay(manipulator, recording, 1 if request.repeat is None else request.repeat)


def _move(manipulator: Manipulator, request: TaskRequest) -> None:
    if request.joints is None:
        raise InputError("move needs joints")
    q = taught_point(manipulator.workcell.robot, request.joints, "open").joints
    manipulator.arm.prepare()
    manipulator.report("moving", 0.0, manipulator.workcell.tip_pose(q))
    manipulator.move(Waypoint(q))


def _single_step(manipulator: Manipulator, request: TaskRequest) -> None:
    # The fingers need no torque in the arm, which may be limp for teaching.
    if request.task in ("home", "sleep"):
        manipulator.arm.prepare()
    manipulator.report(request.task, 0.0)
    getattr(manipulator, request.task)()


_Task = Callable[[Manipulator, TaskRequest], list[str] | None]
_TASKS: dict[str, tuple[_Task, tuple[str, ...]]] = {
    "tiling": (_tiling, ("file", "strategy")),
    **dict.fromkeys(EVENTS, (_event, ("file",))),
    **dict.fromkeys(("pick", "place"), (_pick_or_place, ("pixel", "point", "yaw"))),
    "trajectory": (_trajectory, ("file", "poses")),
    "replay": (_replay, ("file", "recording", "repeat")),
    "move": (_move, ("joints",)),
    **dict.fromkeys(("open", "close", "home", "sleep"), (_single_step, ())),
}
TASKS = tuple(_TASKS)
