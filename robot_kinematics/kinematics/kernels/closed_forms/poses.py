"""The loop over poses that the closed forms share."""

import math
from collections.abc import Callable

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import DOUBTFUL, USED_FREE
from robot_kinematics.kinematics.kernels.forward import is_usable
from robot_kinematics.kinematics.kernels.jit import inlined, inner, template
from robot_kinematics.kinematics.kernels.listing import (
    BAD_INPUT,
    COSINES,
    IN_DOUBT,
    PERIODS,
    SHEET_SIZE,
    SINES,
    VALUES,
    keep_allowed,
    set_limits,
    set_seed,
    start_list,
    write_list,
)
from robot_kinematics.kinematics.kernels.trig import angle_of
from robot_kinematics.kinematics.kernels.vectors import Frame, checked_frame

ARGUMENTS = "in2 in2 in2 bool in3 in2 out3"
_SWEEP_STEPS = 360
# Room for `kernels.closed_forms.polynomials` and for `descend`.
_TABLE_SHAPE = (24, 192)


@inlined
def trust(
    steps: Array, joints: Array, geometry: Array, goal: Frame, sheet: Array, slots: int, table: Array
) -> None:
    """Stand for the polishing of a form that needs none."""


@inner
def _to_values(sheet: Array, slots: int) -> None:
    for i in range(6 * slots):
        angle = angle_of(sheet[COSINES + i], sheet[SINES + i])
        sheet[VALUES + i] = angle if sheet[PERIODS + i] else sheet[SINES + i]
        sheet[COSINES + i] = sheet[SINES + i] = math.nan


@template
def solve_poses(
    form: Callable[..., tuple[int, int]],
    polish: Callable[..., None],
    most_slots: int,
    tables: tuple[Array, Array, Array],
    within_limits: bool,
    poses: Array,
    seeds: Array,
    out: Array,
) -> int:
    """Fill `out[i]` with the solutions of pose i, then NaN. Returns the last count, or a code."""
    steps, joints, geometry = tables
    n, count, is_in_doubt = joints.shape[1], 0, False
    sheet, table, free = np.empty(SHEET_SIZE), np.empty(_TABLE_SHAPE), np.empty(6)
    set_limits(sheet, joints, most_slots)
    for i in range(len(poses)):
        goal, is_valid = checked_frame(poses[i])
        own = min(i, len(seeds) - 1)
        if own == i:
            is_valid &= is_usable(seeds[i])
            set_seed(sheet, seeds[i], most_slots)
        if not is_valid:
            return BAD_INPUT
        start_list(sheet)
        used = remark = 0
        # A free joint starts at the seed. If a limit then bars its branch, it sweeps outwards from there.
        for sweep in range(_SWEEP_STEPS):
            offset = (sweep + 1) // 2 * (1 - 2 * (sweep % 2)) * (2 * math.pi / _SWEEP_STEPS)
            for j in range(n):
                free[j] = seeds[own, j] + offset
            slots, remark = form(geometry, goal, free, sheet, table)
            _to_values(sheet, slots)
            polish(steps, joints, geometry, goal, sheet, slots, table)
            used = max(used, slots)
            count, is_barred = keep_allowed(sheet, slots, n, within_limits)
            if not (remark == USED_FREE and (is_barred or count == 0)):
                break
        count = write_list(sheet, used, out[i])
        if remark == DOUBTFUL:
            out[i, 0, 0], is_in_doubt = math.inf, True
    return IN_DOUBT if is_in_doubt else count
