"""From candidates to a list of solutions: turns, limits, doubles and order.

Candidates lie in slots of six numbers, in the sections of one flat `sheet`. The loops over it have no branch
that depends on a pose, since a wrong guess of the processor's costs more than the arithmetic.
"""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined, inner
from robot_kinematics.kinematics.kernels.search.limits import LOWER, ON_LIMIT, PERIOD, UPPER

MAX_CANDIDATES = 32
_SECTION = 6 * MAX_CANDIDATES
# A slot with a NaN in it is empty. A closed form gives cosines and sines in place of values.
COSINES, SINES, VALUES, PERIODS = (_SECTION * i for i in range(4))
_LOWERS, _UPPERS, _SEEDS, _FITTED, _BARRED, _KEPT, _DISTANCES, SHEET_SIZE = (
    _SECTION * i for i in range(4, 12)
)
# What a kernel returns in place of a count. A pose in doubt has infinity as its first number.
BAD_INPUT, IN_DOUBT = -1, -2
_SAME = 1e-6


@inner
def set_limits(sheet: Array, joints: Array, slots: int) -> None:
    for j in range(6):
        at = min(j, joints.shape[1] - 1)
        for slot in range(slots):
            i = 6 * slot + j
            sheet[_LOWERS + i], sheet[_UPPERS + i] = joints[LOWER, at], joints[UPPER, at]
            sheet[PERIODS + i] = joints[PERIOD, at]
            sheet[COSINES + i] = sheet[SINES + i] = sheet[VALUES + i] = math.nan


@inner
def set_seed(sheet: Array, seed: Array, slots: int) -> None:
    for j in range(6):
        for slot in range(slots):
            sheet[_SEEDS + 6 * slot + j] = seed[min(j, len(seed) - 1)]


@inlined
def start_list(sheet: Array) -> None:
    for slot in range(MAX_CANDIDATES):
        sheet[_DISTANCES + slot] = math.inf


@inner
def keep_allowed(sheet: Array, slots: int, n: int, within_limits: bool) -> tuple[int, bool]:
    """Keep each new candidate, turned as `fit_turns` would. Returns the count, and if one is barred."""
    slack = ON_LIMIT * within_limits
    for i in range(6 * slots):
        value, period = sheet[VALUES + i], sheet[PERIODS + i]
        lower, upper, inverse = sheet[_LOWERS + i], sheet[_UPPERS + i], period if period else 1.0
        value += period * np.rint((sheet[_SEEDS + i] - value) / inverse)
        under, over = lower - slack - value, value - upper - slack
        turns = period * np.ceil(max(under, over, 0.0) / inverse)
        allowed = value + turns if under > 0.0 else value - turns
        fits = (lower - slack <= allowed) & (allowed <= upper + slack)
        sheet[_FITTED + i] = min(max(allowed, lower), upper) if fits else value
        sheet[_BARRED + i] = 0.0 if fits else 1.0
    count, is_barred = 0, False
    for slot in range(slots):
        if sheet[_DISTANCES + slot] == math.inf:
            distance = barred = 0.0
            for j in range(6):
                if j < n:
                    i = 6 * slot + j
                    sheet[_KEPT + i] = sheet[_FITTED + i]
                    distance += (sheet[_FITTED + i] - sheet[_SEEDS + i]) ** 2
                    barred += sheet[_BARRED + i]
            exists, is_out = distance < math.inf, within_limits & (barred > 0.0)
            sheet[_DISTANCES + slot] = distance if exists & (not is_out) else math.inf
            is_barred |= exists & is_out
        count += sheet[_DISTANCES + slot] < math.inf
    return count, is_barred


@inner
def _drop_doubles(sheet: Array, slots: int, n: int) -> None:
    for slot in range(slots):
        for other in range(slot if sheet[_DISTANCES + slot] < math.inf else 0):
            if abs(sheet[_DISTANCES + slot] - sheet[_DISTANCES + other]) < 1e-3:
                gap = 0.0
                for j in range(n):
                    apart = abs(sheet[_KEPT + 6 * slot + j] - sheet[_KEPT + 6 * other + j])
                    gap = max(gap, min(apart, abs(apart - sheet[PERIODS + j])))
                if gap < _SAME:
                    sheet[_DISTANCES + slot] = math.inf


@inner
def write_list(sheet: Array, slots: int, solutions: Array) -> int:
    """Fill `solutions` with those kept, nearest the seed first, and then NaN. Returns how many it holds."""
    most, n = solutions.shape
    _drop_doubles(sheet, slots, n)
    count = 0
    for slot in range(slots):
        distance, place = sheet[_DISTANCES + slot], 0
        for other in range(slots):
            rival = sheet[_DISTANCES + other]
            place += (rival < distance) | ((rival == distance) & (other < slot))
        count += distance < math.inf
        if place < most:
            blank = 0.0 if distance < math.inf else math.nan
            for j in range(6):
                if j < n:
                    solutions[np.uint64(place), j] = sheet[_KEPT + 6 * slot + j] + blank
    for place in range(slots, most):
        for j in range(n):
            solutions[place, j] = math.nan
    return min(count, most)
