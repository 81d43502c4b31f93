"""Numerical IK for any chain: descents from the seed, then from a fixed sequence of other starts."""

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.forward import is_usable, tip_frame
from robot_kinematics.kinematics.kernels.jit import inlined, inner, kernel
from robot_kinematics.kinematics.kernels.search.descent import (
    POSE,
    WORK_ROWS,
    descend,
    goal_error,
)
from robot_kinematics.kinematics.kernels.search.limits import (
    LOWER,
    ON_LIMIT,
    SPAN,
    SPAN_START,
    UPPER,
    fit_turns,
)
from robot_kinematics.kinematics.kernels.vectors import Frame, checked_frame, frame_of, length

_CONVERGED = 1e-13
# The error at which a descent has found its solution and no other start is needed.
_FOUND = 1e-8


@inlined
def _next_random(state: int) -> int:
    return state * 48271 % 2147483647


@inner
def _search(
    steps: Array,
    joints: Array,
    goal: Frame,
    mode: int,
    lever: float,
    found: float,
    starts: int,
    best: Array,
    work: Array,
) -> float:
    n = len(best)
    q = work[WORK_ROWS, :n]
    least = descend(steps, joints, goal, mode, lever, best, work, True, _CONVERGED, 6 if starts > 1 else 40)
    state = 20260101
    for _ in range(starts - 1):
        if least <= found:
            break
        for j in range(n):
            state = _next_random(state)
            q[j] = joints[SPAN_START, j] + joints[SPAN, j] * (state / 2147483647)
        error = descend(steps, joints, goal, mode, lever, q, work, True, _CONVERGED, 3)
        if error < 1e-2 * lever:  # So close that the slowness is a singularity's, not a dead end's.
            error = descend(steps, joints, goal, mode, lever, q, work, True, _CONVERGED, 10)
        if error < least - 1e-9:
            least = error
            for j in range(n):
                best[j] = q[j]
    return least


@kernel("in2 in2 float float int int in3 in2 out2", releases_gil=True)
def ik_kernel(
    steps: Array,
    joints: Array,
    lever: float,
    lean: float,
    mode: int,
    starts: int,
    goals: Array,
    seeds: Array,
    out: Array,
) -> int:
    """Fill each row of `out` with the joints, the position error and the angle error.

    There is one seed, or one a goal; with no `starts` it is only measured. Returns 0, or -1 for bad input.
    A descent that ends within `lean` [rad] needs no other start.
    """
    n = joints.shape[1]
    work = np.empty((WORK_ROWS + 1, max(n, 6)))
    for i in range(len(goals)):
        goal, is_valid = checked_frame(goals[i]) if mode == POSE else (frame_of(goals[i]), True)
        seed, q = seeds[min(i, len(seeds) - 1)], out[i, :n]
        if not (is_valid and is_usable(seed)):
            return -1
        for j in range(n):
            q[j] = min(max(seed[j], joints[LOWER, j]), joints[UPPER, j])
        if (
            starts
            and _search(steps, joints, goal, mode, lever, _FOUND + lean * lever, starts, q, work) > _FOUND
        ):
            descend(steps, joints, goal, mode, lever, q, work, True, _CONVERGED, 40)
            # Out of reach: come as near as possible in position first, and only then in angle.
            if length(goal_error(tip_frame(steps, q), goal, mode)[0]) > 1e-6:
                for weight in (0.1, 0.01):
                    descend(steps, joints, goal, mode, weight * lever, q, work, True, _CONVERGED, 60)
        fit_turns(joints, seed, q, ON_LIMIT)
        shift, rotation = goal_error(tip_frame(steps, q), goal, mode)
        out[i, n], out[i, n + 1] = length(shift), length(rotation)
    return 0
