"""The solutions of a pose on or near a singularity, from many rough candidates.

There solutions merge, or join into a family: a curve or a surface along which some joints move while the tip
stays still. Each family is walked from end to end, so that it is given once, by its member nearest the seed.
Joints on one axis need no walk: the first is held at the seed, and the last makes up for it.

A `found` array has a row for each solution: six joints, then the columns named below.
"""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.general.newton import (
    EXACT,
    JACOBIAN,
    NOISE,
    ORDER,
    SIZES,
    STEP,
    WORK_ROWS,
    Problem,
    converge,
    drop_near_misses,
    find_step,
    linearise,
    meet_nearly,
)
from robot_kinematics.kinematics.kernels.hints import keep_out_of_line
from robot_kinematics.kinematics.kernels.jit import inner, kernel, plain, template
from robot_kinematics.kinematics.kernels.listing import (
    MAX_CANDIDATES,
    SHEET_SIZE,
    VALUES,
    keep_allowed,
    set_limits,
    set_seed,
    start_list,
    write_list,
)
from robot_kinematics.kinematics.kernels.search.limits import LOWER, PERIOD, UPPER, fit_turns
from robot_kinematics.kinematics.kernels.vectors import checked_frame

# The columns of `settings`. Along a family the error stays under FLAT.
LEVER, STRAY, LEAN, FLAT = 0, 1, 2, 3
# The error, the Jacobian's least pivot, a bit for each joint that is free, and one for each that is held.
_ERROR, _PIVOT, _FREE, _HELD = 6, 7, 8, 9
_STRIDE, _MOST_MEMBERS, _MOST_WAYS = 0.15, 4000, 12
_SINGULAR = 1e-6
_ALONG_VALLEY = (0.05, -0.05, 0.3, -0.3, 0.8, -0.8, 1.5, -1.5, 2.3, -2.3, 3.1)
# A joint that differs by this much between two solutions of one family is free.
_MOVES = 1e-4
# The cost of a joint that is past a limit.
_OUTSIDE = 1e6

# The problem, the limits and the seed of six joints, Newton's work array, and two spare rows of joints.
_Search = tuple[Problem, Array, Array, Array, Array, Array]


@inner
def _copy(source: Array, to: Array) -> None:
    for j in range(6):
        to[j] = source[j]


@inner
def _apart(joints: Array, a: Array, b: Array, j: int) -> float:
    apart = b[j] - a[j]
    return float(apart - joints[PERIOD, j] * np.rint(apart * (0.5 / math.pi)))


@inner
def _moving(joints: Array, a: Array, b: Array) -> int:
    keep_out_of_line()
    bits = 0
    for j in range(6):
        bits |= int(abs(_apart(joints, a, b, j)) > _MOVES) << j
    return bits


@inner
def _is_near(joints: Array, a: Array, b: Array, radius: float) -> bool:
    keep_out_of_line()
    square, j = 0.0, 0
    while j < 6 and square < radius * radius:
        square, j = square + _apart(joints, a, b, j) ** 2, j + 1
    return square < radius * radius


@inner
def _is_near_any(joints: Array, rows: Array, count: int, q: Array, radius: float) -> bool:
    while count and not _is_near(joints, rows[count - 1], q, radius):
        count -= 1
    return count > 0


@inner
def _cost(search: _Search, q: Array) -> float:
    """Return the squared distance from the seed, and far more for being outside a limit."""
    keep_out_of_line()
    _, joints, seed, _, _, fitted = search
    _copy(q, fitted)
    fit_turns(joints, seed, fitted, 0.0)
    cost = 0.0
    for j in range(6):
        if not joints[LOWER, j] <= fitted[j] <= joints[UPPER, j]:
            outside = min(
                abs(_apart(joints, joints[LOWER], fitted, j)), abs(_apart(joints, joints[UPPER], fitted, j))
            )
            cost += _OUTSIDE * (1.0 + (outside if outside < math.inf else 0.0))
        cost += (fitted[j] - seed[j]) ** 2
    return cost


@inner
def _partner(search: _Search, first: int, n: int) -> tuple[int, float]:
    """Return the last joint on the axis of `first` at the latest linearisation, or -1, and its sense."""
    keep_out_of_line()
    work = search[3]
    for last in range(n - 1, first, -1):
        for sense in (1.0, -1.0):
            gap = 0.0
            for i in range(6):
                gap = max(gap, abs(work[JACOBIAN + i, first] - sense * work[JACOBIAN + i, last]))
            if gap < _SINGULAR:
                return last, sense
    return -1, 1.0


@inner
def _hold_coaxial(search: _Search, solution: Array, n: int, level: float) -> None:
    """Bring to the seed, and hold, each joint that a later one on its axis can make up for."""
    problem, _, seed, work, trial, _ = search
    q = solution[:6]
    for first in range(n):
        held = int(solution[_HELD])
        linearise(problem, q, held, work)
        last, sense = _partner(search, first, n)
        # First a quarter of a turn away: the seed may be so near that axes a little apart would pass.
        for away in range(1 if last >= 0 else -1, -1, -1):
            _copy(q, trial)
            trial[first] = q[first] + 1.5 if away else seed[first]
            trial[last] -= sense * (trial[first] - q[first])
            if converge(problem, trial, held | 1 << first, plain(4), work) > level:
                break
            if not away:
                _copy(trial, q)
                solution[_HELD], solution[_FREE] = (
                    held | 1 << first,
                    int(solution[_FREE]) | 1 << first | 1 << last,
                )


@inner
def _fit_coaxial(search: _Search, solution: Array, n: int) -> None:
    """Turn each held joint by the fewest whole degrees that bring it and its partner within limits."""
    problem, _, _, work, trial, _ = search
    q, held = solution[:6], int(solution[_HELD])
    for first in range(n):
        if not held >> first & 1:
            continue
        linearise(problem, q, held, work)
        last, sense = _partner(search, first, n)
        least, best = _cost(search, q), 0.0
        for sweep in range(1, 360 if last >= 0 else 0):
            offset = (sweep + 1) // 2 * (1 - 2 * (sweep % 2)) * (math.pi / 180)
            _copy(q, trial)
            trial[first], trial[last] = q[first] + offset, q[last] - sense * offset
            cost = _cost(search, trial) if least >= _OUTSIDE else least
            if cost < least:
                least, best = cost, offset
        if best:
            q[first], q[last] = q[first] + best, q[last] - sense * best
            converge(problem, q, held, plain(4), work)


@inner
def _step_along(search: _Search, q: Array, held: int, way: int, stride: float) -> int:
    """Fill the trial row with a step in a direction that the tip does not feel. Each has two `way`s.

    Returns a bit for the joint that moves most, or 0 if there are not so many ways.
    """
    keep_out_of_line()
    problem, _, _, work, trial, _ = search
    count = rank = linearise(problem, q, held, work)[1]
    while rank and work[SIZES, rank - 1] < _SINGULAR:
        rank -= 1
    if rank + way // 2 >= count:
        return 0
    weak = int(work[ORDER, rank + way // 2])
    find_step(work, rank, weak)
    work[STEP, weak], square, leader = -1.0, 0.0, weak
    for j in range(6):
        square += work[STEP, j] ** 2
        leader = j if abs(work[STEP, j]) > abs(work[STEP, leader]) else leader
    for j in range(6):
        trial[j] = q[j] + work[STEP, j] * (stride if way % 2 else -stride) / math.sqrt(square)
    return 1 << leader


@inner
def _take_if_better(search: _Search, q: Array, least: float) -> float:
    cost = _cost(search, search[4])
    if cost < least:
        _copy(search[4], q)
    return min(cost, least)


@inner
def _walk(search: _Search, solution: Array, level: float, members: Array, start: int) -> int:
    """Add the members of a solution's family, if any, and move it to the best. Returns the new count."""
    problem, joints, _, work, trial, _ = search
    q, held = solution[:6], int(solution[_HELD])
    _copy(q, members[start])
    at, count, least = start, start + 1, _cost(search, q)
    while at < count < len(members) - _MOST_WAYS:
        for way in range(_MOST_WAYS):
            leader = _step_along(search, members[at], held, way, _STRIDE)
            if not leader:
                break
            if _is_near_any(joints, members[start:], count - start, trial, 0.6 * _STRIDE):
                continue
            if converge(problem, trial, held | leader, plain(3), work) > level:
                continue
            is_old = _is_near_any(joints, members[start:], count - start, trial, 0.5 * _STRIDE)
            if not is_old and _is_near(joints, members[at], trial, 3 * _STRIDE):
                _copy(trial, members[count])
                count += 1
                solution[_FREE] = int(solution[_FREE]) | _moving(joints, members[start], trial)
                least = _take_if_better(search, q, least)
        at += 1
    if count == start + 1:
        return start
    for shortening in range(1, 24):
        for way in range(_MOST_WAYS):
            leader = _step_along(search, q, held, way, _STRIDE * 0.6**shortening)
            if not leader:
                break
            if converge(problem, trial, held | leader, plain(3), work) <= level:
                least = _take_if_better(search, q, least)
    return count


@inner
def _joins(search: _Search, known: Array, new: Array) -> bool:
    """Tell whether two solutions are one: nothing but rounding lies between them."""
    problem, joints, _, work, trial, _ = search
    if _is_near(joints, known, new, 1e-6):
        return True
    if max(known[_PIVOT], new[_PIVOT]) > 1e-3 or not _is_near(joints, known, new, 2 * _STRIDE):
        return False
    leader = plain(0)
    for j in range(6):
        # Not the middle, where symmetry may put a third solution.
        trial[j] = known[j] + 0.382 * _apart(joints, known, new, j)
        if abs(_apart(joints, known, new, j)) > abs(_apart(joints, known, new, leader)):
            leader = j
    between = converge(problem, trial, int(known[_HELD]) & int(new[_HELD]) | 1 << leader, plain(3), work)
    return bool(between <= max(known[_ERROR], new[_ERROR]) + NOISE)


@inner
def _add_starts(search: _Search, q: Array, n: int, starts: Array, count: int) -> int:
    """Add starts along a solution's weakest direction, where rounding leaves more. Returns the count."""
    problem, _, _, work, _, _ = search
    linearise(problem, q, 64 - (1 << n), work)
    weak = int(work[ORDER, n - 1])
    scale = 1.0 / max(find_step(work, n - 1, weak), 1.0)
    work[STEP, weak] = -1.0
    added = min(len(_ALONG_VALLEY), len(starts) - count)
    for i in range(added):
        for j in range(6):
            starts[count + i, j] = q[j] + work[STEP, j] * scale * _ALONG_VALLEY[i]
    return count + added


@template
def _gather(
    search: _Search, settings: Array, n: int, candidates: Array, found: Array, members: Array
) -> tuple[int, bool]:
    """Fill `found`. Returns the count, and whether there was room for everything."""
    problem, joints, _, work, _, _ = search
    padding, count, walked = 64 - (1 << n), 0, plain(0)
    starts, waiting = np.zeros((len(candidates) + 16 * len(_ALONG_VALLEY), 6)), len(candidates)
    for i in range(waiting):
        for j in range(n):
            starts[i, j] = candidates[i, j]
    for start in range(len(starts)):
        if start == waiting:
            break
        new, q = found[count], found[count, :6]
        _copy(starts[start], q)
        is_known = False
        for i in range(count):
            is_known |= _is_near(joints, found[i], q, 0.1 * found[i, _PIVOT])
        if is_known:
            continue
        error = converge(problem, q, padding, plain(14), work)
        if not error <= (settings[LEAN] if padding else settings[FLAT]):
            continue
        linearise(problem, q, padding, work)
        new[_ERROR], new[_PIVOT], new[_FREE], new[_HELD] = error, work[SIZES, n - 1], 0.0, padding
        level = max(settings[FLAT], 2.0 * error if padding else 0.0)
        if new[_PIVOT] < _SINGULAR:
            _hold_coaxial(search, new, n, level)
            if _is_near_any(joints, members, walked, q, _STRIDE):
                continue
        for i in range(count):
            if not is_known and _joins(search, found[i], new):
                is_known, found[i, _FREE] = (
                    True,
                    int(found[i, _FREE]) | int(new[_FREE]) | _moving(joints, found[i], q),
                )
                if error < found[i, _ERROR] - NOISE:
                    _copy(q, found[i])
                    found[i, _ERROR] = error
        if is_known:
            continue
        if new[_PIVOT] < _SINGULAR:
            walked = _walk(search, new, level, members, walked)
        if new[_PIVOT] < 1e-4 and not new[_FREE]:
            waiting = _add_starts(search, q, n, starts, waiting)
        count += bool(padding or new[_FREE] or error <= EXACT)
        if count == len(found) or walked >= len(members) - _MOST_WAYS:
            return count, False
    return count, True


@kernel("in2 in2 in1 bool in2 in1 in2 out2 out1")
def singular_kernel(
    steps: Array,
    joints: Array,
    settings: Array,
    within_limits: bool,
    pose: Array,
    seed: Array,
    candidates: Array,
    out: Array,
    free: Array,
) -> bool:
    """Fill `out` with the solutions, then NaN, and mark the `free` joints with 1. False if room ran out.

    `steps`, `joints` and `seed` are padded to six joints.
    """
    n, slots = out.shape[1], plain(MAX_CANDIDATES)
    problem = steps, checked_frame(pose)[0], 1.0 / settings[LEVER], 1.0
    work, trial, fitted = np.empty((WORK_ROWS, 7)), np.empty(6), np.empty(6)
    search = problem, joints, seed, work, trial, fitted
    found, sheet = np.empty((MAX_CANDIDATES, _HELD + 1)), np.empty(SHEET_SIZE)
    count, had_room = _gather(search, settings, n, candidates, found, np.empty((_MOST_MEMBERS, 6)))
    set_limits(sheet, joints, slots)
    set_seed(sheet, seed, slots)
    for i in range(count):
        _fit_coaxial(search, found[i], n)
        q = found[i, :6]
        if n == 6 or meet_nearly(problem, q, int(found[i, _HELD]), settings[STRAY], settings[LEAN], work):
            _copy(q, sheet[VALUES + 6 * i :])
            _copy(q, trial)
            is_listed = fit_turns(joints, seed, trial, 1e-10) or not within_limits
            for j in range(n):
                free[j] = max(free[j], is_listed & int(found[i, _FREE]) >> j & 1)
    if n < 6:
        drop_near_misses(problem, sheet[VALUES:], count)
    start_list(sheet)
    had_room &= keep_allowed(sheet, count, n, within_limits)[0] <= len(out) or len(out) == 1
    write_list(sheet, count, out)
    return had_room
