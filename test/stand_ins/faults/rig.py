"""What the campaign needs of each kind of arm: a client, its stand-in, and faults to put between them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from robot_kinematics.drivers.limits import Tolerances, gentle_move
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.errors import MotionError

KINDS = ("link", "process", "motor", "cancel")
# The client's timeouts: short where a fault must run into one, and else too long for a busy computer to.
TIMEOUT, PATIENCE = 0.4, 20.0
GOAL_TIME = 0.3


@dataclass(frozen=True)
class Fault:
    """With `most_commands`, more motion commands than that after the fault are unsafe."""

    kind: str
    name: str
    timeout: float = PATIENCE
    most_commands: int | None = None


class Rig:
    """The stand-in calls `tick` at each of its moments, of which a move has about `moments`.

    A fault is the method of its name. `targets` holds each motion command that the stand-in has had.
    """

    faults: tuple
    moments: int
    # The moves swing about `centre`, commands lie within `off_path` [rad] of them, and none is faster than
    # the fraction `speed`.
    centre: np.ndarray
    off_path: float
    speed = 0.5
    reach = 0.15

    def __init__(self, arm):
        self.arm, self.robot = arm, arm.robot
        self.fault = self.struck_at = self._countdown = None

    def move_for(self, fault, moment, rng):
        start = self.joints()
        goal = self.centre + self.reach * rng.uniform(-0.5, 0.5, len(start))
        goal[0] = self.centre[0] + (-self.reach if start[0] > self.centre[0] else self.reach)
        return gentle_move(self.robot, start, goal, 1.0)

    def begin(self, fault, moment, rng, token):
        """Have the fault strike at that moment. At -1 that is now, before the call."""
        self.fault, self.rng, self.token, self.struck_at = fault, rng, token, None
        self.set_timeout(fault.timeout)
        self._countdown = moment + 1
        if moment < 0:
            self.tick()

    def tick(self):
        if self._countdown is not None:
            self._countdown -= 1
            if self._countdown <= 0:
                self._countdown, self.struck_at = None, len(self.targets)
                getattr(self, self.fault.name)()

    def end(self):
        """Heal the fault, and return once all that was on its way has reached the stand-in."""
        self._countdown = None
        self.set_timeout(PATIENCE)
        self.heal()

    def cancel(self):
        self.token.cancel()


class SupervisedRig(Rig):
    def __init__(self, robot, driver):
        tolerances = Tolerances(goal_time=GOAL_TIME)
        super().__init__(
            Supervisor(robot, driver, speed=self.speed, tolerances=tolerances, stale_after=PATIENCE)
        )
        self.driver = driver

    def stop(self):
        self.arm.stop()

    def try_to_recover(self):
        self.arm.idle(0.02)
        with suppress(MotionError):
            self.arm.reset()
            self.arm.prepare()
            return True


class BareWorld:
    """What the stand-ins use of a `World`, with no physics: each joint is at its target unless `stuck`."""

    def __init__(self, workcell, start):
        self.workcell, self.servos, self.time = workcell, self, 0.0
        self.stuck = np.zeros(len(start), dtype=bool)
        self._q = self._target = np.array(start, dtype=float)

    def aim(self, q, *_):
        self._target = np.array(q)

    def set_limp(self, limp):
        self._target = self._q

    def step(self, seconds):
        self._q = np.where(self.stuck, self._q, self._target)
        self.time += seconds

    def joints(self):
        return self._q.copy()

    def joint_values(self):
        return {"left_finger": 0.037}
