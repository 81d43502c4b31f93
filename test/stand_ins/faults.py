"""Six kinds of fault, in three variants each, for each stand-in, behind one interface.

A rig's `inject` arms one fault, which strikes during the next move and sets `struck`. It returns whether
the move must succeed all the same. `heal` ends the fault.
"""

import socket
import threading
import time
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
from support import wait_for

from robot_kinematics.drivers.niryo.driver import NiryoDriver
from robot_kinematics.simulation.world import World
from robot_kinematics.workcell.workcell import load_workcell
from stand_ins.niryo_server import NedServer, StockServer

KINDS = ("drop", "delay", "split", "garbage", "refusal", "kill")
TIMEOUT = 0.4
# What a move that must succeed gets instead, so that a busy machine cannot fail it.
PATIENCE = 30.0


class NiryoRig:
    start = np.zeros(6)

    def __init__(self, server):
        self.server, self.world = server, server.robot.world
        self.driver = NiryoDriver(self.world.workcell.robot, server.address, timeout=PATIENCE)
        self.struck, self._healed = False, threading.Event()

    @property
    def unsafe(self):
        went_limp = ("SET_LEARNING_MODE", "TRUE") in self.server.requests
        return self.server.robot.unsafe + ["learning mode was switched on"] * went_limp

    def targets(self):
        return [target for _, target, _, _ in self.server.robot.moves]

    def speeds(self):
        return [percent / 100 for _, _, percent, _ in self.server.robot.moves]

    def inject(self, kind, variant, rng):
        server, self.struck = self.server, False
        self._healed.clear()
        victim = ("GET_JOINTS", "SET_ARM_MAX_VELOCITY", "MOVE_JOINTS")[variant]
        spared = iter(range(rng.integers(4) if victim == "GET_JOINTS" else 0))
        is_benign = kind == "split" or (kind == "delay" and rng.random() < 0.5)

        def strikes(name):
            hit = name == victim and not self.struck and next(spared, None) is None
            self.struck |= hit
            return hit

        def tamper(name, answer):
            if strikes(name):
                getattr(self, f"_{kind}")(answer, rng, is_benign)
            else:
                server.send(answer)

        server.refuses, server.tamper = (strikes, None) if kind == "refusal" else (None, tamper)
        self._set_timeout(PATIENCE if is_benign else TIMEOUT)
        return is_benign

    def heal(self):
        self.server.refuses = self.server.tamper = None
        self._set_timeout(PATIENCE)
        self._healed.set()

    def settle(self):
        self.server.finish()

    def _set_timeout(self, seconds):
        self.driver._timeout = seconds
        if self.driver._client:
            self.driver._client._timeout = seconds

    def _drop(self, answer, rng, _):
        """Lose the link, with no word of it, before or inside the answer."""
        self.server.send(answer[: rng.choice([0, rng.integers(len(answer))])])
        self._healed.wait()

    def _delay(self, answer, rng, is_benign):
        if not is_benign:
            self._healed.wait()
        # A late answer may reach the next connection.
        time.sleep(rng.uniform(0, 0.2))
        self.server.send(answer)

    def _split(self, answer, rng, _):
        cuts = [0, *sorted(rng.integers(1, len(answer), rng.integers(1, 6))), len(answer)]
        self.server.send(*(answer[a:b] for a, b in pairwise(cuts)), pause=rng.uniform(0, 0.05))

    def _garbage(self, answer, rng, _):
        at, noise = rng.integers(len(answer) + 1), rng.bytes(rng.integers(1, 40))
        self.server.send([noise, answer[:at] + noise + answer[at:], answer[:at] + noise][rng.integers(3)])

    def _kill(self, answer, rng, _):
        if self.server.firmware == "ned_ros" and rng.random() < 0.3:
            self.driver._client._child.kill()
            return
        self.server.send(answer[: rng.integers(len(answer))])
        self.server.hang_up([socket.SHUT_RDWR, socket.SHUT_WR][rng.integers(2)])


@contextmanager
def niryo_rig(firmware):
    with {"stock": StockServer, "ned_ros": NedServer}[firmware](World(load_workcell("tiling"))) as server:
        yield NiryoRig(server)


class XsRig:
    start = np.array([0.0, -0.4, -0.2, 0.5, 0.0])

    def __init__(self, sdk, driver):
        self.sdk, self.world, self.driver, self.unsafe = sdk, sdk.world, driver, sdk.unsafe
        self.struck = False

    def targets(self):
        return [target for _, target in self.sdk.commands]

    def speeds(self):
        """Return none: the stand-in itself checks each command against its time profile."""
        return []

    def inject(self, kind, variant, rng):
        sdk, self.struck = self.sdk, False
        after = len(sdk.commands) + rng.integers(1, 8)
        if kind == "refusal" and variant:
            # Before the move: the profile is 0 and cannot be set, or the torque is off.
            self.struck, sdk.ignores_writes = True, True
            for registers in sdk.registers.values():
                registers["Profile_Velocity" if variant == 1 else "Torque_Enable"] = 0
            return False
        fault, held = getattr(self, f"_{kind}"), []

        def tamper(message):
            self.struck |= len(sdk.commands) >= after
            return fault(message, variant, rng, held) if self.struck else [message]

        sdk.tamper = tamper
        return False

    def heal(self):
        sdk, done = self.sdk, threading.Event()

        def mend():
            sdk.tamper, sdk.is_deaf, sdk.ignores_writes = None, False, False
            for registers in sdk.registers.values():
                registers.update(Torque_Enable=1, Hardware_Error_Status=0)
            sdk.offer_services()
            done.set()

        sdk.executor.create_task(mend)
        done.wait()

    def settle(self):
        until = self.world.time + 0.25
        wait_for(lambda: self.world.time >= until, pause=0.02)

    def _drop(self, message, variant, rng, _):
        """Lose every command, every state, or half of both."""
        self.sdk.is_deaf = variant == 0 or (variant == 2 and rng.random() < 0.5)
        return [] if variant == 1 or (variant == 2 and rng.random() < 0.5) else [message]

    def _delay(self, message, variant, _, held):
        """Make every state 40 or 100 ms late, or stall the driver for longer than the timeout."""
        if variant == 2:
            time.sleep(0 if held else 1.5 * TIMEOUT)
        held.append(message)
        return held[-1 - (2, 5, 0)[variant] :][:1]

    def _split(self, message, variant, rng, _):
        """Send the joints in another order, or in two messages."""
        order = rng.permutation(len(message.name))
        parts = np.split(order, [rng.integers(1, len(order))] if variant else [])
        return [
            type(message)(name=[message.name[i] for i in part], position=[message.position[i] for i in part])
            for part in parts
        ]

    def _garbage(self, message, variant, rng, held):
        """Send NaN, no positions, or for a moment a wild value."""
        held.append(message)
        if variant == 1:
            message.position = []
        elif variant == 0 or len(held) < 4:
            message.position[rng.integers(5)] = rng.uniform(-10, 10) if variant else np.nan
        return [message]

    def _refusal(self, message, *_):
        """Have a servo shut itself down."""
        self.sdk.registers["elbow"]["Hardware_Error_Status"], self.sdk.is_deaf = 32, True
        return [message]

    def _kill(self, *_):
        """Vanish, and come back with the maker's profile."""
        self.sdk.is_deaf = True
        self.sdk.withdraw_services()
        for registers in self.sdk.registers.values():
            registers.update(Profile_Velocity=2000, Profile_Acceleration=300)
        return []


@contextmanager
def xs_rig(node):
    from robot_kinematics.ros.interbotix.bridge import XsBridge
    from stand_ins.xs_sdk import xs_sdk

    cell = load_workcell("armlab")
    with xs_sdk(node.context, World(cell, start=XsRig.start)) as sdk:
        yield XsRig(sdk, XsBridge(node, cell.robot, cell.tool))
