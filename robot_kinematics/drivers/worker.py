"""The one thread that touches an arm: it runs commands in turn, and watches the arm between them."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from robot_kinematics.drivers.faults import RefusedError
from robot_kinematics.drivers.supervisor import Supervisor

Result = TypeVar("Result")

_RETRY_PERIOD = 0.25
_LONGEST_IDLE_STEP = 0.1


class ArmWorker:
    """Runs jobs on `supervisor`, and reads the arm every `idle_period` [s] while it has none.

    A simulated arm has a `time_scale`: its clock runs so many times faster than real time during a job
    (0: as fast as it can), and keeps real time between jobs, so that a planner's thinking counts in full.
    """

    def __init__(self, supervisor: Supervisor, idle_period: float, time_scale: float | None = None) -> None:
        self.supervisor = supervisor
        self.is_busy = False
        self._idle_period, self._time_scale = idle_period, time_scale
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._gate = threading.Lock()
        self._closing = False
        self._closed = threading.Event()
        self._paced_to = (0.0, 0.0)

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        future: Future[Result] = Future()
        with self._gate:
            if self._closing:
                future.set_exception(RefusedError("the arm is shutting down"))
            else:
                self._jobs.put((job, future))
        return future

    def run(self) -> None:
        """Work until `close`, then leave the arm holding."""
        try:
            while self._take_turn():
                pass
        finally:
            self.supervisor.close()
            self._closed.set()

    def close(self, timeout: float) -> bool:
        """End the running job in a hold. Return whether the driver was let go within the timeout."""
        self.supervisor.stop("shut down")
        with self._gate:
            self._closing = True
            self._jobs.put(None)
        return self._closed.wait(timeout)

    def keep_pace(self, arm_time: float) -> None:
        """Sleep until the wall clock has caught up with a simulated job."""
        if not (self.is_busy and self._time_scale):
            return
        last_arm_time, last_due = self._paced_to
        now = time.monotonic()
        due = max(last_due + (arm_time - last_arm_time) / self._time_scale, now - self._idle_period)
        self._paced_to = arm_time, due
        time.sleep(max(0.0, due - now))

    def _take_turn(self) -> bool:
        idle_since = time.monotonic()
        while True:
            try:
                entry = self._jobs.get(
                    timeout=_RETRY_PERIOD if self.supervisor.health.fault else self._idle_period
                )
                break
            except queue.Empty:
                before, idle_since = idle_since, time.monotonic()
                passed = min(idle_since - before, _LONGEST_IDLE_STEP)
                self.supervisor.idle(0.0 if self._time_scale is None else passed)
        if entry is None:
            return False
        job, future = entry
        self.is_busy, self._paced_to = True, (self.supervisor.now(), time.monotonic())
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)
        self.is_busy = False
        return True
