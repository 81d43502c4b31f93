"""An Interbotix arm, such as the RX200, as a `Driver` over `xs_sdk`.

Its trajectory topic cannot be cancelled, so a move is streamed as short group commands instead. When the
stream stops, for whatever reason, so does the arm.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.faults import HardwareError, RefusedError
from robot_kinematics.drivers.hardware import WallClock
from robot_kinematics.drivers.limits import Tolerances, speed_limits
from robot_kinematics.drivers.protocols import Grip, Health, Reading
from robot_kinematics.drivers.supervisor import STALE_AFTER
from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.interbotix.gripper import XsGripper
from robot_kinematics.ros.interbotix.link import ANSWER_TIMEOUT, FRESH, PERIOD, XsLink
from robot_kinematics.ros.interbotix.profile import STEP_SECONDS, MotionProfile
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, wait_until
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.workcell.tools.tool import Tool

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

_LEAD = STEP_SECONDS
_SETTLING = 0.1
# The move waits this long [s] for an arm that lags, or whose readings do. Then that is a tracking error.
_PATIENCE = 0.5
# How far [rad] a command may be from its joint, beyond what the joint can travel in one profile.
_SAG = 0.06
# The move waits once a joint is this far [rad] behind, before the usual path tolerance would end it.
_MOST_LAG = 0.75 * Tolerances.path


class XsBridge(WallClock):
    """Connects at once. It never changes an operating mode, because that drops the arm for a moment."""

    def __init__(
        self,
        node: Node,
        robot: Robot,
        tool: Tool,
        namespace: str = "",
        timeout: float = ANSWER_TIMEOUT,
    ) -> None:
        self._robot = robot
        self._largest_step = speed_limits(robot) * _LEAD + _SAG
        # While the arm moves: where it was at the last command, and that command.
        self._stride: Array | None = None
        self._asked_at = -math.inf
        self._link = link = XsLink(node, (namespace or f"/{robot.name}").rstrip("/"), timeout)
        self._gripper = XsGripper(link, robot, tool.jaws) if tool.jaws else None
        link.start()
        motors = list(link.info("arm").joint_names)
        if sorted(motors) != sorted(robot.joint_names):
            raise InputError(
                f"the arm at {link.namespace} is no {robot.name}: its joints are {', '.join(motors)}"
            )
        self._order = [robot.joint_names.index(motor) for motor in motors]
        self._profile = MotionProfile(link)
        self._profile.mend()
        link.on_poll = self._profile.mend
        try:
            wait_until(
                node,
                lambda: link.joints,
                DEFAULT_TIMEOUT,
                f"nothing has come on {link.namespace}/joint_states",
            )
        except SetupError:
            self._require_readable_bus()
            raise

    def read(self) -> Reading:
        if self.now() - max(self._asked_at, self._link.heard_at) > FRESH:
            # This process may be the one that stood still, with newer joints waiting for it.
            self._link.await_message(2 * FRESH)
        self._asked_at = self.now()
        self._require_readable_bus()
        stamp, joints = self._link.heard_at, dict(self._link.joints)
        if missing := [name for name in self._robot.joint_names if name not in joints]:
            raise HardwareError(f"{self._link.namespace}/joint_states leaves out {', '.join(missing)}")
        q = np.array([joints.pop(name) for name in self._robot.joint_names])
        known = self._robot.model.drivers
        return Reading(
            stamp, q, {name: x for name, x in joints.items() if name in known and math.isfinite(x)}
        )

    def health(self) -> Health:
        return self._link.health

    def prepare(self) -> None:
        if not self._has_torque("arm"):
            self.set_limp(False)
        if self._gripper and not self._has_torque("gripper"):
            self._link.set_torque("gripper", True)

    def play(self, trajectory: Trajectory) -> Generator[float, None, None]:
        if not self._profile.is_borrowed:
            self._require_mode("arm", "position")
            self._profile.borrow()
        yield 0.0
        time, aimed_at, lagging_for, last = 0.0, 0.0, 0.0, self.now()
        clock, allowance = self._link.clock, _LEAD
        while time < trajectory.duration + (_SETTLING if aimed_at >= trajectory.duration else _PATIENCE):
            reading, before, last = self.read(), last, self.now()
            # Time counts only as it passes for xs_sdk, so a driver that falls behind is no arm that does.
            clock, clock_before = self._link.clock, clock
            allowance = min(allowance + max(clock - clock_before, 0.0), _LEAD)
            # After a hiccup the move goes on from where it was; it does not jump ahead.
            step = min(last - before, 2 * PERIOD, allowance)
            if step > 0 and self._is_usable(reading):
                allowance -= step
                wanted = max(aimed_at, _LEAD) + step
                aimed_at = self._aim(trajectory, np.linspace(aimed_at, wanted, 5), reading.q)
                lagging_for = lagging_for + step if aimed_at < wanted else 0.0
                time = max(time + step * (lagging_for > _PATIENCE), aimed_at - _LEAD)
            self.sleep(max(0.0, last + PERIOD - self.now()))
            # If we were held up, the arm has gone on towards its last command, and that is no error.
            between = np.linspace(time, max(time, aimed_at), 4)
            misses = np.abs(trajectory.at(between) - self.read().q).max(axis=1)
            is_ahead = misses[0] > _MOST_LAG
            yield min(float(between[misses.argmin()]) if is_ahead else time, trajectory.duration)
        if aimed_at >= trajectory.duration:
            self._stride = None
        self._profile.give_back()

    def hold(self) -> None:
        """Send the present position, if that is known. If not, the arm rests at its last short command."""
        stride, self._stride = self._stride, None
        is_listening = False
        try:
            if (
                stride is not None
                and self._link.unread_for is None
                and self._is_usable(reading := self.read())
            ):
                # A garbled reading must not send the arm anywhere that it was not going.
                self._send(reading.q.clip(stride.min(axis=0), stride.max(axis=0)))
            is_listening = self._profile.is_borrowed and self._let_last_command_end()
        finally:
            self._profile.give_back(at_once=is_listening)

    def grip(self, gap: float, max_effort: float) -> Generator[None, None, Grip]:
        if self._gripper is None:
            raise RefusedError(f"the workcell gives {self._robot.name} no fingers")
        self._require_mode("gripper", "pwm")
        return (yield from self._gripper.move(gap, max_effort))

    def set_limp(self, limp: bool) -> None:
        if not (limp or self._has_torque("arm")):
            # The servos may still aim at where the arm was before it was moved by hand.
            self._profile.borrow()
            try:
                self._aim_at_present_position()
            finally:
                self._profile.give_back()
        self._link.set_torque("arm", not limp)

    def close(self) -> None:
        is_listening = self.now() - self._link.heard_at < STALE_AFTER or self._link.unread_for is not None
        self._profile.give_back(at_once=False)
        if is_listening:
            self._profile.mend()

    def _aim_at_present_position(self) -> None:
        first = self.read()
        self.sleep(FRESH)
        reading = self.read()
        if not (self._is_usable(reading) and np.abs(reading.q - first.q).max() < _SAG):
            raise RefusedError("the arm is moving, or its joints are unknown; hold it still and try again")
        self._send(reading.q)
        self._let_last_command_end()

    def _let_last_command_end(self) -> bool:
        """Wait for that, since a service call could overtake it. Return whether xs_sdk is still heard."""
        end, deadline = self._link.clock + _LEAD, self.now() + _PATIENCE
        while self._link.clock < end and self.now() < deadline:
            self._link.await_message(PERIOD)
        return self._link.clock >= end

    def _require_readable_bus(self) -> None:
        """Pass over a few failed reads, during which nothing is sent."""
        if (self._link.unread_for or 0.0) > FRESH:
            raise HardwareError(
                "xs_sdk cannot read the motors, and gives -pi for their joints: check the power and cables"
            )

    def _is_usable(self, reading: Reading) -> bool:
        is_current = self._link.unread_for is None and self.now() - reading.stamp < FRESH
        return is_current and bool(np.isfinite(reading.q).all())

    def _aim(self, trajectory: Trajectory, times: Array, q: Array) -> float:
        """Send the last of these points that the joints can reach in one profile, and return its time."""
        points = trajectory.at(times)
        keeps_up = np.abs(trajectory.at(times - _LEAD) - q) <= _MOST_LAG
        reachable = np.flatnonzero((keeps_up & (np.abs(points - q) <= self._largest_step)).all(axis=1))
        if not reachable.size:
            return float(times[0])
        self._stride = np.array([q, points[reachable[-1]]])
        self._send(points[reachable[-1]])
        return float(times[reachable[-1]])

    def _send(self, q: Array) -> None:
        self._link.send_positions(q.clip(self._robot.lower, self._robot.upper)[self._order].tolist())

    def _has_torque(self, name: str) -> bool:
        """Tell whether no motor is off. The maker's simulator reports on none."""
        return all(self._link.registers(name, "Torque_Enable"))

    def _require_mode(self, name: str, mode: str) -> None:
        info = self._link.info(name)
        wanted = f"{mode} mode" + (" with a time profile" if name == "arm" else "")
        if info.mode != mode or (name == "arm" and info.profile_type != "time"):
            raise RefusedError(
                f"xs_sdk must run the {name} in {wanted}, not {info.mode!r} with {info.profile_type!r}: "
                "start it with the maker's xsarm_control launch file and its own modes"
            )
        if not self._has_torque(name):
            raise RefusedError(f"the {name}'s torque is off; call arm/prepare")
