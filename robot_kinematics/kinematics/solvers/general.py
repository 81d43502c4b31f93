"""Setting up `kernels.general` for a chain of up to six joints."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from robot_kinematics.geometry.arrays import Array, frozen
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.geometry.rotations import rotation_from_angle_axis, rotation_with_z
from robot_kinematics.kinematics.chain import Chain, as_step, fixed_pose
from robot_kinematics.kinematics.forward import poses_at
from robot_kinematics.kinematics.kernels.forward import SLIDES
from robot_kinematics.kinematics.kernels.general.loop import NUDGE, loop_kernel
from robot_kinematics.kinematics.kernels.general.newton import EXACT
from robot_kinematics.kinematics.kernels.general.singular import singular_kernel
from robot_kinematics.kinematics.kernels.jit import unchecked
from robot_kinematics.kinematics.solvers.method import TOLERANCE, most_lean

_MOST_SOLUTIONS, _MOST_READINGS = 16, 4
_TRIAL_POSES, _EXTRA_STARTS = 16, 48
# From as small as leaves digits, for the solutions that rounded geometry makes, to enough to part any others.
_RAW_NUDGES = (1e-11, 1e-6, 1e-3)
# Geometry that is this near the ideal has the ideal's families.
_UNSEEN_ROUNDING = 2e-9


class Settled(NamedTuple):
    """What is known of a singular pose beside its solutions."""

    free_joints: tuple[int, ...]
    is_complete: bool


@cache
def _random_motions(size: float) -> tuple[Array, ...]:
    rng, motions = np.random.default_rng(6), tuple(np.eye(4) for _ in range(6))
    for motion in motions:
        motion[:3, :3] = rotation_from_angle_axis(size * rng.uniform(1, 2), rng.normal(size=3))
        motion[:3, 3] = size * rng.normal(size=3)
    return motions


@cache
def _nudges(size: float) -> Array:
    return frozen([as_step(motion) for motion in _random_motions(size)])


def _padded_steps(steps: Array, lever: float) -> Array:
    """Return six steps: the chain's, then turning joints on skew axes that leave the tip alone at 0."""
    size = len(steps) - 1
    if size == 6:
        return steps
    rows, before = list(steps[:-1]), fixed_pose(steps[-1])
    for joint in range(size, 6):
        tip_from_joint = _random_motions(1.0)[joint].copy()
        tip_from_joint[:3, 3] *= 0.5 * lever
        rows.append(np.array(as_step(before @ tip_from_joint, False, joint, 1.0)))
        before = invert_pose(tip_from_joint)
    return frozen([*rows, as_step(before)])


@dataclass(frozen=True, eq=False)
class General:
    """The eliminant of `kernels.general.loop`, with the readings that suit this chain, best first."""

    steps: Array
    joints: Array
    settings: Array
    readings: Array

    name = "general eliminant"
    most_solutions = _MOST_SOLUTIONS
    may_doubt = True

    def bind(self) -> Callable[..., int]:
        tables = self.steps, self.joints, self.settings
        return partial(unchecked(loop_kernel()), *tables, _nudges(NUDGE), self.readings, False)

    def candidates(self, pose: Array) -> Array:
        size = self.joints.shape[1]
        out = np.empty((len(_RAW_NUDGES), len(self.readings), _MOST_SOLUTIONS, size))
        tables, seeds = (self.steps, self.joints, self.settings), np.zeros((1, size))
        for nudge, rows in zip(_RAW_NUDGES, out, strict=True):
            loop_kernel()(*tables, _nudges(nudge), self.readings, True, False, pose[None], seeds, rows)
        return out.reshape(-1, size)

    def for_steps(self, steps: Array) -> General:
        """Return the same for a chain that differs only in the value of a locked joint."""
        return General(_padded_steps(steps, self.settings[0]), self.joints, self.settings, self.readings)


def find_general(chain: Chain) -> General | None:
    """Try each reading on some poses, and keep those that solve most. With two slides, none may."""
    steps, size = _padded_steps(chain.steps, chain.lever), len(chain.names)
    untried = General(
        steps, chain.joint_table, frozen([chain.lever, TOLERANCE, most_lean(chain)]), frozen([])
    )
    q = _starts(chain, _TRIAL_POSES)
    poses, out = poses_at(chain.steps, q, chain.names), np.empty((len(q), _MOST_SOLUTIONS, size))
    special = [_with_last_axis(chain, poses, is_parallel) for is_parallel in (True, False)]

    def share_sure(reading: int, goals: Array) -> float:
        replace(untried, readings=frozen([reading])).bind()(False, goals, q, out)
        return float((out[:, 0, 0] != math.inf).mean())

    scored = []
    for reading in range(12):
        if steps[[reading % 6, (reading + 3) % 6], SLIDES].any():
            continue
        sure = share_sure(reading, poses)
        apart = np.abs((out.clip(-1e9, 1e9) - q[:, None] + math.pi) % math.tau - math.pi)
        if sure < 0.5 or (apart.max(axis=2) < 1e-6).any(axis=1).mean() < sure:
            continue
        scored.append((-2 * sure - sum(share_sure(reading, goals) for goals in special), reading))
    best = [reading for _, reading in sorted(scored)[:_MOST_READINGS]]
    return replace(untried, readings=frozen(best)) if best else None


def _starts(chain: Chain, count: int) -> Array:
    reach = np.where(chain.slides, 2 * chain.lever, math.pi)
    return np.asarray(reach * np.random.default_rng(0).uniform(-1, 1, (count, len(reach))))


def _with_last_axis(chain: Chain, poses: Array, is_parallel: bool) -> Array:
    """Return the poses turned so that the last axis is parallel to the first, or else meets it."""
    first, last = fixed_pose(chain.steps[0]), fixed_pose(chain.steps[-1])
    frames = invert_pose(first) @ poses @ invert_pose(last)
    for i, frame in enumerate(frames):
        axis = (
            np.array([0.0, 0.0, -1.0])
            if is_parallel
            else frame[:3, 3] - (0, 0, chain.lever * math.sin(i + 1))
        )
        frame[:3, :3] = rotation_with_z(axis / np.linalg.norm(axis)) @ rotation_from_angle_axis(i, [0, 0, 1])
    return np.asarray(first @ frames @ last)


class Settler:
    """Solves the singular poses of one chain, by `kernels.general.singular`."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._padding = chain, np.zeros(6 - len(chain.names))
        self._steps = _padded_steps(chain.steps, chain.lever)
        self._joints = frozen(np.pad(chain.joint_table, ((0, 0), (0, len(self._padding)))))
        flat = EXACT + (3 * chain.rounding if chain.rounding < _UNSEEN_ROUNDING else 0.0)
        self._settings = frozen([chain.lever, TOLERANCE, most_lean(chain), flat])

    def settle(self, pose: Array, seed: Array, candidates: Array, within_limits: bool, out: Array) -> Settled:
        """Fill `out` with the solutions, nearest the seed first, and then NaN."""
        starts = np.vstack([seed, candidates[np.isfinite(candidates).all(axis=1)], self._extra_starts])
        free, seed = np.zeros(6), np.concatenate([seed, self._padding])
        had_room = singular_kernel()(
            self._steps, self._joints, self._settings, within_limits, pose, seed, starts, out, free
        )
        return Settled(tuple(np.flatnonzero(free).tolist()), bool(had_room))

    @cached_property
    def _extra_starts(self) -> Array:
        """A family need not hold a solution of any nudged loop, but it draws starts from far and wide."""
        return _starts(self._chain, _EXTRA_STARTS)


def nudged_poses(pose: Array, lever: float) -> Array:
    """Return poses a little to every side of one."""
    motions = np.array(_random_motions(1e-4))
    motions[:, :3, 3] *= lever
    return np.asarray(pose @ np.concatenate([motions, np.linalg.inv(motions)]))
