"""What lies behind a Niryo One's TCP server, on either firmware."""

import threading
import time

import numpy as np
from scipy.spatial.transform import Rotation

from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.simulation.driver import SimulatedDriver

TIME_LIMIT = 15.0
MOTORS = [
    "Stepper Axis 1",
    "Stepper Axis 2",
    "Stepper Axis 3",
    "Servo Axis 4",
    "Servo Axis 5",
    "Servo Axis 6",
]


class RefusalError(Exception):
    pass


class NiryoRobot:
    """`moves` holds each move's start, target, speed setting and duration. Clearing `run` pauses them."""

    def __init__(self, world):
        self.world, self.model = world, world.workcell.robot
        self.calibrated, self.learning, self.percent = False, True, 100
        self.version, self.connection_up, self.error, self.codes = 2, True, "", [0] * 6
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
        return [*state, MOTORS, ["Niryo Stepper"] * 6, (34,) * 6, (11.3,) * 6, tuple(self.codes)]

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
        if target.shape != (6,) or not ((self.model.lower <= target) & (target <= self.model.upper)).all():
            self.unsafe.append(f"a move to {values}")
            raise RefusalError("joint not in range")
        self._accept_goal()
        # MoveIt's timing: a trapezoid along the straight line, in which the setting scales only the speed.
        travel = np.maximum(np.abs(target - start), 1e-9)
        acceleration = (self.model.max_acceleration / travel).min()
        speed = min((self.model.max_speed * self.percent / 100 / travel).min(), np.sqrt(acceleration))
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
