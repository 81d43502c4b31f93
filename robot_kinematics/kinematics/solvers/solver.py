"""The IK kernels, set up for one chain. Everything here takes and returns plain arrays."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, frozen
from robot_kinematics.geometry.poses import as_pose
from robot_kinematics.kinematics.chain import Chain
from robot_kinematics.kinematics.goal import require_near
from robot_kinematics.kinematics.joint_values import require_finite
from robot_kinematics.kinematics.kernels.descent import PERIOD, POSE
from robot_kinematics.kinematics.kernels.numerical import ik_kernel, multistart_kernel
from robot_kinematics.kinematics.singularities import usual_rank
from robot_kinematics.kinematics.solvers.structure import ClosedForm, find_closed_form
from robot_kinematics.kinematics.threads import in_pieces

# A numerical solution is within this of its goal [m and rad].
TOLERANCE = 1e-6
STARTS = 300
# A closed form has already said no; a search only measures the miss, and overrules it by rounding alone.
_MISS_STARTS, _OVERRULES = 24, 1e-11
_DENSE_STARTS, _MOST_DENSE_SOLUTIONS, _SAME = 1000, 32, 1e-4


class Solver:
    """`seeds` have one row, or one for each goal. A `row` holds joints, a position and an angle error."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.size = len(chain.names)
        self.steps, self.joints, self.lever = chain.steps, chain.joint_table, chain.lever
        self.default_seeds = frozen([chain.default_seed])
        self.rank = usual_rank(chain)
        self.closed_form: ClosedForm | None = find_closed_form(chain) if self.rank == self.size else None

    @cached_property
    def unlimited(self) -> "Solver":
        return Solver(self.chain.unlimited)

    @cached_property
    def search_kernel(self) -> Callable[..., int]:
        """`ik_kernel` with this chain's tables filled in."""
        return partial(ik_kernel(), self.steps, self.joints, self.lever)

    @cached_property
    def exact_kernel(self) -> Callable[..., int]:
        """The closed form's kernel with this chain's tables filled in."""
        assert self.closed_form
        return partial(self.closed_form.kernel(), self.steps, self.joints, self.closed_form.geometry)

    def search(self, goals: Array, seeds: Array, mode: int = POSE, starts: int = STARTS) -> Array:
        """Return a row for each goal: a solution if one is found, else the nearest miss."""
        rows = np.empty((len(goals), self.size + 2))
        self._run(partial(self.search_kernel, mode, starts), goals, seeds, rows, microseconds_each=8)
        return rows

    def nearest(self, poses: Array, seeds: Array, starts: int = STARTS) -> tuple[Array, NDArray[np.bool_]]:
        """Return `search`'s rows for whole poses, by any closed form, and which are solved."""
        if self.closed_form is None:
            rows = self.search(poses, seeds, POSE, starts)
            return rows, rows[:, -2:].max(axis=1) <= TOLERANCE
        q = self.exact(poses, seeds, True, 1)[:, 0]
        missed = np.flatnonzero(np.isnan(q[:, 0]))
        if len(missed):
            q[missed] = seeds if len(seeds) == 1 else seeds[missed]
        rows, solved = self.search(poses, q, POSE, 0), np.ones(len(poses), bool)
        if len(missed):
            rows[missed] = self.search(poses[missed], q[missed], POSE, min(starts, _MISS_STARTS))
            solved[missed] = rows[missed, -2:].max(axis=1) <= _OVERRULES
        return rows, solved

    def every(self, poses: Array, seeds: Array, within_limits: bool) -> Array:
        """Return shape (N, K, n): each pose's solutions, nearest the seed first, and then NaN."""
        if self.closed_form:
            return self.exact(poses, seeds, within_limits, self.closed_form.most_solutions)
        if self.rank < self.size:
            raise InputError(
                f"with {self.size} joints for {self.rank} freedoms this arm is redundant, so a pose has "
                "endless solutions; use ik, with a seed to choose among them"
            )
        self._require_valid(poses, seeds)
        out = np.full((len(poses), _MOST_DENSE_SOLUTIONS, self.size), math.nan)
        for pose, seed, solutions in zip(poses, np.broadcast_to(seeds, out[:, 0].shape), out, strict=True):
            found = self._dense(as_pose(pose), np.array(seed), within_limits)
            solutions[: len(found)] = found
        return out

    def exact(self, poses: Array, seeds: Array, within_limits: bool, most: int) -> Array:
        """Return `every`'s array from the closed form, cut to the `most` nearest solutions."""
        out = np.empty((len(poses), most, self.size))
        self._run(partial(self.exact_kernel, within_limits), poses, seeds, out, microseconds_each=2)
        return out

    def refuse(self, poses: Array, seeds: Array) -> NoReturn:
        """Say what is wrong with input that a kernel turned away."""
        self._require_valid(poses, seeds)
        raise InputError("a goal is not a pose: its rotation or its last row is too far from exact")

    def _require_valid(self, poses: Array, seeds: Array) -> None:
        require_finite(seeds[0] if len(seeds) == 1 else seeds, self.chain.names, "the seed")
        for i, pose in enumerate(poses):
            require_near(as_pose(pose, "the goal" if len(poses) == 1 else f"goal {i}")[:3, 3])

    def _run(
        self, kernel: Callable[..., int], goals: Array, seeds: Array, out: Array, microseconds_each: float
    ) -> None:
        def work(part: slice) -> int:
            return kernel(goals[part], seeds if len(seeds) == 1 else seeds[part], out[part])

        if min(in_pieces(work, len(goals), microseconds_each)) < 0:
            self.refuse(goals, seeds)

    @cached_property
    def _dense_starts(self) -> Array:
        start, span = self.chain.unlimited.ranges
        return frozen(start + span * np.random.default_rng(0).random((_DENSE_STARTS, self.size)))

    def _dense(self, pose: Array, seed: Array, within_limits: bool) -> Array:
        q = np.vstack([seed, self._dense_starts])
        multistart_kernel()(self.steps, self.joints, self.lever, pose, seed, within_limits, q)
        q = q[~np.isnan(q[:, 0])]
        q, found = q[np.argsort(np.linalg.norm(q - seed, axis=1), kind="stable")], np.empty((0, self.size))
        while len(q) and len(found) < _MOST_DENSE_SOLUTIONS:
            found, apart = np.vstack([found, q[0]]), np.abs(q - q[0])
            q = q[np.minimum(apart, np.abs(apart - self.joints[PERIOD])).max(axis=1) > _SAME]
        return found
