"""The simulated arm, as a `Driver`."""

import math
from collections.abc import Generator

import numpy as np

from robot_kinematics.drivers.protocols import Grip, Health, Reading
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.simulation.world import TICK, World

# Fingers that move less than this [m] in a tick have stopped; this far from their goal, they have stalled.
_STILL = 2e-5
_STALLED = 0.002
_LONGEST_GRIP = 3.0
# A smaller gap [m] tells a gripper with no jaws to take hold.
_CLOSED = 0.005


class SimulatedDriver:
    """Drives a world's arm. Its clock is the physics', and runs as fast as that can."""

    def __init__(self, world: World) -> None:
        self.world, self._earlier_time = world, 0.0

    def now(self) -> float:
        return self._earlier_time + self.world.time

    def replace_world(self, world: World) -> None:
        """Go on in another world. The clock does not turn back."""
        self.world, self._earlier_time = world, self.now()

    def sleep(self, seconds: float) -> None:
        self.world.step(seconds)

    def read(self) -> Reading:
        values = self.world.joint_values()
        q = [values.pop(name) for name in self.world.workcell.robot.joint_names]
        return Reading(self.now(), np.array(q), values)

    def health(self) -> Health:
        return Health()

    def prepare(self) -> None:
        """Do nothing: the simulated arm needs no calibration."""

    def play(self, trajectory: Trajectory) -> Generator[float, None, None]:
        times = TICK * np.arange(1, math.ceil(trajectory.duration / TICK + 1e-6) + 1)
        # Differences over a tick, because the servos get nothing finer, and a path may have corners.
        before, now, after = (trajectory.at(times + shift) for shift in (-TICK / 2, 0.0, TICK / 2))
        speeds, accelerations = (after - before) / TICK, trajectory.at(times, 2)
        speeds[-1] = 0.0
        for tick, moment in enumerate(times.tolist()):
            self.world.servos.aim(now[tick], speeds[tick], accelerations[tick])
            self.sleep(TICK)
            yield min(moment, trajectory.duration)

    def hold(self) -> None:
        self.world.servos.aim(self.world.joints())

    def grip(self, gap: float, max_effort: float) -> Generator[None, None, Grip]:
        tool, welds = self.world.workcell.tool, self.world.welds
        welds.is_closed, fingers = gap < _CLOSED, tool.jaws
        if fingers is None:
            if tool.is_gripper:
                self.sleep(TICK)
            return Grip(gap, stalled=tool.is_gripper and welds.attached is not None)
        self.world.servos.aim_fingers(gap, max_effort)
        reached, deadline = math.inf, self.now() + _LONGEST_GRIP
        while self.now() < deadline:
            self.sleep(TICK)
            yield
            before, reached = reached, fingers.gap(self.world.joint_values()[fingers.joint])
            if self.world.servos.fingers_aimed and abs(reached - before) < _STILL:
                break
        return Grip(reached, abs(reached - fingers.reachable(gap)) > _STALLED)

    def set_limp(self, limp: bool) -> None:
        self.world.servos.set_limp(limp)

    def close(self) -> None:
        """Do nothing: the world holds nothing open."""
