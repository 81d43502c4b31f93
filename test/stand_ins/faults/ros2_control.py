"""The planner's client on ros2_control. Its moments are a goal's coming, and each update after that."""

import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
from rcl_interfaces.srv import ListParameters

from robot_kinematics.errors import MotionError
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.clients.controllers.settings import MoveSettings
from robot_kinematics.ros.runtime.calls import ServiceCaller
from stand_ins.faults.rig import GOAL_TIME, PATIENCE, TIMEOUT, Fault, Rig
from stand_ins.ros2_control import TRAJECTORY, Result, ros2_control

# A cancel takes as long as the computer is busy, so the arm waits this long [s] for one before it goes on.
CANCEL_TIME = 10.0


class Ros2ControlRig(Rig):
    centre, off_path, moments, speed = np.array([0.0, -0.4, -0.2, 0.5, 0.0]), 0.002, 22, 0.25
    faults = (
        Fault("link", "lose_states", TIMEOUT),
        Fault("link", "cut", TIMEOUT),
        Fault("link", "split"),
        Fault("link", "garble"),
        Fault("process", "freeze", TIMEOUT),
        Fault("process", "restart", TIMEOUT),
        Fault("process", "deactivate"),
        Fault("motor", "stall"),
        Fault("motor", "stall_unheeded"),
        Fault("motor", "stall_for_ever", TIMEOUT),
        Fault("motor", "protective_stop", TIMEOUT),
        Fault("cancel", "cancel", most_commands=1),
    )

    def __init__(self, controllers, node):
        moves = MoveSettings(goal_time_tolerance=GOAL_TIME)
        super().__init__(RosArm(node, controllers.robot, TRAJECTORY, timeout=PATIENCE, moves=moves))
        self.controllers, self._healed = controllers, threading.Event()
        self._ping = ServiceCaller(node, ListParameters, "controller_manager/list_parameters")
        self._unsafe, self._forgotten, self._paused_until = [], None, None
        controllers.on_goal, controllers.on_update = self.tick, self._on_update

    @property
    def targets(self):
        """Those that differ from the one before."""
        sent = [target for target, _ in self.controllers.commands]
        return [target for at, target in enumerate(sent) if not at or (target != sent[at - 1]).any()]

    def joints(self):
        return self.controllers.q.copy()

    def take_unsafe(self):
        controllers, found = self.controllers, self._unsafe
        fastest = max(
            ((speeds / self.robot.max_speed).max() for _, speeds in controllers.commands), default=0
        )
        found += [f"a move at {fastest:.0%} of full speed"] * bool(fastest > self.speed * 1.001)
        controllers.commands, controllers.goals, self._unsafe = [], [], []
        return found

    def set_timeout(self, seconds):
        self.arm._timeout = self.arm._link.timeout = seconds

    def begin(self, *arguments):
        self._healed.clear()
        self.controllers.speed_scaling = 1.0
        super().begin(*arguments)

    def heal(self):
        controllers = self.controllers
        # Whatever goal is left stands still from now on, and so ends only if it is cancelled.
        self._paused_until, controllers.speed_scaling = None, 0.0
        self._healed.set()
        for _ in range(2):
            self._ping.call(timeout=PATIENCE)
        deadline = time.monotonic() + CANCEL_TIME
        while controllers.is_moving and time.monotonic() < deadline:
            time.sleep(0.01)
        if controllers.is_moving:
            self._unsafe.append("a goal was left running")
        elif np.abs(controllers.command - controllers.q).max() > 0.03:
            self._unsafe.append("the motors were left pushing")
        controllers.executor.create_task(self._mend)
        self._ping.call(timeout=PATIENCE)

    def try_to_recover(self):
        with suppress(MotionError):
            return self.arm.joints() is not None

    def _mend(self):
        controllers = self.controllers
        controllers.deactivate()
        controllers.command, controllers.is_blocked = controllers.q.copy(), False
        controllers.is_active = controllers.broadcasts = controllers.obeys_tolerances = True
        controllers.default_goal_tolerance, controllers.tamper = 0.0, lambda message: [message]
        if self._forgotten:
            self._forgotten.ended.set_result(("abort", Result()))
        self._forgotten = None

    def _on_update(self):
        if self.controllers.is_moving:
            self.tick()
        if self._paused_until and time.monotonic() > self._paused_until:
            self._paused_until, self.controllers.speed_scaling = None, 1.0

    def cancel(self):
        super().cancel()
        self._paused_until, self.controllers.speed_scaling = time.monotonic() + CANCEL_TIME, 0.0

    def lose_states(self):
        self.controllers.broadcasts = False

    def cut(self):
        """Nothing passes either way, and what was sent meanwhile arrives afterwards."""
        self._healed.wait()

    def split(self):
        self.controllers.tamper = lambda message: [
            type(message)(name=message.name[part], position=message.position[part])
            for part in self.rng.permutation([slice(None, 2), slice(2, None)])
        ]

    def garble(self):
        def tamper(message):
            message.position[self.rng.integers(5)] = wrong
            return [message]

        wrong, self.controllers.tamper = self.rng.choice([np.nan, np.inf, 1e3]), tamper

    def freeze(self):
        time.sleep(self.rng.uniform(0.5, 2) * TIMEOUT)

    def restart(self):
        self._forgotten = self.controllers.forget_goals()

    def deactivate(self):
        self.controllers.deactivate()

    def stall(self):
        self.controllers.is_blocked = True

    def stall_unheeded(self):
        """Under a controller that ignores a goal's tolerances, and so reports success."""
        self.controllers.is_blocked, self.controllers.obeys_tolerances = True, False

    def stall_for_ever(self):
        """Under one that has a goal tolerance of its own, and no `goal_time`."""
        self.stall_unheeded()
        self.controllers.default_goal_tolerance = 0.01

    def protective_stop(self):
        self.controllers.speed_scaling = 0.0


@contextmanager
def ros2_control_rig(node):
    with ros2_control(node.context, load_robot("rx200"), Ros2ControlRig.centre) as controllers:
        rig = Ros2ControlRig(controllers, node)
        try:
            yield rig
        finally:
            rig._healed.set()
