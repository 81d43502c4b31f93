"""An Interbotix gripper in PWM mode, which pushes until it is told to stop."""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.faults import ArrivalError, HardwareError
from robot_kinematics.drivers.protocols import Grip
from robot_kinematics.ros.interbotix.link import FRESH, PERIOD, XsLink
from robot_kinematics.workcell.tools.tool import Jaws

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

# The maker's range.
_LEAST_PWM, _USUAL_PWM, _MOST_PWM = 150.0, 250.0, 350.0
# Fingers that move less than `_STILL` [m] in `_STALL_TIME` [s] have stopped. If they are then further than
# `_STALLED` from their goal, something is between them.
_STILL, _STALLED = 0.0005, 0.002
_STALL_TIME = 0.3
# They get longer [s] to begin, so that a late command or a stiff start does not look like a grasp.
_START_TIME = 1.0
_SETTLING_STEPS = 4


class XsGripper:
    """Stops the motor at the goal and at the end of travel, and leaves it on only to squeeze a load."""

    def __init__(self, link: XsLink, robot: Robot, fingers: Jaws) -> None:
        self._link, self._fingers = link, fingers
        self._strongest = robot.model.joints[fingers.joint].max_effort
        self._pwm = 0.0
        link.on_joints = self._guard

    def move(self, gap: float, max_effort: float) -> Generator[None, None, Grip]:
        yield
        goal = self._fingers.reachable(gap)
        pwm = (
            float(np.interp(max_effort, (0, self._strongest), (_LEAST_PWM, _MOST_PWM)))
            if max_effort
            else _USUAL_PWM
        )
        pwm = math.copysign(pwm, goal - self._gap())
        # If this is cut short, a load that is held stays held.
        final_pwm = min(self._pwm, 0.0) if pwm < 0 else 0.0
        try:
            stalled = yield from self._drive(goal, pwm)
            final_pwm = min(pwm, 0.0) if stalled else 0.0
        finally:
            self._set_pwm(final_pwm)
        for _ in range(_SETTLING_STEPS):
            time.sleep(PERIOD)
            yield
        return Grip(self._gap(), stalled)

    def _drive(self, goal: float, pwm: float) -> Generator[None, None, bool]:
        """Return whether the fingers stopped short."""
        direction = math.copysign(1.0, pwm)
        place = gap = self._gap()
        still_for, coasting, patience = 0.0, 0.0, _START_TIME
        while direction * (goal - gap) > _STILL + coasting:
            if still_for >= patience:
                if direction < 0 and self._fingers.max_gap - gap < _STALLED:
                    raise ArrivalError("the fingers have not begun to close: are they jammed?")
                return direction * (goal - gap) > _STALLED
            heard_at = self._link.heard_at
            # Repeated, so that one lost command does not look like a grasp.
            is_seen = self._link.unread_for is None and time.monotonic() - heard_at < FRESH
            self._set_pwm(pwm if is_seen else min(self._pwm, 0.0))
            time.sleep(PERIOD)
            yield
            before, gap = gap, self._gap()
            if self._fingers.min_gap < goal < self._fingers.max_gap:
                # By the time that a stop takes effect, the fingers have gone on by about one reading.
                coasting = min(abs(gap - before), _STALLED)
            if abs(gap - place) > _STILL:
                place, still_for, patience = gap, 0.0, _STALL_TIME
            elif self._link.heard_at > heard_at:
                still_for += PERIOD
        return False

    def _gap(self) -> float:
        travel = self._link.joints.get(self._fingers.joint, math.nan)
        if not math.isfinite(travel):
            raise HardwareError(f"{self._link.namespace}/joint_states does not say where the fingers are")
        return self._fingers.gap(travel)

    def _set_pwm(self, pwm: float) -> None:
        self._pwm = pwm
        self._link.send_gripper_pwm(pwm)

    def _guard(self) -> None:
        """Stop at the end of travel between commands too, as when a load slips out."""
        with suppress(HardwareError):
            if self._pwm < 0 and self._gap() <= self._fingers.min_gap + _STILL:
                self._set_pwm(0.0)
