"""Levenberg-Marquardt steps from one start towards one goal, inside the joint limits."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.forward import tip_frame_and_jacobian
from robot_kinematics.kinematics.kernels.jit import inlined, inner
from robot_kinematics.kinematics.kernels.search.limits import LOWER, PERIOD, UPPER
from robot_kinematics.kinematics.kernels.trig import angle_of
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Vector,
    across,
    cross,
    direction_in_parent,
    dot,
    length,
    minus,
    plus,
    scaled,
)

# What a goal fixes beside the position. For AXIS, the goal frame's x holds a direction in the tip's
# frame, and its y the direction in the base's frame that this must take.
POSE, POSITION, AXIS = 0, 1, 2
# A `work` array has these rows, and max(n, 6) columns.
_JACOBIAN, _TRIAL_JACOBIAN, _NORMAL, _TRIAL_Q, _IS_FREE, _SOLUTION = 0, 6, 12, 18, 19, 20
WORK_ROWS = 21


@inlined
def _longest(a: Vector, b: Vector) -> Vector:
    return a if dot(a, a) >= dot(b, b) else b


@inner
def goal_error(frame: Frame, goal: Frame, mode: int) -> tuple[Vector, Vector]:
    """Return the shift and the angle-axis vector that take `frame` to the goal."""
    shift = minus(goal[3], frame[3])
    if mode == POSITION:
        return shift, (0.0, 0.0, 0.0)
    if mode == AXIS:
        pointing = direction_in_parent(frame, goal[0])
        axis, cosine = cross(pointing, goal[1]), dot(pointing, goal[1])
    else:
        axis = plus(plus(cross(frame[0], goal[0]), cross(frame[1], goal[1])), cross(frame[2], goal[2]))
        axis = scaled(axis, 0.5)
        cosine = 0.5 * (dot(frame[0], goal[0]) + dot(frame[1], goal[1]) + dot(frame[2], goal[2]) - 1.0)
    sine = length(axis)
    angle = angle_of(cosine, sine)
    if cosine < 0.0 and sine < 1e-8:  # Half a turn: the cross products say nothing of the axis.
        if mode == AXIS:
            axis = _longest(cross(goal[1], frame[0]), cross(goal[1], frame[1]))
        else:
            axis = _longest(
                _longest(plus(frame[0], goal[0]), plus(frame[1], goal[1])), plus(frame[2], goal[2])
            )
        sine = length(axis)
    return shift, scaled(axis, angle / (sine + 1e-300))


@inner
def _linearise(
    steps: Array, q: Array, goal: Frame, mode: int, lever: float, jacobian: Array
) -> tuple[Vector, Vector]:
    frame = tip_frame_and_jacobian(steps, q, jacobian)
    shift, rotation = goal_error(frame, goal, mode)
    free_axis = direction_in_parent(frame, goal[0]) if mode == AXIS else (0.0, 0.0, 0.0)
    weight = 0.0 if mode == POSITION else lever
    for j in range(len(q)):
        angular = scaled(across(free_axis, (jacobian[3, j], jacobian[4, j], jacobian[5, j])), weight)
        jacobian[3, j], jacobian[4, j], jacobian[5, j] = angular
    return shift, scaled(rotation, lever)


@inner
def _solve_damped(work: Array, at: int, n: int, damping: float, shift: Vector, rotation: Vector) -> None:
    """Solve (J J' + damping I) y = error over the free joints, by L D L'."""
    for i in range(6):
        for k in range(i + 1):
            work[_NORMAL + i, k] = damping if k == i else 0.0
    for j in range(n):
        if work[_IS_FREE, j]:
            for i in range(6):
                for k in range(i + 1):
                    work[_NORMAL + i, k] += work[at + i, j] * work[at + k, j]
    for i in range(3):
        work[_SOLUTION, i], work[_SOLUTION, 3 + i] = shift[i], rotation[i]
    for k in range(6):
        inverse = 1.0 / max(work[_NORMAL + k, k], damping)
        for i in range(k + 1, 6):
            factor = work[_NORMAL + i, k] * inverse
            for m in range(k + 1, i + 1):
                work[_NORMAL + i, m] -= factor * work[_NORMAL + m, k]
            work[_SOLUTION, i] -= factor * work[_SOLUTION, k]
        work[_NORMAL + k, k] = inverse
    for k in range(5, -1, -1):
        total = work[_SOLUTION, k]
        for i in range(k + 1, 6):
            total -= work[_NORMAL + i, k] * work[_SOLUTION, i]
        work[_SOLUTION, k] = total * work[_NORMAL + k, k]


@inlined
def _is_walled(joints: Array, j: int) -> bool:
    """Tell whether a joint's limits can stop it; one with a whole turn of travel comes round again."""
    return bool(joints[PERIOD, j] == 0.0 or joints[UPPER, j] - joints[LOWER, j] < joints[PERIOD, j])


@inner
def descend(
    steps: Array,
    joints: Array,
    goal: Frame,
    mode: int,
    lever: float,
    q: Array,
    work: Array,
    bounded: bool,
    enough: float,
    patience: int,
) -> float:
    """Improve `q` in place and return the error left: metres, with angles counted as arcs of `lever`.

    It stops at an error of `enough`, or after `patience` steps that do not take a fifth off the error.
    """
    n = len(q)
    trial = work[_TRIAL_Q, :n]
    at, trial_at = _JACOBIAN, _TRIAL_JACOBIAN
    shift, rotation = _linearise(steps, q, goal, mode, lever, work[at : at + 6])
    cost = dot(shift, shift) + dot(rotation, rotation)
    caution, milestone, waited = 0.1, cost, 0
    while cost > enough * enough and waited < patience:
        for j in range(n):
            pull = 0.0
            for i in range(3):
                pull += work[at + i, j] * shift[i] + work[at + 3 + i, j] * rotation[i]
            is_pressed = q[j] >= joints[UPPER, j] if pull > 0.0 else q[j] <= joints[LOWER, j]
            work[_IS_FREE, j] = 0.0 if bounded and is_pressed and _is_walled(joints, j) else 1.0
        _solve_damped(work, at, n, caution * (cost + 1e-14), shift, rotation)
        for j in range(n):
            change = 0.0
            for i in range(6):
                change += work[at + i, j] * work[_SOLUTION, i]
            trial[j] = q[j] + change * work[_IS_FREE, j]
            if bounded and _is_walled(joints, j):
                trial[j] = min(max(trial[j], joints[LOWER, j]), joints[UPPER, j])
        new_shift, new_rotation = _linearise(steps, trial, goal, mode, lever, work[trial_at : trial_at + 6])
        new_cost = dot(new_shift, new_shift) + dot(new_rotation, new_rotation)
        if new_cost < cost:
            for j in range(n):
                q[j] = trial[j]
            at, trial_at = trial_at, at
            shift, rotation, cost = new_shift, new_rotation, new_cost
            caution = max(caution * 0.5, 0.05)
        else:
            caution = min(caution * 8.0, 1e30)
        waited += 1
        if cost < 0.64 * milestone:
            milestone, waited = cost, 0
    return math.sqrt(cost)
