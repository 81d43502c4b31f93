"""Teach and repeat: a recording of joints and gripper states, its file, editing it and replaying it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import yaml
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError, MotionError, unknown_name
from robot_kinematics.files.documents import read_document
from robot_kinematics.files.saving.kinds import RECORDING
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array, as_finite, frozen
from robot_kinematics.motion.collision.checker import Clearance
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.workcell.scene import PlanningScene

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.tasks.skills.manipulator import Manipulator

GRIPPER_STATES = ("open", "closed")
MAX_WAYPOINTS = 2000
MAX_REPEATS = 10_000
# A pose taught by hand may rest on the table, and a limp joint on its stop, by this much [m, rad].
_AS_TAUGHT = Clearance(0.0, -0.003)
_PAST_LIMIT = 0.03
# Of the joints' limits. A replay cannot see what is in its way.
_SPEED = 0.5


@dataclass(frozen=True, eq=False)
class TaughtPoint:
    """Joints to go to, and the state that the gripper takes once there."""

    joints: Array
    gripper: str


@dataclass(frozen=True, eq=False)
class Recording:
    """Waypoints for the arm with these joints. Each edit returns a new recording."""

    joint_names: tuple[str, ...]
    waypoints: tuple[TaughtPoint, ...] = ()

    def inserted(self, point: TaughtPoint, index: int | None = None) -> Recording:
        """Return it with `point` before waypoint `index`, counted from 0; by default at the end."""
        if len(self.waypoints) >= MAX_WAYPOINTS:
            raise InputError(f"a recording has at most {MAX_WAYPOINTS} waypoints")
        at = len(self.waypoints) if index in (None, len(self.waypoints)) else self.checked(index)
        return replace(self, waypoints=(*self.waypoints[:at], point, *self.waypoints[at:]))

    def without(self, index: int | None = None) -> Recording:
        at = self.checked(index)
        return replace(self, waypoints=self.waypoints[:at] + self.waypoints[at + 1 :])

    def checked(self, index: int | None) -> int:
        """Return the index of a waypoint that exists; for None, the last one's."""
        if not self.waypoints:
            raise InputError("the recording has no waypoints")
        if index is not None and not 0 <= index < len(self.waypoints):
            raise InputError(f"there is no waypoint {index}; they run from 0 to {len(self.waypoints) - 1}")
        return len(self.waypoints) - 1 if index is None else index


def taught_point(robot: Robot, joints: ArrayLike, gripper: str) -> TaughtPoint:
    """Return a checked waypoint."""
    q = as_finite(joints, robot.lower.shape, f"the joints of {robot.name}")
    if gripper not in GRIPPER_STATES:
        raise InputError(unknown_name("gripper state", gripper, GRIPPER_STATES))
    inside = np.clip(q, robot.lower, robot.upper)
    if np.abs(q - inside).max() > _PAST_LIMIT:
        joint = int(np.abs(q - inside).argmax())
        raise InputError(
            f"{robot.joint_names[joint]} cannot be {q[joint]:g}; "
            f"its limits are {robot.lower[joint]:.4f} to {robot.upper[joint]:.4f}, in radians"
        )
    return TaughtPoint(frozen(inside), gripper)


def save_recording(recording: Recording, path: FilePath, may_be_empty: bool = False) -> Path | None:
    """Write the recording. Return the copy that was kept of the one that it replaces, if one was."""
    if not recording.waypoints and not may_be_empty:
        raise InputError(f"the recording has no waypoints, so {path} is not written; record or load some")
    waypoints = [{"joints": point.joints.tolist(), "gripper": point.gripper} for point in recording.waypoints]
    fields = {"version": 1, "joint_names": list(recording.joint_names), "waypoints": waypoints}
    text = yaml.safe_dump(fields, sort_keys=False, default_flow_style=None, width=200)
    return save_file(path, text, RECORDING)


def load_recording(path: FilePath, robot: Robot) -> Recording:
    """Read a recording that was made for an arm with the same joints, in any order."""
    fields = read_document(path, ["joint_names", "waypoints"])
    names = [entry.text() for entry in fields["joint_names"].items()]
    if sorted(names) != sorted(robot.joint_names):
        raise fields["joint_names"].error(f"{robot.name} has other joints: {', '.join(robot.joint_names)}")
    order = [names.index(name) for name in robot.joint_names]
    recording, gripper = Recording(tuple(robot.joint_names)), "open"
    for entry in fields["waypoints"].items():
        point = entry.fields(["joints"], ["gripper"])
        gripper = point["gripper"].choice(GRIPPER_STATES) if "gripper" in point else gripper
        with entry.blamed():
            recording = recording.inserted(
                taught_point(robot, point["joints"].vector(len(names))[order], gripper)
            )
    return recording


class Teacher:
    """Builds `recording` from where an arm is. An `index` counts from 0; None means the end."""

    def __init__(self, manipulator: Manipulator) -> None:
        self._manipulator, self._robot = manipulator, manipulator.workcell.robot
        self.recording = Recording(tuple(self._robot.joint_names))

    def limp(self) -> None:
        """Cut the torque, so that the arm can be led by hand. Hold it first: it falls."""
        self._manipulator.arm.set_limp(True)

    def hold(self) -> None:
        self._manipulator.arm.set_limp(False)

    def record(
        self, index: int | None = None, joints: ArrayLike | None = None, gripper: str | None = None
    ) -> None:
        """Insert a waypoint: by default where the arm is, with the gripper as it is."""
        self.recording = self.recording.inserted(self._point(joints, gripper), index)

    def replace(
        self, index: int | None = None, joints: ArrayLike | None = None, gripper: str | None = None
    ) -> None:
        at = self.recording.checked(index)
        self.recording = self.recording.without(at).inserted(self._point(joints, gripper), at)

    def delete(self, index: int | None = None) -> None:
        self.recording = self.recording.without(index)

    def clear(self) -> None:
        self.recording = Recording(self.recording.joint_names)

    def save(self, path: FilePath) -> Path | None:
        return save_recording(self.recording, path)

    def load(self, path: FilePath) -> None:
        self.recording = load_recording(path, self._robot)

    def _point(self, joints: ArrayLike | None, gripper: str | None) -> TaughtPoint:
        q = self._manipulator.arm.joints() if joints is None else joints
        return taught_point(self._robot, q, gripper or ("closed" if self._manipulator.is_closed else "open"))


def replay(manipulator: Manipulator, recording: Recording, repeat: int = 1) -> None:
    """Check every move, then run the recording `repeat` times. The arm rests at each waypoint."""
    recording.checked(None)
    if tuple(recording.joint_names) != tuple(manipulator.workcell.robot.joint_names):
        raise InputError(f"the recording is not for the joints of {manipulator.workcell.robot.name}")
    if not 1 <= repeat <= MAX_REPEATS:
        raise InputError(f"repeat is 1 to {MAX_REPEATS}, not {repeat}")
    points = recording.waypoints
    # Not the blocks that a camera saw: a replay moves them. The way back is only for a second round.
    scene, moves = manipulator.remembered, {}
    for index in [*range(1, len(points)), *([0] if repeat > 1 else [])]:
        moves[index] = _plan_leg(manipulator, points, index, scene)
        scene = manipulator.scene_after(scene, moves[index])
    manipulator.arm.prepare()
    # What was taught are the joints' own readings, so they need no correction.
    manipulator.offsets = np.zeros_like(manipulator.offsets)
    first = manipulator.plan([Waypoint(points[0].joints, speed=_SPEED)])
    # The blocks will no longer be where they were last seen.
    manipulator.table.update([])
    uses_gripper = manipulator.workcell.tool.is_gripper or any(point.gripper == "closed" for point in points)
    gripper = ""
    for count in range(repeat * len(points)):
        turn, index = divmod(count, len(points))
        step = f"round {turn + 1} of {repeat}, waypoint {index}"
        manipulator.report(
            step, count / (repeat * len(points)), manipulator.workcell.tip_pose(points[index].joints)
        )
        manipulator.follow(moves[index] if count else first, may_lean=True)
        if uses_gripper and gripper != points[index].gripper:
            gripper = points[index].gripper
            (manipulator.close if gripper == "closed" else manipulator.open)()


def _plan_leg(
    manipulator: Manipulator, points: tuple[TaughtPoint, ...], index: int, scene: PlanningScene
) -> Trajectory:
    waypoint = Waypoint(points[index].joints, speed=_SPEED, clearance=_AS_TAUGHT)
    try:
        return manipulator.planner.plan(points[index - 1].joints, [waypoint], scene)
    except MotionError as error:
        raise MotionError(f"from waypoint {(index - 1) % len(points)} to {index}: {error}") from None
