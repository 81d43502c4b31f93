"""The simulated outside sensor of closed-loop tiling."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.rotations import rotation_from_angle_axis
from robot_kinematics.simulation.world import World

SENSOR_NOISE = 0.0003


class SimulatedBlockSensor:
    """Measures the block nearest the tool, once a tick, with Gaussian `noise` [m] on each axis.

    Each angle is off by as much as that noise makes across the block.
    """

    def __init__(self, world: World, seed: int = 0, noise: float = SENSOR_NOISE) -> None:
        self._world, self._noise = world, noise
        # A stream of its own, apart from the arm's errors of the same seed.
        self._rng = np.random.default_rng([seed, 1])

    def measure(self) -> Array:
        tip = self._world.tip_position()
        block = min(self._world.blocks(), key=lambda block: float(np.linalg.norm(block.position - tip)))
        pose, (shift, turn) = block.pose.copy(), self._noise * self._rng.standard_normal((2, 3))
        pose[:3, 3] += shift
        if angle := float(np.linalg.norm(turn) / block.dimensions[0]):
            pose[:3, :3] = rotation_from_angle_axis(angle, turn) @ pose[:3, :3]
        return pose

    @contextmanager
    def watching(self, callback: Callable[[Array], None]) -> Iterator[None]:
        def look() -> None:
            callback(self.measure())

        self._world.on_step.append(look)
        try:
            yield
        finally:
            self._world.on_step.remove(look)
