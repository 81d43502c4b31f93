"""IK with some joints locked: the others are a chain of their own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array, frozen
from robot_kinematics.kinematics.chain import Chain, as_step, fixed_pose, motion_of
from robot_kinematics.kinematics.joint_values import JointValues, as_joint_rows, as_joints
from robot_kinematics.kinematics.kernels.forward import VARIABLE
from robot_kinematics.kinematics.solvers.general import find_general
from robot_kinematics.kinematics.solvers.solver import Solver

# Any value at which no arm has its axes in a special place.
_ODD_VALUE = 0.6180339887


class Lock:
    """The solver of the joints that are left, and the way from its arrays to those of the whole arm."""

    def __init__(self, whole: Solver, values: Mapping[str, float]) -> None:
        self.whole, self._values, names = whole, values, whole.chain.names
        self._row = np.array([values.get(name, 0.0) for name in names])
        self.left = [joint for joint, name in enumerate(names) if name not in values]
        chain = _without(whole.chain, self.left, self._row)
        self.solver = Solver(chain, _pattern(whole, tuple(self.left)))

    def narrowed(self, seed: JointValues | None) -> Array:
        """Return the seeds of the joints that are left."""
        if seed is None:
            return self.whole.default_seeds.take(self.left, axis=1)
        given = {**self._values, **seed} if isinstance(seed, Mapping) else seed
        return as_joint_rows(given, self.whole.chain.names, "the seed").take(self.left, axis=-1)

    def widened(self, q: Array) -> Array:
        """Return rows of every joint. A row of NaN stays one."""
        wide = self._row + 0.0 * q[..., :1]
        wide[..., self.left] = q
        return np.asarray(wide)


def find_lock(whole: Solver, locked: Mapping[str, float], within_limits: bool) -> Lock:
    chain = whole.chain
    if not isinstance(locked, Mapping):
        raise InputError(f"locked must map joint names to values, as in {{{chain.names[0]!r}: 0.4}}")
    for name in locked:
        if name not in chain.names:
            raise InputError(unknown_name("joint", name, chain.names))
    if len(locked) == whole.size:
        raise InputError("every joint is locked, which leaves nothing to solve")
    values = dict(zip(locked, as_joints(locked, list(locked), "a locked joint").tolist(), strict=True))
    for name, lower, upper in zip(chain.names, chain.lower.tolist(), chain.upper.tolist(), strict=True):
        if within_limits and not lower <= values.get(name, lower) <= upper:
            raise InputError(
                f"{name} is locked at {values[name]:g}, outside its limits {lower:g} to {upper:g}"
            )
    return _lock(whole, tuple(values.items()))


@lru_cache(maxsize=64)
def _lock(whole: Solver, values: tuple[tuple[str, float], ...]) -> Lock:
    return Lock(whole, dict(values))


@lru_cache(maxsize=64)
def _pattern(whole: Solver, left: tuple[int, ...]) -> Solver | None:
    """Return a solver whose set-up serves any locked values, so that a sweep through them is fast."""
    chain = _without(
        whole.chain, list(left), _ODD_VALUE * np.sqrt(np.arange(1, whole.size + 1)) % (math.pi / 2)
    )
    solver = Solver(chain)
    if solver.rank < 6 or solver.size > 6 or not chain.is_serial:
        return None
    solver.method = find_general(chain)
    return solver if solver.method else None


def _without(chain: Chain, left: list[int], values: Array) -> Chain:
    rows, fixed = [], None
    for step in chain.steps[:-1]:
        joint = int(step[VARIABLE])
        if joint not in left:
            passed = fixed_pose(step) @ motion_of(step, values[joint])
            fixed = passed if fixed is None else fixed @ passed
            continue
        rows.append(_after(fixed, step))
        rows[-1][VARIABLE], fixed = left.index(joint), None
    names = tuple(chain.names[joint] for joint in left)
    return Chain(
        names,
        frozen([*rows, _after(fixed, chain.steps[-1])]),
        chain.lower[left],
        chain.upper[left],
        is_part=True,
    )


def _after(fixed: Array | None, step: Array) -> list[float]:
    row: list[float] = step.tolist()
    return row if fixed is None else as_step(fixed @ fixed_pose(step))[:12] + row[12:]
