"""The tasks in which the user says where to go: pick, place, poses, a replay and single steps."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from robot_kinematics.errors import CancelledError, InputError, MotionError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.poses import as_pose
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.tasks import needs
from robot_kinematics.tasks.definition import TaskDefinition, TaskRequest
from robot_kinematics.tasks.skills.manipulator import Manipulator
from robot_kinematics.tasks.teach.pose_files import load_poses, run_poses
from robot_kinematics.tasks.teach.recording import load_recording, replay, taught_point


def _pick_or_place(manipulator: Manipulator, request: TaskRequest) -> None:
    if (request.pixel is None) == (request.point is None):
        raise InputError(f"{request.task} needs either a pixel or a point")
    yaw = None if request.yaw is None else float(as_finite(request.yaw, (), "the yaw"))
    pixel = None if request.pixel is None else as_finite(request.pixel, (2,), "the pixel")
    point = None if request.point is None else manipulator.board_point(request.point)
    perception, is_pick = manipulator.require_sight(), request.task == "pick"

    def locate() -> Array:
        return point if point is not None else perception.locate(np.asarray(pixel))

    # What can be refused without a look is refused before the arm rises for one.
    if is_pick:
        manipulator.require_empty()
    elif np.isfinite(where := locate()).all():
        manipulator.require_reachable(where)
    manipulator.arm.prepare()
    manipulator.report("looking", 0.0)
    before = manipulator.joints()
    manipulator.detect(afresh=True)
    moves = manipulator.moves_begun
    try:
        if not np.isfinite(where := locate()).all():
            raise InputError(f"the pixel {np.asarray(pixel).tolist()} is outside the image, or has no depth")
        manipulator.report(f"{request.task} at ({where[0]:.3f}, {where[1]:.3f})", 0.3)
        (manipulator.pick if is_pick else manipulator.place)(where, yaw)
    except (InputError, MotionError) as error:
        # Left upright, a load would fall a long way when the gripper is opened.
        if manipulator.held and manipulator.moves_begun == moves and not isinstance(error, CancelledError):
            with suppress(MotionError):
                manipulator.move(Waypoint(before))
        raise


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


_by_camera = partial(
    TaskDefinition,
    run=_pick_or_place,
    inputs=("pixel", "point", "yaw"),
    needs=(needs.any_cube_size, needs.gripper, needs.pose_out_of_view),
    uses_camera=True,
)
_step = partial(TaskDefinition, run=_single_step, is_step=True)
_GRIPPED = "the gripper was commanded; what it holds was not measured"

MANUAL_TASKS = (
    _by_camera(
        "pick",
        "Takes the topmost block at a point or a pixel.",
        evidence="the camera measured the block, and the gripper met something there",
    ),
    _by_camera(
        "place",
        "Sets the held block down at a point or a pixel.",
        evidence="the block was let go as commanded; where it lies was not measured",
    ),
    TaskDefinition(
        "trajectory",
        "Takes the tool through the poses in the file.",
        _trajectory,
        ("file", "poses"),
        workcell="tiling",
    ),
    TaskDefinition("replay", "Runs a recording.", _replay, ("file", "recording", "repeat")),
    TaskDefinition("move", "Goes to the given joints.", _move, ("joints",)),
    _step("home", "Go home"),
    _step("sleep", "Go to sleep", needs=(needs.sleep_pose,)),
    _step("open", "Open the gripper", uses_gripper=True, evidence=_GRIPPED),
    _step("close", "Close the gripper", uses_gripper=True, evidence=_GRIPPED),
)
