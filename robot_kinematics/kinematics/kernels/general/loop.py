"""Every solution of a pose by `elimination`, with a check that none was lost.

A chain and its goal are a closed loop, which can be read from any joint in either direction: twelve
`readings`. Axes that meet or are parallel make some of them degenerate, and so may a goal. So each link is
first nudged, which makes the loop a general one, and Newton's method then brings each solution back to the
arm as given. If every one comes back alone, and no complex one is nearly real, the list is whole. Otherwise
the next reading is tried, and after the last the pose is left in doubt, for `singular` to settle.

`steps` has six joints: a shorter chain is padded with joints that must come out at 0.
"""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.forward import SLIDES, composed, fixed_part, is_usable, spun
from robot_kinematics.kinematics.kernels.general.eigenvalues import (
    IMAGINARY,
    REAL,
    divide,
    find_eigenvalues,
    find_eigenvector,
    to_hessenberg,
)
from robot_kinematics.kinematics.kernels.general.elimination import (
    LINKS,
    MATRIX_ROWS,
    build_pencil,
    joints_of,
)
from robot_kinematics.kinematics.kernels.general.newton import (
    ERROR,
    EXACT,
    SIZES,
    STEP,
    WORK_ROWS,
    Problem,
    converge,
    drop_near_misses,
    find_step,
    linearise,
    meet_nearly,
    misses,
)
from robot_kinematics.kinematics.kernels.general.rows import WIDTH
from robot_kinematics.kinematics.kernels.hints import keep_out_of_line
from robot_kinematics.kinematics.kernels.jit import inner, kernel, plain, template
from robot_kinematics.kinematics.kernels.listing import (
    BAD_INPUT,
    IN_DOUBT,
    SHEET_SIZE,
    VALUES,
    keep_allowed,
    set_limits,
    set_seed,
    start_list,
    write_list,
)
from robot_kinematics.kinematics.kernels.vectors import Frame, checked_frame, dot, scaled

NUDGE = 3e-8
# The columns of `settings`.
LEVER, STRAY, LEAN = 0, 1, 2
# Joint 0 is measured from here, so that no usual angle has an infinite tangent.
_ODD_ANGLE = 0.7
# A smaller pivot may be the nudge's own, in a loop that has a family of solutions.
_SOUND = 100 * NUDGE


@inner
def _inverse(frame: Frame) -> Frame:
    x, y, z, origin = frame
    back = -dot(x, origin), -dot(y, origin), -dot(z, origin)
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), back


@inner
def _joint_at(reading: int, place: int) -> int:
    """Return the chain's joint at this place in the loop. Readings 0 to 5 go forwards, and 6 to 11 back."""
    return (reading + (place if reading < 6 else 6 - place)) % 6


@inner
def _lay_out(m: Array, steps: Array, nudges: Array, closing: Frame, lever: float, reading: int) -> None:
    keep_out_of_line()
    for row in range(6):
        place = row if row < 3 else 8 - row
        link = _joint_at(reading, place if reading < 6 else place + 1)
        x, y, z, origin = closing if link == 5 else fixed_part(steps, link + 1)
        frame = composed((x, y, z, scaled(origin, 1.0 / lever)), fixed_part(nudges, link))
        if (reading < 6) != (row < 3):
            frame = _inverse(frame)
        if row == 0:
            frame = _inverse(spun(_inverse(frame), -_ODD_ANGLE))
        for i in range(4):
            m[LINKS + row, 3 * i], m[LINKS + row, 3 * i + 1], m[LINKS + row, 3 * i + 2] = frame[i]
        m[LINKS + row, SLIDES] = steps[_joint_at(reading, row if row < 3 else 9 - row), SLIDES]


@template
def _find_candidates(
    m: Array,
    flat: Array,
    problem: Problem,
    nudges: Array,
    reading: int,
    is_first: bool,
    is_raw: bool,
    sheet: Array,
) -> int:
    """Fill slots with the nudged loop's real solutions and count them, or return -1 if some may be lost.

    If `is_raw`, the nearly real ones are given too, for what they are worth.
    """
    steps, goal, lever = problem[0], problem[1], 1.0 / problem[2]
    closing = composed(
        composed(fixed_part(steps, len(steps) - 1), _inverse(goal)), fixed_part(steps, len(steps) - 7)
    )
    _lay_out(m, steps, nudges, closing, lever, reading)
    health = build_pencil(m)
    health = min(health, divide(m))
    if not (is_raw or health > _SOUND):
        return -1
    to_hessenberg(m)
    if not find_eigenvalues(m, flat):
        return -1
    nearly_real = 3.0 * math.sqrt(NUDGE / min(health, 0.03))
    count = 0
    for i in range(WIDTH):
        real, imaginary = m[REAL, i], m[IMAGINARY, i]
        off_real = 2.0 * imaginary / (1.0 + real * real + imaginary * imaginary)
        if not 0.0 <= off_real < (0.1 if is_raw else 0.2):
            continue
        find_eigenvector(m, real)
        values = joints_of(m, real)
        for place in range(6):
            joint, value = _joint_at(reading, place), values[place] + (_ODD_ANGLE if place == 0 else 0.0)
            value *= lever if steps[joint, SLIDES] else 1.0
            sheet[VALUES + 6 * count + joint] = value if reading < 6 else -value
        if is_raw or not imaginary:
            count += 1
            continue
        # One joint may be nearly real by chance. If all are, their real parts nearly reach the goal.
        distance, angle = misses(problem, sheet[VALUES + 6 * count : VALUES + 6 * count + 6])
        if off_real > nearly_real:  # Only at a very flat fold does the nudge part a pair so far.
            if distance / lever + angle < 2e-4:
                return -1
            continue
        # That test needs an eigenvector that no neighbour blurs, and no doubt from another reading.
        neighbours = 0
        for other in range(WIDTH):
            neighbours += abs(m[REAL, other] - real) + abs(m[IMAGINARY, other]) < 4.0 * imaginary
        if not is_first or off_real < (6e-4 if neighbours > 2 else 1e-5) or distance / lever + angle < 0.05:
            return -1
    return count


@inner
def _comes_back(problem: Problem, q: Array, work: Array) -> bool:
    """Polish a candidate. Tell whether it converges as fast as only a lone solution lets it."""
    last = 0.1
    for _ in range(5):
        count = linearise(problem, q, plain(0), work)[1]
        size = find_step(work, count, plain(ERROR))
        if not (size < 0.1 * last or size < 1e-10) or work[SIZES, 5] < 1e-5:
            return False
        last = size
        for j in range(6):
            q[j] += work[STEP, j]
        if size < 1e-5:
            distance, angle = misses(problem, q)
            if distance * problem[2] + angle <= 0.1 * EXACT:
                return True
    return False


@template
def _confirm(problem: Problem, settings: Array, n: int, sheet: Array, count: int, work: Array) -> bool:
    """Make the candidates exact, and empty the slots of those that need the padding. False if in doubt."""
    for slot in range(count):
        at = VALUES + 6 * slot
        if not _comes_back(problem, sheet[at : at + 6], work):
            return False
        for other in range(VALUES, at, 6):
            gap = 0.0
            for j in range(6):
                apart = sheet[at + j] - sheet[other + j]
                gap = max(gap, abs(apart - 2 * math.pi * np.rint(apart * (0.5 / math.pi))))
            if gap < 1e-6:
                return False
    padding = 64 - (1 << n)
    for slot in range(count if padding else 0):
        q, needed = sheet[VALUES + 6 * slot : VALUES + 6 * slot + 6], 0.0
        for j in range(n, 6):
            needed, q[j] = max(needed, abs(math.sin(0.5 * q[j]))), 0.0
        if needed < 0.05:
            converge(problem, q, padding, plain(3), work)
        if not (needed < 0.05 and meet_nearly(problem, q, padding, settings[STRAY], settings[LEAN], work)):
            q[0] = math.nan
    if padding:
        drop_near_misses(problem, sheet[VALUES:], count)
    return True


@kernel("in2 in2 in1 in2 in1 bool bool in3 in2 out3", releases_gil=True)
def loop_kernel(
    steps: Array,
    joints: Array,
    settings: Array,
    nudges: Array,
    readings: Array,
    is_raw: bool,
    within_limits: bool,
    poses: Array,
    seeds: Array,
    out: Array,
) -> int:
    """Do as `solve_poses`. If `is_raw`, `out[i]` gets reading i's unchecked candidates for the one pose."""
    n, count, is_in_doubt = joints.shape[1], 0, False
    m, work, sheet = np.zeros((MATRIX_ROWS, WIDTH)), np.empty((WORK_ROWS, 7)), np.empty(SHEET_SIZE)
    flat, slots = m.reshape(MATRIX_ROWS * WIDTH), plain(WIDTH)
    set_limits(sheet, joints, slots)
    for i in range(len(out)):
        goal, is_valid = checked_frame(poses[min(i, len(poses) - 1)])
        seed = seeds[min(i, len(seeds) - 1)]
        if not (is_valid and is_usable(seed)):
            return BAD_INPUT
        problem, found = (steps, goal, 1.0 / settings[LEVER], 1.0), -1
        for k in range(i if is_raw else 0, i + 1 if is_raw else len(readings)):
            found = _find_candidates(m, flat, problem, nudges, int(readings[k]), k == 0, is_raw, sheet)
            if is_raw or (found >= 0 and _confirm(problem, settings, n, sheet, found, work)):
                break
            found = -1
            flat[:] = 0.0  # A degenerate reading may have left NaN in columns that must be 0.
        set_seed(sheet, seed, slots)
        start_list(sheet)
        keep_allowed(sheet, max(found, 0), n, within_limits)
        count = write_list(sheet, max(found, 0), out[i])
        if found < 0 or is_raw:
            flat[:] = 0.0
        if found < 0:
            out[i, 0, 0], is_in_doubt = math.inf, True
    return IN_DOUBT if is_in_doubt else count
