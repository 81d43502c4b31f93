"""The IK kernels, set up for one chain. Everything here takes and returns plain arrays."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NoReturn

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, Mask, as_floats, frozen
from robot_kinematics.geometry.poses import as_pose
from robot_kinematics.kinematics.chain import Chain
from robot_kinematics.kinematics.goal import require_near
from robot_kinematics.kinematics.joint_values import require_finite
from robot_kinematics.kinematics.kernels.listing import BAD_INPUT, IN_DOUBT
from robot_kinematics.kinematics.kernels.search.descent import POSE
from robot_kinematics.kinematics.kernels.search.limits import PERIOD
from robot_kinematics.kinematics.kernels.search.multistart import multistart_kernel
from robot_kinematics.kinematics.kernels.search.numerical import ik_kernel
from robot_kinematics.kinematics.singularities import usual_rank
from robot_kinematics.kinematics.solvers.general import General, Settled, Settler, find_general
from robot_kinematics.kinematics.solvers.method import TOLERANCE, Method
from robot_kinematics.kinematics.solvers.structure import find_closed_form
from robot_kinematics.kinematics.threads import in_pieces

STARTS = 300
# A complete method has already said no; a search only measures the miss. It overrules the forms that know the
# edge of their reach to the last digit by rounding alone, and the others within TOLERANCE.
_MISS_STARTS, _ROUNDING = 24, 1e-11
_DENSE_STARTS, _MOST_DENSE_SOLUTIONS, _SAME = 1000, 32, 1e-4


class Solver:
    """`seeds` have one row, or one for each goal. A `row` holds joints, a position and an angle error.

    `like` is the solver of a chain that differs only in the values of locked joints, and lends its set-up.
    """

    def __init__(self, chain: Chain, like: Solver | None = None) -> None:
        self.chain, self.size, self.steps = chain, len(chain.names), chain.steps
        pattern = like.chain if like else chain
        self.joints, self.lever, self.default_seeds = (
            pattern.joint_table,
            pattern.lever,
            pattern.default_seed[None],
        )
        self.rank: int = like.rank if like else usual_rank(chain)
        # By how much [rad] rounded angles in the description may keep a short arm from a goal.
        self.lean = chain.rounding if self.rank < 6 else 0.0
        if like and isinstance(like.method, General):
            self.method = like.method.for_steps(chain.steps)

    @cached_property
    def method(self) -> Method | None:
        """The way to every solution of a pose, if there is one."""
        if self.rank < self.size or not self.chain.is_serial:
            return None
        return find_closed_form(self.chain) or find_general(self.chain)

    @cached_property
    def unlimited(self) -> Solver:
        return Solver(self.chain.unlimited)

    @cached_property
    def search_kernel(self) -> Callable[..., int]:
        """`ik_kernel` with this chain's tables filled in."""
        return partial(ik_kernel(), self.steps, self.joints, self.lever, self.lean)

    @cached_property
    def exact_kernel(self) -> Callable[..., int]:
        """The method's kernel. It trusts that each array is contiguous float64."""
        assert self.method
        return self.method.bind()

    def is_solved(self, rows: Array) -> Mask:
        return np.asarray((rows[..., -2] <= TOLERANCE) & (rows[..., -1] <= TOLERANCE + self.lean))

    def search(self, goals: Array, seeds: Array, mode: int = POSE, starts: int = STARTS) -> Array:
        """Return a row for each goal: a solution if one is found, else the nearest miss."""
        rows = np.empty((len(goals), self.size + 2))
        self._run(partial(self.search_kernel, mode, starts), goals, seeds, rows, microseconds_each=8)
        return rows

    def nearest(self, poses: Array, seeds: Array, starts: int = STARTS) -> tuple[Array, Mask]:
        """Return `search`'s rows for whole poses, by any complete method, and which are solved."""
        if self.method is None:
            rows = self.search(poses, seeds, POSE, starts)
            return rows, self.is_solved(rows)
        q = self.exact(poses, seeds, True, 1)[0][:, 0]
        missed = np.flatnonzero(np.isnan(q[:, 0]))
        if len(missed):
            q[missed] = seeds if len(seeds) == 1 else seeds[missed]
        rows, solved = self.search(poses, q, POSE, 0), np.ones(len(poses), bool)
        if len(missed):
            rows[missed] = self.search(poses[missed], q[missed], POSE, min(starts, _MISS_STARTS))
            is_strict = self.size >= 5 and not self.method.may_doubt and self.lean < _ROUNDING
            solved[missed] = (
                rows[missed, -2:].max(axis=1) <= _ROUNDING if is_strict else self.is_solved(rows[missed])
            )
        return rows, solved

    def every(self, poses: Array, seeds: Array, within_limits: bool) -> tuple[Array, dict[int, Settled]]:
        """Return shape (N, K, n): each pose's solutions, nearest the seed first, and then NaN.

        With it comes, by index, what more is known of the singular poses.
        """
        if self.method:
            return self.exact(poses, seeds, within_limits, self.method.most_solutions)
        self._require_valid(poses, seeds)
        out, notes = np.full((len(poses), _MOST_DENSE_SOLUTIONS, self.size), math.nan), {}
        for i, seed in enumerate(np.array(np.broadcast_to(seeds, out[:, 0].shape), order="C")):
            if self.size <= 6 and self.chain.is_serial:
                notes[i] = self._settler.settle(
                    poses[i], seed, self._dense_starts[:200], within_limits, out[i]
                )
            else:
                found = self._dense(as_pose(poses[i]), seed, within_limits)
                out[i, : len(found)] = found
        return out, notes

    def exact(
        self, poses: Array, seeds: Array, within_limits: bool, most: int
    ) -> tuple[Array, dict[int, Settled]]:
        """Do `every` by the complete method, cut to the `most` nearest solutions."""
        assert self.method
        poses, seeds = as_floats(poses, "the goal"), as_floats(seeds, "the seed")
        out, notes = np.empty((len(poses), most, self.size)), {}
        if IN_DOUBT in self._run(
            partial(self.exact_kernel, within_limits), poses, seeds, out, microseconds_each=2
        ):
            for i in np.flatnonzero(out[:, 0, 0] == math.inf).tolist():
                seed, candidates = seeds[min(i, len(seeds) - 1)], self.method.candidates(poses[i])
                notes[i] = self._settler.settle(poses[i], seed, candidates, within_limits, out[i])
        return out, notes

    def warm_up(self) -> None:
        """Compile or load the kernel for singular poses, if this chain can need it."""
        if self.method and self.method.may_doubt:
            self._settler.settle(
                np.eye(4), self.default_seeds[0], self.default_seeds, True, np.empty((1, self.size))
            )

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
    ) -> list[int]:
        def work(part: slice) -> int:
            return kernel(goals[part], seeds if len(seeds) == 1 else seeds[part], out[part])

        outcomes = in_pieces(work, len(goals), microseconds_each)
        if BAD_INPUT in outcomes:
            self.refuse(goals, seeds)
        return outcomes

    @cached_property
    def _settler(self) -> Settler:
        return Settler(self.chain)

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
