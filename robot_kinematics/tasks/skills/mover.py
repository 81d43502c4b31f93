"""What every task needs of an arm: checked moves, progress reports and a way to be cancelled."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import ArrivalError
from robot_kinematics.drivers.protocols import Arm, Grip
from robot_kinematics.errors import CancelledError, InputError, MotionError, unknown_name
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import Clearance
from robot_kinematics.motion.planner import ROOMY, MotionPlanner, Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.uncertainty.moves import shifted
from robot_kinematics.workcell.bodies import Surroundings
from robot_kinematics.workcell.workcell import Workcell

# An arm this near [rad] its last goal is taken to be there, so that its errors do not add up.
_AT_SETPOINT = 0.08
# A tool that stops this far [m] short of a contact pose is leaning on the block.
_LEANING = 0.015
_BACKING_OFF = Clearance(-0.003, -0.01)
_BACK_OFF_HEIGHTS = (0.06, 0.1, 0.04)


@dataclass(frozen=True, eq=False)
class Progress:
    """A step that is about to start: how much of the task is done, its time so far [s], the tip's goal.

    A task that is planned as a whole reports once the joints at all its `waypoints`.
    """

    step: str
    fraction: float
    seconds: float
    target: Array | None = None
    waypoints: Sequence[Array] = ()


class Mover:
    """Moves an arm in a workcell. A move that cannot be made raises `MotionError`, and the arm holds."""

    def __init__(self, arm: Arm, workcell: Workcell) -> None:
        if tuple(arm.robot.joint_names) != tuple(workcell.robot.joint_names):
            raise InputError(f"the workcell is for {workcell.robot.name}, but the arm is {arm.robot.name}")
        self.arm, self.workcell = arm, workcell
        self.planner = MotionPlanner(workcell, workcell.look_pose)
        # How far each joint is believed to lie from its reading. Moves allow for it.
        self.offsets = np.zeros(len(arm.robot.joint_names))
        self._token, self._is_in_task = CancelToken(), False
        self._setpoint: Array | None = None
        self._listener: Callable[[Progress], None] | None = None
        self._began = self._fraction = 0.0

    def begin(
        self, progress: Callable[[Progress], None] | None = None, token: CancelToken | None = None
    ) -> None:
        """Start a task's clock, and send its reports to `progress`. Once cancelled, it moves no more."""
        self._token, self._is_in_task = token or self._token, True
        self._listener, self._began, self._fraction = progress, self.arm.now(), 0.0

    def end(self) -> float:
        """Forget the task's listener and any cancel that came too late, and return its time [s]."""
        self._listener, self._token, self._is_in_task = None, CancelToken(), False
        return self.arm.now() - self._began

    def report(
        self,
        step: str,
        fraction: float | None = None,
        target: Array | None = None,
        waypoints: Sequence[Array] = (),
    ) -> None:
        self._fraction = max(self._fraction, fraction or 0.0)
        if self._listener:
            self._listener(Progress(step, self._fraction, self.arm.now() - self._began, target, waypoints))
        with self.cancellable():
            pass

    def cancel(self) -> None:
        """From any thread: end the running or the next move with `CancelledError`. Nothing is let go."""
        token = self._token
        # For an `Arm` of the user's own, which may know of no tokens.
        self.arm.cancel()
        token.cancel()

    @contextmanager
    def cancellable(self) -> Iterator[None]:
        """Put the run's token in force. A script, unlike a task, may go on once it has heard of a cancel."""
        try:
            self._token.check()
            with self._token.in_force():
                yield
        except CancelledError:
            if not self._is_in_task:
                self._token = CancelToken()
            raise

    def joints(self) -> Array:
        """Return the joints that the next move starts from."""
        measured, robot = self.arm.joints() + self.offsets, self.workcell.robot
        if self._setpoint is not None and np.abs(measured - self._setpoint).max() < _AT_SETPOINT:
            return self._setpoint
        return np.asarray(np.clip(measured, robot.lower, robot.upper))

    def surroundings(self) -> Surroundings:
        """Return what moves must keep clear of, besides the table and the arm itself."""
        return Surroundings()

    def plan(self, waypoints: Sequence[Waypoint], around: Surroundings | None = None) -> Trajectory:
        """Plan from where the arm is. A tool that is down among things backs straight up first."""
        start, around = self.joints(), around or self.surroundings()
        if not waypoints[0].straight and self.planner.checker.first_touch(start[None], around, ROOMY):
            for height in _BACK_OFF_HEIGHTS:
                above = self.workcell.tip_pose(start)
                above[2, 3] += height
                try:
                    up = Waypoint(above, straight=True, clearance=_BACKING_OFF)
                    return self.planner.plan(start, [up, *waypoints], around)
                except MotionError:
                    continue
        return self.planner.plan(start, waypoints, around)

    def follow(self, trajectory: Trajectory, may_lean: bool = False) -> None:
        """Run a planned trajectory. With `may_lean`, a block at its end may stop the tool just short."""
        goal, self._setpoint = trajectory.positions[-1], None
        if self.offsets.any():
            trajectory = shifted(trajectory, -self.offsets, -self.offsets, self.workcell.robot)
        try:
            with self.cancellable():
                self.arm.follow(trajectory)
        except ArrivalError:
            wanted, actual = self.workcell.tip_pose(np.array([goal, self.arm.joints()]))[:, :3, 3]
            if not may_lean or np.linalg.norm(wanted - actual) > _LEANING:
                raise
        self._setpoint = goal

    def move(self, *waypoints: Waypoint) -> None:
        if not waypoints or not all(isinstance(waypoint, Waypoint) for waypoint in waypoints):
            raise InputError("move takes one or more waypoints, such as Waypoint(joints)")
        self.follow(self.plan(waypoints))

    def grip(self, gap: float) -> Grip:
        with self.cancellable():
            return self.arm.grip(gap)

    def home(self) -> None:
        self.move(Waypoint(self.workcell.home))

    def sleep(self) -> None:
        """Fold the arm into its sleep pose. The torque stays on."""
        poses = self.workcell.robot.named_poses
        if "sleep" not in poses:
            raise InputError(unknown_name("pose", "sleep", poses))
        self.move(Waypoint(np.array(poses["sleep"])))
