"""Other people's libraries, set up for one of our robots. The tests use them as oracles too."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from robot_kinematics import Robot
from robot_kinematics.geometry.arrays import Array


class Pinocchio:
    """FK and Jacobians from the robot's URDF text alone. Joints off the chain stay where ours rest."""

    def __init__(self, arm: Robot, urdf: str | None = None) -> None:
        import pinocchio

        self.library, self._arm = pinocchio, arm
        self.model = pinocchio.buildModelFromXML(urdf or arm.to_urdf())
        self.data = self.model.createData()
        self.frame = self.model.getFrameId(arm.tip, pinocchio.BODY)
        self._joints = dict(zip(list(self.model.names)[1:], list(self.model.joints)[1:], strict=True))

    def configuration(self, q: Array) -> Array:
        values = self._arm.model.joint_values(dict(zip(self._arm.joint_names, q, strict=True)))
        velocity = np.zeros(self.model.nv)
        for name, joint in self._joints.items():
            velocity[joint.idx_v] = values[name]
        return np.asarray(self.library.integrate(self.model, self.library.neutral(self.model), velocity))

    def fk(self, q: Array) -> Array:
        self.library.forwardKinematics(self.model, self.data, self.configuration(q))
        return np.array(self.library.updateFramePlacement(self.model, self.data, self.frame).homogeneous)

    def jacobian(self, q: Array, axes: str = "base") -> Array:
        frame = self.library.LOCAL_WORLD_ALIGNED if axes == "base" else self.library.LOCAL
        whole = self.library.computeFrameJacobian(
            self.model, self.data, self.configuration(q), self.frame, frame
        )
        columns = np.zeros((6, len(q)))
        for name, joint in self._joints.items():
            driver = self._arm.model.drivers[name]
            if driver.leader in self._arm.joint_names:
                column = whole.reshape(6, -1)[:, joint.idx_v]
                columns[:, self._arm.joint_names.index(driver.leader)] += driver.multiplier * column
        return columns

    def miss(self, q: Array, pose: Array) -> float:
        return float(np.abs(self.fk(q) - pose).max())


def eaik(arm: Robot) -> tuple[Any, Array]:
    """Return EAIK's robot, and the fixed turn from our tip's frame to its own."""
    from eaik.IK_HP import HPRobot

    axes, home = arm.to_screws()
    links = arm.fk_all(np.zeros(len(axes)))
    points = [links[arm.model.joints[name].child][:3, 3] for name in arm.joint_names]
    turn = np.eye(4)
    turn[:3, :3] = home[:3, :3].T
    return HPRobot(axes[:, :3].copy(), np.diff([np.zeros(3), *points, home[:3, 3]], axis=0)), turn


def ssik(arm: Robot) -> Callable[[Array], list[Any]]:
    """Return ssik's solver for every solution, limits aside. It takes minutes to set up."""
    from ssik import Manipulator

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "robot.urdf")
        path.write_text(arm.to_urdf())
        solver = Manipulator.from_urdf(path, base=arm.base, ee=arm.tip)
    return lambda pose: list(solver.solve(pose, respect_limits=False, enumerate_windings=False))


def random_joints(arm: Robot, count: int, seed: int = 0) -> Array:
    lower, upper = (np.where(np.isfinite(end), end, np.sign(end) * np.pi) for end in (arm.lower, arm.upper))
    return np.random.default_rng(seed).uniform(lower, upper, (count, len(lower)))


def gap_to_nearest(q: Array, solutions: Array) -> float:
    """Return how far `q` is from the nearest of the solutions in its worst joint, whole turns aside."""
    apart = np.abs((np.asarray(solutions).reshape(-1, len(q)) - q + np.pi) % (2 * np.pi) - np.pi)
    return float(apart.max(axis=1).min(initial=np.inf))
