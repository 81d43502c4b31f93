"""Newton's method on a chain of six joints, some of which may be held. It keeps its digits at a singularity.

A `problem` is the chain's steps, the goal, and the weights of a shift and of a turn.
`held` has a bit for each joint.
"""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.forward import tip_frame, tip_frame_and_jacobian
from robot_kinematics.kinematics.kernels.hints import keep_out_of_line
from robot_kinematics.kinematics.kernels.jit import inlined, inner, plain
from robot_kinematics.kinematics.kernels.vectors import Frame, Vector, cross, dot, length, minus, plus, scaled

Problem = tuple[Array, Frame, float, float]

# The rows of a `work` array of 7 columns. The Jacobian's columns, and then the error, are made orthogonal in
# _COLUMNS, largest first. _FACTORS holds what was taken out of each, and SIZES the lengths that were left.
JACOBIAN, _COLUMNS, _FACTORS, ORDER, SIZES, STEP, _BEST, WORK_ROWS = 0, 6, 13, 19, 20, 21, 22, 23
ERROR = 6
# Errors are in radians and in levers.
EXACT, NOISE = 2e-13, 1.5e-15
_WEAK, _LONGEST_STEP = 0.03, 0.5


@inlined
def _errors(frame: Frame, goal: Frame) -> tuple[Vector, Vector]:
    turn = plus(plus(cross(frame[0], goal[0]), cross(frame[1], goal[1])), cross(frame[2], goal[2]))
    # Twice the tangent of half the angle, which unlike its sine is not small at half a turn.
    trace = dot(frame[0], goal[0]) + dot(frame[1], goal[1]) + dot(frame[2], goal[2])
    return minus(goal[3], frame[3]), scaled(turn, 2.0 / (1.0 + trace)) if trace > -0.99 else (9.0, 0.0, 0.0)


@inner
def misses(problem: Problem, q: Array) -> tuple[float, float]:
    """Return how far the tip is from the goal [m and rad]."""
    keep_out_of_line()
    shift, turn = _errors(tip_frame(problem[0], q), problem[1])
    return length(shift), length(turn)


@inlined
def _dot(work: Array, one: np.uint64, other: np.uint64) -> float:
    even = odd = 0.0
    for i in range(0, 6, 2):
        even, odd = even + work[one, i] * work[other, i], odd + work[one, i + 1] * work[other, i + 1]
    return even + odd


@inner
def linearise(problem: Problem, q: Array, held: int, work: Array) -> tuple[float, int]:
    """Factor the Jacobian as QR, with pivots. Returns the error, and how many joints may move."""
    keep_out_of_line()
    steps, goal, shift_weight, turn_weight = problem
    shift, turn = _errors(tip_frame_and_jacobian(steps, q, work), goal)
    count = 0
    for j in range(6):
        for i in range(6):
            work[_COLUMNS + j, i] = work[JACOBIAN + i, j] * (shift_weight if i < 3 else turn_weight)
        work[ORDER, count] = j
        count += 1 - (held >> j & 1)
    for i in range(3):
        work[_COLUMNS + ERROR, i], work[_COLUMNS + ERROR, 3 + i] = (
            shift[i] * shift_weight,
            turn[i] * turn_weight,
        )
    work[ORDER, count] = ERROR
    error = math.sqrt(dot(shift, shift) * shift_weight**2 + dot(turn, turn) * turn_weight**2)
    for k in range(count):
        best, largest = k, 0.0
        for i in range(k, count):
            column = np.uint64(_COLUMNS + work[ORDER, i])
            square = _dot(work, column, column)
            best, largest = i if square > largest else best, max(square, largest)
        work[ORDER, k], work[ORDER, best] = work[ORDER, best], work[ORDER, k]
        work[SIZES, k], inverse = math.sqrt(largest), 1.0 / (largest + 1e-300)
        pivot = np.uint64(_COLUMNS + work[ORDER, k])
        for i in range(k + 1, count + 1):
            column = np.uint64(_COLUMNS + work[ORDER, i])
            factor = work[_FACTORS + k, np.uint64(work[ORDER, i])] = _dot(work, pivot, column) * inverse
            for j in range(6):
                work[column, j] -= factor * work[pivot, j]
    return error, count


@inner
def find_step(work: Array, rank: int, column: int) -> float:
    """Fill STEP with the motion of the `rank` strongest joints that best gives a column. Returns its size."""
    keep_out_of_line()
    largest = 0.0
    for j in range(6):
        work[STEP, j] = 0.0
    for k in range(rank - 1, -1, -1):
        change = work[_FACTORS + k, column]
        for i in range(k + 1, rank):
            joint = np.uint64(work[ORDER, i])
            change -= work[_FACTORS + k, joint] * work[STEP, joint]
        work[STEP, np.uint64(work[ORDER, k])], largest = change, max(largest, abs(change))
    return largest


@inner
def converge(problem: Problem, q: Array, held: int, patience: int, work: Array) -> float:
    """Move `q` to the least error that is met, and return that. `patience` counts steps of little gain.

    Near a singularity the solutions lie along a curved valley, which plain steps would leave. So a weak
    direction is followed only from the valley's floor, once the strong joints have nothing left to do.
    """
    keep_out_of_line()
    least, waited = math.inf, 0
    while waited < patience:
        error, count = linearise(problem, q, held, work)
        waited = 0 if error < 0.7 * least else waited + 1
        if error < least or least == math.inf:
            least = error
            for j in range(6):
                work[_BEST, j] = q[j]
        rank = 0
        while rank < count and work[SIZES, rank] > 1e-13:
            if work[SIZES, rank] < _WEAK and find_step(work, rank, plain(ERROR)) > 0.1 * work[SIZES, rank]:
                break
            rank += 1
        size = find_step(work, rank, plain(ERROR))
        if not (error > 0.3 * NOISE and size > NOISE):
            break
        for j in range(6):
            q[j] += work[STEP, j] * min(1.0, _LONGEST_STEP / size)
    for j in range(6):
        q[j] = work[_BEST, j]
    return least


@inner
def meet_nearly(problem: Problem, q: Array, held: int, stray: float, lean: float, work: Array) -> bool:
    """Tell whether a short arm is within `stray` [m] and `lean` [rad], with the position put first."""
    keep_out_of_line()
    steps, goal, shift_weight, _ = problem
    distance, angle = misses(problem, q)
    if not (distance * shift_weight <= lean and angle <= lean):
        return False
    if distance * shift_weight <= EXACT:
        return True
    start = q[0], q[1], q[2], q[3], q[4], q[5]
    converge((steps, goal, shift_weight, 1e-3), q, held, plain(3), work)
    new_distance, new_angle = misses(problem, q)
    if new_distance <= stray and new_angle <= lean:
        return True
    for j in range(6):
        q[j] = start[j]
    return distance <= stray


@inner
def drop_near_misses(problem: Problem, slots: Array, count: int) -> None:
    """Empty the slots that only nearly meet the goal, if any meets it exactly."""
    has_exact = False
    for is_dropping in (False, True):
        for slot in range(count):
            distance, angle = misses(problem, slots[6 * slot : 6 * slot + 6])
            has_exact |= distance + angle < 1e-10
            if is_dropping and has_exact and distance + angle > 1e-10:
                slots[6 * slot] = math.nan
