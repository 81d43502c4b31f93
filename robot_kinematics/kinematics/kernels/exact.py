"""What the closed forms share: polishing, turns, limits, doubles and order. One kernel for each form."""

import math
from collections.abc import Callable

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.descent import POSE, WORK_ROWS, descend, goal_error
from robot_kinematics.kinematics.kernels.five_joint import five_joint
from robot_kinematics.kinematics.kernels.forward import is_usable, tip_frame
from robot_kinematics.kinematics.kernels.general_arm import general_arm
from robot_kinematics.kinematics.kernels.jit import inlined, inner, kernel, template
from robot_kinematics.kinematics.kernels.limits import ON_LIMIT, fit_turns
from robot_kinematics.kinematics.kernels.offset_wrist import offset_wrist
from robot_kinematics.kinematics.kernels.polynomials import TABLE_ROWS
from robot_kinematics.kinematics.kernels.spherical_wrist import spherical_wrist
from robot_kinematics.kinematics.kernels.subproblems import LEVER, MAX_CANDIDATES, SETTINGS
from robot_kinematics.kinematics.kernels.trig import angle_of
from robot_kinematics.kinematics.kernels.vectors import Frame, checked_frame, length

# The rows of the scratch array, after the two that hold the solver's cosines and sines.
_ANGLES, _KEPT, _DISTANCES, _FREE, _WORK = 2, 3, 4, 5, 6
_TABLE = _WORK + WORK_ROWS
_SCRATCH_SHAPE = (_TABLE + TABLE_ROWS + 3, 6 * MAX_CANDIDATES)

_EXACT = 5e-13
_SAME = 1e-6
_SWEEP_STEPS = 360
_ARGUMENTS = "in2 in2 in2 bool in3 in2 out3"


@inner
def _polish(steps: Array, joints: Array, geometry: Array, goal: Frame, q: Array, work: Array) -> bool:
    lever = geometry[SETTINGS, LEVER]
    shift, rotation = goal_error(tip_frame(steps, q), goal, POSE)
    if max(length(shift), length(rotation)) <= 0.1 * _EXACT:
        return True
    descend(steps, joints, goal, POSE, lever, q, work, False, 0.01 * _EXACT * lever, 8)
    shift, rotation = goal_error(tip_frame(steps, q), goal, POSE)
    return max(length(shift) / max(lever, 1.0), length(rotation)) <= _EXACT


@inlined
def _trust(steps: Array, joints: Array, geometry: Array, goal: Frame, q: Array, work: Array) -> bool:
    return True


@inner
def _to_angles(scratch: Array, slots: int) -> None:
    cosines, sines, angles = scratch[0], scratch[1], scratch[_ANGLES]
    for i in range(6 * slots):
        angles[i] = angle_of(cosines[i], sines[i])
    for slot in range(slots):
        if math.isnan(cosines[6 * slot]):
            angles[6 * slot] = math.nan
        cosines[6 * slot] = math.nan


@inner
def _insert(q: Array, seed: Array, solutions: Array, distances: Array, count: int) -> int:
    """Add a solution to the list, nearest the seed first, unless it is there. Returns the new count."""
    n, distance = len(seed), 0.0
    for j in range(n):
        distance += (q[j] - seed[j]) ** 2
    at = 0
    for i in range(count):
        at += distances[i] <= distance
        if abs(distances[i] - distance) < 1e-3:
            gap = 0.0
            for j in range(n):
                apart = abs(solutions[i, j] - q[j])
                gap = max(gap, min(apart, abs(apart - 2 * math.pi)))
            if gap < _SAME:
                return count
    if at == len(solutions):
        return count
    count = min(count + 1, len(solutions))
    for i in range(count - 1, at, -1):
        distances[i] = distances[i - 1]
        for j in range(n):
            solutions[i, j] = solutions[i - 1, j]
    distances[at] = distance
    for j in range(n):
        solutions[at, j] = q[j]
    return count


@template
def _solve_poses(
    solver: Callable[..., tuple[int, bool]],
    check: Callable[..., bool],
    steps: Array,
    joints: Array,
    geometry: Array,
    within_limits: bool,
    poses: Array,
    seeds: Array,
    out: Array,
) -> int:
    """Fill `out[i]` with the solutions of pose i, then NaN. Returns the last count, or -1 for bad input."""
    n, count = joints.shape[1], 0
    scratch = np.empty(_SCRATCH_SHAPE)
    for i in range(6 * MAX_CANDIDATES):
        scratch[0, i] = scratch[1, i] = math.nan
    free, kept, distances, angles = scratch[_FREE], scratch[_KEPT], scratch[_DISTANCES], scratch[_ANGLES]
    work, table = scratch[_WORK:_TABLE], scratch[_TABLE:]
    for i in range(len(poses)):
        goal, is_valid = checked_frame(poses[i])
        seed, solutions, count = seeds[min(i, len(seeds) - 1)], out[i], 0
        if not (is_valid and is_usable(seed)):
            return -1
        for slot in range(MAX_CANDIDATES):
            kept[slot] = 0.0
        # A free joint starts at the seed. If a limit then bars its branch, it sweeps outwards from there.
        for sweep in range(_SWEEP_STEPS):
            offset = (sweep + 1) // 2 * (1 - 2 * (sweep % 2)) * (2 * math.pi / _SWEEP_STEPS)
            for j in range(n):
                free[j] = seed[j] + offset
            slots, used_free = solver(geometry, goal, free, scratch, table)
            _to_angles(scratch, slots)
            is_barred = False
            for slot in range(slots):
                q = angles[6 * slot : 6 * slot + n]
                if kept[slot] or math.isnan(q[0]) or not check(steps, joints, geometry, goal, q, work):
                    continue
                if fit_turns(joints, seed, q, ON_LIMIT * within_limits) or not within_limits:
                    count, kept[slot] = _insert(q, seed, solutions, distances, count), 1.0
                else:
                    is_barred = True
            if not (used_free and (is_barred or count == 0)):
                break
        for k in range(count, len(solutions)):
            for j in range(n):
                solutions[k, j] = math.nan
    return count


@kernel(_ARGUMENTS, releases_gil=True)
def five_joint_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return _solve_poses(five_joint, _trust, steps, joints, geometry, within_limits, poses, seeds, out)


@kernel(_ARGUMENTS, releases_gil=True)
def spherical_wrist_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return _solve_poses(spherical_wrist, _trust, steps, joints, geometry, within_limits, poses, seeds, out)


@kernel(_ARGUMENTS, releases_gil=True)
def general_arm_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return _solve_poses(general_arm, _polish, steps, joints, geometry, within_limits, poses, seeds, out)


@kernel(_ARGUMENTS, releases_gil=True)
def offset_wrist_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return _solve_poses(offset_wrist, _polish, steps, joints, geometry, within_limits, poses, seeds, out)
