"""A driver from outside the package: an arm that is wherever it was last sent."""

import time

import numpy as np

import robot_kinematics as rk


class IdealArm:
    def __init__(self, workcell, options):
        self.q = workcell.home
        # Its first joint turns less far than the description says.
        self.joint_limits = workcell.robot.lower, np.append(1.0, workcell.robot.upper[1:])

    now, sleep = staticmethod(time.monotonic), staticmethod(time.sleep)

    def read(self):
        return rk.Reading(self.now(), self.q)

    def health(self):
        return rk.Health()

    def play(self, trajectory):
        for moment in np.linspace(0.0, trajectory.duration, 20):
            self.q = trajectory.at(moment)
            yield moment

    def grip(self, gap, max_effort):
        yield
        return rk.Grip(gap, stalled=False)

    def prepare(self): ...
    def hold(self): ...
    def set_limp(self, limp): ...
    def close(self): ...


rk.register_driver("ideal", IdealArm)
