"""Many seeded trials of the tiling strategies in physics, and what the error model says they will show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.session import Simulation, simulate
from robot_kinematics.tasks.tiling.job import Move, Nudge, plan_tiling, tile
from robot_kinematics.tasks.tiling.layout import Layout
from robot_kinematics.tasks.tiling.strategies import choose_strategy
from robot_kinematics.tasks.tiling.table import tiling_scene
from robot_kinematics.uncertainty.intervals import Estimate, proportion
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.placing import predict_placing
from robot_kinematics.uncertainty.prediction import ErrorPrediction
from robot_kinematics.workcell.workcell import Workcell

# A trial succeeds if every block is flat and this near [m] its place.
TOLERANCE = 0.002
_FLAT_TILT = math.radians(1)
_FLAT_HEIGHT = 0.001


@dataclass(frozen=True, eq=False)
class Trial:
    """One run. Each array has a row for each place, about the block that was meant for it.

    `misses` are x and y [m] from the place; `fault` says why the arm gave up, if it did.
    """

    strategy: str
    seed: int
    seconds: float
    fault: str
    misses: Array
    yaws: Array
    flat: NDArray[np.bool_]

    @property
    def distances(self) -> Array:
        return np.asarray(np.linalg.norm(self.misses, axis=1))

    @property
    def in_place(self) -> NDArray[np.bool_]:
        return self.flat & (self.distances <= TOLERANCE)

    @property
    def success(self) -> bool:
        return bool(not self.fault and self.in_place.all())


@dataclass(frozen=True, eq=False)
class Summary:
    """The trials of one strategy."""

    strategy: str
    trials: Sequence[Trial]

    @property
    def success(self) -> Estimate:
        return proportion(sum(trial.success for trial in self.trials), len(self.trials))

    @cached_property
    def misses(self) -> Array:
        """(trials, places, 2)."""
        return np.array([trial.misses for trial in self.trials])

    @property
    def figures(self) -> dict[str, float]:
        """The median time [s] of a trial; of all blocks, the median miss [m] and the shares done well."""
        return {
            "seconds": float(np.median([trial.seconds for trial in self.trials])),
            "median_error": float(np.median(np.linalg.norm(self.misses, axis=2))),
            "blocks_in_place": float(np.mean([trial.in_place for trial in self.trials])),
            "blocks_flat": float(np.mean([trial.flat for trial in self.trials])),
        }


@dataclass(frozen=True, eq=False)
class TilingStudy:
    """A layout, laid by an arm with these errors."""

    workcell: Workcell
    layout: Layout
    errors: JointErrors

    def plan(self, strategy: str) -> list[Move]:
        """Solve and check the job. One that this strategy cannot do raises `InputError`."""
        simulation, chosen = self._set_up(strategy, 0)
        try:
            return plan_tiling(simulation.manipulator, self.layout, chosen)
        except MotionError as error:
            raise InputError(f"{strategy} cannot lay this layout: {error}") from None

    def run(self, strategy: str, seed: int) -> Trial:
        simulation, chosen = self._set_up(strategy, seed)
        fault = ""
        try:
            tile(simulation.manipulator, self.layout, chosen)
        except MotionError as error:
            fault = str(error)
        seconds, by_place = simulation.world.time, np.argsort(chosen.order(self.layout))
        blocks = simulation.blocks()
        poses = np.array([blocks[index].pose for index in by_place])
        is_level = poses[:, 2, 2] > math.cos(_FLAT_TILT)
        flat = is_level & (np.abs(poses[:, 2, 3] - self.layout.height / 2) < _FLAT_HEIGHT)
        yaws = np.array([math.remainder(blocks[index].yaw, math.pi / 2) for index in by_place])
        return Trial(strategy, seed, seconds, fault, poses[:, :2, 3] - self.layout.places, yaws, flat)

    def predict(self, errors: JointErrors | None = None) -> list[ErrorPrediction]:
        """Return the error of the block at each place, laid straight down and touching no neighbour.

        It is in base axes, and by default for the study's own errors.
        """
        moves = self.plan("straight")
        path = np.vstack([move.trajectory.positions for move in moves])
        ends = np.cumsum([len(move.trajectory.positions) for move in moves]) - 1
        contacts = [int(end) for end, move in zip(ends, moves, strict=True) if move.steps[-1].contact]
        depth = self.workcell.require_pad().reach + self.layout.height
        underside = depth * self.workcell.approach_axis
        return [
            predict_placing(errors or self.errors, path, pick, place, underside)
            for pick, place in zip(contacts[::2], contacts[1::2], strict=True)
        ]

    def _set_up(self, strategy: str, seed: int) -> tuple[Simulation, Nudge]:
        simulation = simulate(self.workcell, tiling_scene(self.layout), seed, self.errors, camera=False)
        manipulator = simulation.manipulator
        return simulation, choose_strategy(strategy, manipulator.planner, manipulator.block_sensor)


def summarised(trials: Iterable[Trial], strategies: Sequence[str]) -> Iterator[Summary]:
    """Group the trials by strategy, in this order and by seed."""
    ordered = sorted(trials, key=lambda trial: trial.seed)
    for strategy in strategies:
        if own := [trial for trial in ordered if trial.strategy == strategy]:
            yield Summary(strategy, own)
