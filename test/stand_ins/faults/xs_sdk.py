"""An RX200 behind `xs_sdk`. Its moments are the joint states that it publishes."""

import threading
import time
from contextlib import contextmanager

import numpy as np
from support import wait_for

from robot_kinematics.drivers.limits import slowed
from robot_kinematics.ros.interbotix.bridge import XsBridge
from robot_kinematics.workcell.workcell import load_workcell
from stand_ins.faults.rig import PATIENCE, TIMEOUT, BareWorld, Fault, SupervisedRig
from stand_ins.xs_sdk import MOTOR_IDS, xs_sdk

# Its queue holds 10 commands; one more may be on its way, and the hold is another.
_UNDER_WAY = 12


class XsRig(SupervisedRig):
    centre, off_path, moments = np.array([0.0, -0.4, -0.2, 0.5, 0.0]), 0.1, 25
    faults = (
        Fault("link", "lose_commands"),
        Fault("link", "lose_states", TIMEOUT, _UNDER_WAY),
        Fault("link", "lose_half"),
        Fault("link", "delay"),
        Fault("link", "split", TIMEOUT),
        Fault("link", "garble", TIMEOUT),
        Fault("process", "freeze", TIMEOUT),
        Fault("process", "die", TIMEOUT),
        Fault("process", "restart", TIMEOUT),
        Fault("motor", "stall"),
        # It is found by polling, so it gets a long move, of which these are under half.
        Fault("motor", "overload", most_commands=400),
        Fault("motor", "fail_bus", most_commands=_UNDER_WAY),
        Fault("cancel", "cancel", most_commands=_UNDER_WAY),
        Fault("cancel", "stop", most_commands=_UNDER_WAY),
    )

    def __init__(self, sdk, node):
        self.sdk, self.world = sdk, sdk.world
        super().__init__(sdk.robot, XsBridge(node, sdk.robot, sdk.fingers, timeout=PATIENCE))
        self._tamper = None
        sdk.tamper = self._on_state

    @property
    def targets(self):
        return [target for _, target in self.sdk.commands]

    def joints(self):
        return self.world.joints()

    def move_for(self, fault, moment, rng):
        """After an early fault, leave more commands than may follow it. A late one is to meet the end."""
        is_counted = fault.most_commands and moment < self.moments / 2
        rate = 0.015 if fault.name == "overload" else 0.12 if is_counted else 1.0
        return slowed(super().move_for(fault, moment, rng), rate)

    def take_unsafe(self):
        """The stand-in itself checks each command against the limits and its time profile."""
        sdk = self.sdk
        found = sdk.unsafe + ["the torque was cut"] * (False in sdk.torque_requests)
        sdk.commands, sdk.unsafe, sdk.torque_requests = [], [], []
        return found

    def set_timeout(self, seconds):
        self.arm.stale_after = self.driver._link._timeout = seconds

    def heal(self):
        sdk, done = self.sdk, threading.Event()

        def mend():
            self._tamper, sdk.is_deaf, sdk.bus_fails, self.world.stuck[:] = None, False, False, False
            for registers in sdk.registers.values():
                registers["Hardware_Error_Status"] = 0
            sdk.offer_services()
            done.set()

        # A request that went to a service that has gone must not hold up the recovery.
        self.driver._link._timeout = 5 * TIMEOUT
        sdk.executor.create_task(mend)
        done.wait()
        # Until a few of its steps in a row have brought no command, and no motion.
        seen, since = None, self.world.time

        def is_quiet():
            nonlocal seen, since
            if (state := (len(sdk.commands), self.joints().round(4).tolist())) != seen:
                seen, since = state, self.world.time
            return self.world.time > since + 0.15

        wait_for(is_quiet, pause=0.03)

    def _on_state(self, message):
        self.tick()
        return self._tamper(message) if self._tamper else [message]

    def lose_commands(self):
        self.sdk.is_deaf = True

    def lose_states(self):
        self._tamper = lambda _: []

    def lose_half(self):
        def tamper(message):
            self.sdk.is_deaf = self.rng.random() < 0.5
            return [message] * self.rng.integers(2)

        self._tamper = tamper

    def delay(self):
        held, count = [], self.rng.integers(2, 6)
        self._tamper = lambda message: held.append(message) or held[-1 - count :][:1]

    def split(self):
        """Send the joints in another order, or in two messages."""

        def tamper(message):
            order = self.rng.permutation(len(message.name))
            names, positions = np.array(message.name), np.array(message.position)
            return [
                type(message)(
                    header=message.header, name=names[part].tolist(), position=positions[part].tolist()
                )
                for part in np.split(order, self.rng.integers(1, len(order), cuts))
            ]

        cuts, self._tamper = self.rng.integers(2), tamper

    def garble(self):
        """Send NaN, no positions, or for a moment a wild value."""
        how, wild = self.rng.integers(3), iter(self.rng.uniform(-10, 10, 3))

        def tamper(message):
            if how == 0:
                message.position = []
            else:
                joint = self.rng.integers(5)
                message.position[joint] = np.nan if how == 1 else next(wild, message.position[joint])
            return [message]

        self._tamper = tamper

    def freeze(self):
        time.sleep(self.rng.uniform(0.5, 2) * TIMEOUT)

    def die(self):
        """It comes back with the maker's profile."""
        self.lose_commands()
        self.lose_states()
        self.sdk.withdraw_services()
        self._forget_profile()

    def restart(self):
        """So quickly that the link is never found to be down."""
        self._forget_profile()

    def _forget_profile(self):
        for registers in self.sdk.registers.values():
            registers.update(Profile_Velocity=2000, Profile_Acceleration=300)

    def stall(self):
        self.world.stuck[0] = True

    def overload(self):
        self.sdk.registers[self.rng.choice(list(MOTOR_IDS))]["Hardware_Error_Status"] = 32

    def fail_bus(self):
        self.sdk.bus_fails = True


@contextmanager
def xs_rig(node):
    with xs_sdk(node.context, BareWorld(load_workcell("armlab"), XsRig.centre)) as sdk:
        yield XsRig(sdk, node)
