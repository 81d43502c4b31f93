"""Joint calibration on a simulated arm whose errors are hidden from it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.simulation.driver import SimulatedDriver
from robot_kinematics.simulation.noisy_arm import NoisyArm
from robot_kinematics.simulation.world import World
from robot_kinematics.tasks import joint_survey
from robot_kinematics.tasks.skills.mover import Mover
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.moves import Corrector
from robot_kinematics.workcell.workcell import Workcell

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.tasks.carried_tag import CarriedTag

MEASURING_NOISE = 0.0005


def worn_arm(robot: Robot, seed: int, sigma: float = 0.0) -> JointErrors:
    """Return errors at random: offsets of up to 0.02 rad, 1 % of scale either way, 0.005 rad of backlash."""
    rng, count = np.random.default_rng([seed, 2]), len(robot.joint_names)
    offset, scale = rng.uniform(-0.02, 0.02, count), rng.choice([-0.01, 0.01], count)
    return JointErrors(robot, sigma, offset=offset, scale=scale, backlash=0.005)


class CalibrationBench:
    """An empty workcell with such an arm in it, and the outside sensors that can measure it."""

    def __init__(self, workcell: Workcell, hidden: JointErrors, seed: int = 0) -> None:
        self.world, self._seed = World(workcell), seed
        arm = NoisyArm(Supervisor(workcell.robot, SimulatedDriver(self.world)), hidden, seed)
        self.mover = Mover(arm, workcell)
        self._rng = np.random.default_rng([seed, 3])

    def true_pose(self) -> Array:
        return self.world.workcell.tip_pose(self.world.joints())

    def track(self, marker: Array | None = None) -> Array:
        """Measure a point of the tool, by default the tip, with `MEASURING_NOISE` on each axis."""
        point = np.append(np.zeros(3) if marker is None else marker, 1.0)
        return np.asarray(self.true_pose()[:3] @ point + self._rng.normal(0.0, MEASURING_NOISE, 3))

    def guide(self, point: Array) -> Array | None:
        """Stand in for the person who nudges the tool onto a point, and sees with the same noise."""
        miss = point - self.track(joint_survey.touch_marker(self.world.workcell))
        if self.world.data.ncon:
            # It is on the table, if only by an edge: nobody would push it further down.
            miss[2] = max(miss[2], 0.0)
        length = float(np.linalg.norm(miss))
        return None if length < 2 * MEASURING_NOISE else miss * min(1.0, joint_survey.MAX_NUDGE / length)

    def carried_tag(self, number: int, size: float, marker: Array) -> CarriedTag:
        """Stick a tag on the gripper, and calibrate the workcell's camera from the board."""
        from robot_kinematics.simulation.camera import SimulatedCamera
        from robot_kinematics.tasks.carried_tag import CarriedTag
        from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics

        board = self.world.workcell.require_board()
        calibration = calibrate_extrinsics(
            SimulatedCamera(self.world, self._seed).capture(), board
        ).calibration
        carried = {number: (size, lambda: self.true_pose() @ make_pose(marker))}
        camera = SimulatedCamera(self.world, self._seed, carried)
        return CarriedTag(camera, calibration, board, number, size, marker)

    def misses(self, poses: Iterable[Array], calibration: JointErrors) -> Array:
        """Send the arm to each of the joints as the arm node does, and return the misses [m] of its tip."""
        corrector, arm, distances = Corrector(calibration), self.mover.arm, []
        for q in poses:
            reading = arm.joints()
            plan = self.mover.planner.plan(corrector.true_joints(reading), [Waypoint(q)])
            arm.follow(corrector.commands(plan, reading))
            arm.wait(0.2)
            distances.append(np.linalg.norm((self.true_pose() - self.world.workcell.tip_pose(q))[:3, 3]))
        return np.array(distances)
