"""A Niryo One on either firmware. Its moments are the requests that it gets."""

import socket
import threading
import time
from contextlib import closing, contextmanager, suppress
from itertools import pairwise

import numpy as np
from support import wait_for

from robot_kinematics.drivers.niryo.driver import NiryoDriver
from robot_kinematics.errors import MotionError
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.workcell.workcell import load_workcell
from stand_ins.faults.rig import PATIENCE, TIMEOUT, BareWorld, Fault, SupervisedRig
from stand_ins.niryo_server import NedServer, StockServer

# A little longer than the driver trusts the robot's last status.
_STATUS_AGE = 1.05


class NiryoRig(SupervisedRig):
    centre, off_path, reach = np.zeros(6), 0.002, 0.12
    faults = (
        Fault("link", "drop", TIMEOUT, 0),
        Fault("link", "answer_too_late", TIMEOUT, 0),
        Fault("link", "split"),
        Fault("link", "garble", TIMEOUT),
        Fault("process", "die", most_commands=0),
        Fault("process", "refuse"),
        Fault("process", "reboot", most_commands=0),
        Fault("motor", "stall"),
        Fault("motor", "overload", most_commands=0),
        Fault("motor", "lose_motors", most_commands=0),
        Fault("cancel", "cancel", most_commands=0),
        Fault("cancel", "stop", most_commands=0),
    )

    def __init__(self, server):
        self.server, self.world = server, server.robot.world
        robot = self.world.workcell.robot
        super().__init__(robot, NiryoDriver(robot, server.address, timeout=PATIENCE))
        # Each request to the stock firmware is followed by a second, which marks the end of its answer.
        self.moments = 20 if server.firmware == "stock" else 10
        self._healed, self._send, self._refuses = threading.Event(), None, False
        server.refuses, server.tamper = self._on_request, self._on_answer

    @property
    def targets(self):
        return [
            np.array(words, dtype=float) for name, *words in self.server.requests if name == "MOVE_JOINTS"
        ]

    def joints(self):
        return self.world.joints()

    def move_for(self, fault, moment, rng):
        """Bend it twice, so that the robot gets several commands."""
        straight = super().move_for(fault, moment, rng)
        corners = np.linspace(*straight.positions, 4)
        corners[1:3, 1] += 0.03, -0.03
        return Trajectory(np.linspace(0, 3 * straight.duration, 4), corners)

    def take_unsafe(self):
        server, robot = self.server, self.server.robot
        found = robot.unsafe + [
            f"a move at {move[2]} %" for move in robot.moves if move[2] > 100 * self.speed
        ]
        found += ["the torque was cut"] * (("SET_LEARNING_MODE", "TRUE") in server.requests)
        server.requests, robot.moves, robot.unsafe = [], [], []
        return found

    def set_timeout(self, seconds):
        self.driver._timeout = seconds
        if self.driver._client:
            self.driver._client._timeout = seconds

    def begin(self, *arguments):
        self._healed.clear()
        super().begin(*arguments)

    def heal(self):
        def answers():
            with suppress(MotionError):
                return self.driver.read()

        robot = self.server.robot
        self._healed.set()
        wait_for(answers)
        self.world.aim(self.world.joints())
        self.world.stuck[:], robot.codes, robot.connection_up = False, [0] * 6, True
        self.driver._status = None

    def _on_request(self, name):
        # The made-up command never gets past the server, so nothing behind that can happen to it.
        is_behind_server = self.fault and (self.fault.kind == "motor" or self.fault.name == "refuse")
        if not (is_behind_server and name.startswith("MARK")):
            self.tick()
        refuses, self._refuses = self._refuses, False
        return refuses

    def _on_answer(self, _, answer):
        send, self._send = self._send or self.server.send, None
        send(answer)

    def drop(self):
        """Lose the link, with no word of it, before or inside the answer."""

        def send(answer):
            self.server.send(answer[: self.rng.choice([0, self.rng.integers(len(answer))])])
            self._healed.wait()
            self.server.hang_up()

        self._send = send

    def answer_too_late(self):
        """So late that it may reach the next connection."""

        def send(answer):
            self._healed.wait()
            time.sleep(self.rng.uniform(0, 0.1))
            self.server.send(answer)

        self._send = send

    def split(self):
        def send(answer):
            cuts = [0, *sorted(self.rng.integers(1, len(answer), self.rng.integers(1, 6))), len(answer)]
            self.server.send(*(answer[a:b] for a, b in pairwise(cuts)), pause=self.rng.uniform(0, 0.03))

        self._send = send

    def garble(self):
        def send(answer):
            at, noise = self.rng.integers(len(answer) + 1), self.rng.bytes(self.rng.integers(1, 40))
            self.server.send(
                [noise, answer[:at] + noise + answer[at:], answer[:at] + noise][self.rng.integers(3)]
            )

        self._send = send

    def die(self):
        """End the robot's server, or the process that runs pyniryo."""

        def send(answer):
            if (
                self.server.firmware == "ned_ros"
                and self.rng.random() < 0.5
                and (client := self.driver._client)
            ):
                client._child.kill()
                return
            self.server.send(answer[: self.rng.integers(len(answer))])
            self.server.hang_up([socket.SHUT_RDWR, socket.SHUT_WR][self.rng.integers(2)])

        self._send = send

    def refuse(self):
        self._refuses = True

    def reboot(self):
        self.server.robot.calibrated, self.server.robot.learning = False, True
        self._send = lambda _: self.server.hang_up()

    def stall(self):
        self.world.stuck[0] = True

    def overload(self):
        """Joint 5 is an XL-430, and joint 6 an XL-320."""
        motor, code = [(4, 32), (5, 1)][self.rng.integers(2)]
        self.server.robot.codes[motor] = code
        time.sleep(_STATUS_AGE)

    def lose_motors(self):
        self.server.robot.connection_up, self.world.stuck[:] = False, True
        time.sleep(_STATUS_AGE)


@contextmanager
def niryo_rig(firmware):
    world = BareWorld(load_workcell("tiling"), NiryoRig.centre)
    with {"stock": StockServer, "ned_ros": NedServer}[firmware](world) as server:
        rig = NiryoRig(server)
        with closing(rig.driver):
            try:
                yield rig
            finally:
                rig._healed.set()
