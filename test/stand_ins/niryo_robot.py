"""What lies behind a Niryo One's TCP server, on either firmware."""

import threading
import time

import numpy as np
from scipy.spatial.transform import Rotation

from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.simulation.driver import SimulatedDriver

TIME_LIMIT = 15.0
# For each hardware version that a robot may report: its motors' names and types, as its firmware words them.
_STEPPERS = {f"Stepper Axis {axis}": "Niryo Stepper" for axis in "123"}
_NED_MOTORS = {
    f"joint_{axis}": kind for axis, kind in enumerate(["stepper"] * 3 + ["xl430", "xl430", "xl320"], 1)
}
MOTORS = {
    1: _STEPPERS
    | {"Stepper Axis 4": "Niryo Stepper"}
    | {f"Servo Axis {n}": "DXL XL-320" for n in ("5_1", "5_2", "6")},
    2: _STEPPERS | {"Servo Axis 4": "DXL XL-430", "Servo Axis 5": "DXL XL-430", "Servo Axis 6": "DXL XL-320"},
}
# The ranges that each firmware checks a move against, and the speeds and accelerations that it plans with.
STOCK_LIMITS = (
    [-3.05433, -1.91986, -1.397485, -3.05433, -1.74533, -2.57436],
    [3.05433, 0.640187, 1.570796, 3.05433, 1.91986, 2.57436],
    [2.2, 2.0, 2.0, 2.0, 2.5, 3.14],
    [1.5, 1.5, 1.4, 1.3, 1.8, 2.6],
)
NED_LIMITS = (
    [-3.054326, -1.910088, -1.394344, -3.050137, -1.745329, -2.530029],
    [3.054326, 0.640012, 1.570098, 3.054326, 1.920037, 2.530029],
    [2.2, 2.0, 2.0, 2.0, 2.0, 2.0],
    [1.5, 1.5, 1.4, 1.3, 1.5, 1.0],
)


class RefusalError(Exception):
    pass


class NiryoRobot:
    """`moves` holds each move's start, target, speed setting and duration. Clearing `run` pauses them."""

    def __init__(self, world, firmware="stock"):
        self.version, limits = (2, STOCK_LIMITS) if firmware == "stock" else ("one", NED_LIMITS)
        self.lower, self.upper, self.max_speed, self.max_acceleration = np.array(limits)
        self.world, self.model = world, world.workcell.robot
        self.calibrated, self.learning, self.percent = False, True, 100
        self.connection_up, self.error, self.codes = True, "", [0] * 6
        self.tool, self.mounted, self.tool_actions = "NONE", "NONE", []
        self.moves, self.unsafe = [], []
        self._moved_at = 0.0
        self.run = threading.Event()
        self.run.set()

    def joints(self):
        return self.world.joints().tolist()

    def reported_pose(self):
        """Return a pose that, like the robot's, may be 0.2 s old."""
        return self.pose(self.moves[-1][0] if time.monotonic() - self._moved_at < 0.2 else self.joints())

    def pose(self, joints):
        pose = self.model.fk(joints)
        return [*pose[:3, 3].tolist(), *Rotation.from_matrix(pose[:3, :3]).as_euler("xyz").tolist()]

    def solve(self, *values):
        pose = np.eye(4)
        pose[:3, 3], pose[:3, :3] = values[:3], Rotation.from_euler("xyz", values[3:]).as_matrix()
        result = self.model.ik(pose, seed=self.joints())
        if not result.ok:
            raise RefusalError("Failed to get inverse kinematic")
        return result.q.tolist()

    def status(self):
        state = [59, self.version, self.connection_up, f"'{self.error}'", not self.calibrated, False]
        motors = MOTORS.get(self.version, _NED_MOTORS)
        codes = (*self.codes, 0)[: len(motors)]
        return [*state, [*motors], [*motors.values()], (34,) * len(motors), (11.3,) * len(motors), codes]

    def calibrate(self):
        self.calibrated = self.learning = True

    def set_learning(self, on):
        self.learning = on

    def set_percent(self, percent):
        if not (isinstance(percent, int) and 1 <= percent <= 100):
            raise RefusalError(f"Expected the following type: integer [1 -100].\nGiven: {percent}")
        self.percent = percent

    def act(self, *action):
        self._accept_goal()
        if self.tool == "NONE":
            raise RefusalError("Tool ID does not match the current tool")
        self.tool_actions.append(action)

    def move(self, *values):
        start, target = self.world.joints(), np.array(values, dtype=float)
        if target.shape != (6,) or not ((self.lower <= target) & (target <= self.upper)).all():
            self.unsafe.append(f"a move to {values}")
            raise RefusalError("joint not in range")
        self._accept_goal()
        # MoveIt's timing: a trapezoid along the straight line, in which the setting scales only the speed.
        travel = np.maximum(np.abs(target - start), 1e-9)
        acceleration = (self.max_acceleration / travel).min()
        speed = min((self.max_speed * self.percent / 100 / travel).min(), np.sqrt(acceleration))
        ramp, duration = speed / acceleration, 1 / speed + speed / acceleration
        self.moves.append((start, target, self.percent, duration))
        self.run.wait()
        if duration > TIME_LIMIT:
            raise RefusalError("Action Server timeout")
        times = np.linspace(0, duration, 101)
        rates = speed * np.minimum(1, np.minimum(times, duration - times) / ramp)
        along = np.concatenate([[0], np.cumsum(rates[1:] + rates[:-1])])
        driver = SimulatedDriver(self.world)
        for _ in driver.play(Trajectory(times, start + np.outer(along / along[-1], target - start))):
            pass
        driver.sleep(0.2)
        self._moved_at = time.monotonic()

    def _accept_goal(self):
        if not self.calibrated:
            raise RefusalError("You need to calibrate the robot before sending a command")
        self.learning = False
