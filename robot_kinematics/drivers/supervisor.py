"""The one place for safety: every command to every arm, real or simulated, passes through here."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers import limits
from robot_kinematics.drivers.cancel import CancelToken, current_token
from robot_kinematics.drivers.faults import (
    ArrivalError,
    HardwareError,
    RefusedError,
    ReplacedError,
    TrackingError,
)
from robot_kinematics.drivers.limits import Tolerances
from robot_kinematics.drivers.protocols import Driver, Grip, Health, Progress, Reading, Watch
from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

STALE_AFTER = 1.0
# Longer than the 15 s after which a Niryo One gives up a move by itself.
_NO_PROGRESS_AFTER = 30.0
_POLL_PERIOD = 0.02
# An arm has arrived once it moves less than this between readings: just over one step of a small servo.
_AT_REST = 0.002
# A trajectory that starts further than this from the last command gets a lead-in, not a step.
_LARGEST_STEP = 0.005
# The same for one that takes over in mid-move, whose sender can only estimate where that will be.
_LARGEST_STEP_IN_MOTION = 0.05


class Supervisor:
    """An `Arm` made of a `Driver`. One command runs at a time; `stop` and `cancel` suit any thread.

    Trajectories are played at the fraction `speed`. `on_reading` is given every valid reading. A command's
    `watch` is called at each of its steps, and ends it in a hold by raising.
    """

    def __init__(
        self,
        robot: Robot,
        driver: Driver,
        *,
        speed: float = 1.0,
        tolerances: Tolerances | None = None,
        stale_after: float = STALE_AFTER,
        on_reading: Callable[[Reading], None] | None = None,
    ) -> None:
        self.robot = robot
        self.speed = limits.check_speed(speed)
        self.tolerances = tolerances or Tolerances()
        self.stale_after = stale_after
        self.on_reading = on_reading
        self.limp = False
        # Why goals are refused; empty while they are not.
        self.stopped_by = ""
        self.health = Health()
        self._driver = driver
        self._stops = 0
        self._awaits_successor = False
        self._busy = threading.Lock()
        self._token = CancelToken()
        self._commanded: Array | None = None
        self._latest: Reading | None = None

    def now(self) -> float:
        return self._driver.now()

    def joints(self) -> Array:
        if not self._busy.acquire(blocking=False):
            if self._latest is None:
                raise RefusedError("the arm is busy and has not reported its joints yet")
            return self._latest.q.copy()
        try:
            return self._read().q.copy()
        finally:
            self._busy.release()

    def setpoint(self) -> Array:
        """Return where the arm was last sent; or where it is, if it has been held or moved by hand since."""
        q, commanded = self.joints(), self._commanded
        return q if commanded is None or np.abs(commanded - q).max() > self.tolerances.start else commanded

    def wait(self, seconds: float, watch: Watch | None = None) -> None:
        if not 0 <= seconds <= limits.MAX_DURATION:
            raise InputError(f"a wait is 0 to {limits.MAX_DURATION:g} s, not {seconds:g}")
        end = self.now() + seconds
        with self._alone():
            self._token.check()
            while (left := end - self.now()) > 1e-6:
                self._driver.sleep(min(left, 5 * _POLL_PERIOD))
                q = self._read().q
                self._step(watch, 0.0, q, q)

    def idle(self, seconds: float) -> None:
        """Let time pass between commands, and stop the arm if it goes silent or reports a fault."""
        with self._alone():
            if self._awaits_successor:
                self._hold()
            try:
                self._driver.sleep(seconds)
                self._read_healthy()
            except HardwareError as error:
                self.health = Health(str(error), self.health.values)
                if not self.stopped_by:
                    self._hold(error)

    def prepare(self) -> None:
        with self._command(needs_torque=False):
            self._commanded = None
            self._driver.prepare()
            if self.limp:
                self._driver.set_limp(False)
                self.limp = False
            self._read_healthy()
            self._token.check()

    def checked(self, trajectory: Trajectory, q: Array) -> Trajectory:
        """Return what an arm at `q` would be sent for this trajectory, or raise `RefusedError`."""
        limits.check_start(self.robot, trajectory, q, self.tolerances.start)
        limits.check_positions(self.robot, trajectory, q)
        return limits.within_speed(self.robot, trajectory, self.speed)

    def follow(
        self, trajectory: Trajectory, tolerances: Tolerances | None = None, watch: Watch | None = None
    ) -> None:
        tolerances = tolerances or self.tolerances
        with self._command():
            q = self._read_healthy().q
            timed = self.checked(trajectory, q)
            start = timed.positions[0]
            self._step(watch, 0.0, start, q)
            known = [q] if self._commanded is None else [q, self._commanded]
            largest = _LARGEST_STEP_IN_MOTION if self._awaits_successor else _LARGEST_STEP
            self._awaits_successor = False
            if min(np.abs(start - place).max() for place in known) > largest:
                self._play(limits.gentle_move(self.robot, q, start, self.speed / 2), self.tolerances, watch)
            self._arrive(timed, self._play(timed, tolerances, watch), tolerances, watch)

    def grip(self, gap: float, max_effort: float = 0.0, watch: Watch | None = None) -> Grip:
        limits.check_grip(gap, max_effort)
        with self._command():
            q, began = self._read_healthy().q, self.now()
            self._step(watch, 0.0, q, q)
            with closing(self._driver.grip(gap, max_effort)) as steps:
                while self.now() - began < _NO_PROGRESS_AFTER:
                    try:
                        next(steps)
                    except StopIteration as end:
                        self._read_healthy()
                        result: Grip = end.value
                        return result
                    self._step(watch, self.now() - began, q, self._read_healthy().q)
            raise ArrivalError(f"the gripper has not finished after {_NO_PROGRESS_AFTER:g} s")

    def set_limp(self, limp: bool) -> None:
        """Cut or restore the torque. Neither moves the arm, so both work while it is stopped."""
        with self._alone():
            self._commanded = None
            self._driver.set_limp(limp)
            self.limp = limp

    def cancel(self, reason: str = "cancelled") -> None:
        """End the running command, if there is one, in a hold."""
        self._token.cancel(reason)

    def stop(self, reason: str = "stopped on request") -> None:
        """End the running command in a hold, and refuse others until `reset`."""
        self._stops += 1
        self.stopped_by = self.stopped_by or reason

    def reset(self) -> None:
        """Take commands again, if the arm answers and reports no fault. Nothing moves."""
        with self._alone():
            stops = self._stops
            self._read_healthy()
            if self._stops != stops:
                raise RefusedError("the arm was stopped again during the reset")
            self._commanded, self.stopped_by = None, ""

    def close(self) -> None:
        """Hold the arm, with its torque as it is, and let go of the driver."""
        self.stop("shut down")
        with self._busy, closing(self._driver), suppress(MotionError):
            if not self.limp:
                self._driver.hold()

    @contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise RefusedError("another command is running")
        try:
            self._token = current_token()
            yield
        finally:
            self._token = CancelToken()
            self._busy.release()

    @contextmanager
    def _command(self, needs_torque: bool = True) -> Iterator[None]:
        with self._alone():
            if self.stopped_by:
                raise RefusedError(f"the arm is stopped ({self.stopped_by}); reset it first")
            if self.limp and needs_torque:
                raise RefusedError("the arm is limp; restore its torque first")
            self._token.check()
            try:
                yield
            except RefusedError:
                raise
            except ReplacedError:
                self._awaits_successor = True
                raise
            except BaseException as error:
                self._hold(error)
                raise

    def _hold(self, cause: BaseException | None = None) -> None:
        self._commanded, self._awaits_successor = None, False
        if isinstance(cause, HardwareError):
            self.stop(str(cause))
        try:
            if not self.limp:
                self._driver.hold()
        except MotionError as error:
            self.stop(f"could not hold the arm: {error}")

    def _play(self, trajectory: Trajectory, tolerances: Tolerances, watch: Watch | None) -> Array:
        """Return the reading before the last, which tells whether the arm still moves."""
        reached, reached_at = 0.0, self.now()
        q: Array = trajectory.positions[0]
        before = q
        with closing(self._driver.play(trajectory)) as steps:
            for time in steps:
                before, q = q, self._read_healthy().q
                desired = self._commanded = trajectory.at(time)
                if miss := limits.describe_miss(self.robot, q, desired, tolerances.path):
                    raise TrackingError(f"tracking error {time:.2f} s into the move: {miss}")
                if time > reached:
                    reached, reached_at = time, self.now()
                elif self.now() - reached_at > _NO_PROGRESS_AFTER:
                    raise HardwareError(f"the move has made no progress for {_NO_PROGRESS_AFTER:g} s")
                self._step(watch, time, desired, q)
        self._commanded = trajectory.positions[-1]
        return before

    def _arrive(self, trajectory: Trajectory, q: Array, tolerances: Tolerances, watch: Watch | None) -> None:
        goal, deadline = trajectory.positions[-1], self.now() + tolerances.goal_time
        while True:
            before, q = q, self._read_healthy().q
            miss, is_late = limits.describe_miss(self.robot, q, goal, tolerances.goal), self.now() >= deadline
            if miss and is_late:
                raise ArrivalError(f"the arm did not arrive within {tolerances.goal_time:g} s: {miss}")
            if not miss and (is_late or np.abs(q - before).max() < _AT_REST):
                return
            self._step(watch, trajectory.duration, goal, q)
            self._driver.sleep(_POLL_PERIOD)

    def _step(self, watch: Watch | None, time: float, desired: Array, actual: Array) -> None:
        if self.stopped_by:
            raise MotionError(f"the arm is stopped ({self.stopped_by})")
        self._token.check()
        if watch:
            watch(Progress(time, desired, actual))

    def _read(self) -> Reading:
        reading = self._driver.read()
        if (age := self.now() - reading.stamp) > self.stale_after:
            raise HardwareError(f"the joint states are stale: the last came {age:.1f} s ago")
        if reading.q.shape != self.robot.lower.shape or not np.isfinite(reading.q).all():
            raise HardwareError(f"the arm reports impossible joints: {reading.q.tolist()}")
        self._latest = reading
        if self.on_reading:
            self.on_reading(reading)
        return reading

    def _read_healthy(self) -> Reading:
        reading = self._read()
        self.health = self._driver.health()
        if self.health.fault:
            raise HardwareError(f"the arm reports a fault: {self.health.fault}")
        return reading
