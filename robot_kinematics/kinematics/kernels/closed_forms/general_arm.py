"""All solutions of a 6R arm with a spherical wrist, whatever its first three axes (Pieper's method).

Joint 1 changes neither the wrist's height nor its distance from the base, and those two fix joints 2 and 3.
The points of axes 1 and 2 in `geometry` are the feet of their common normal.
"""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.brackets import (
    deepest_between,
    root_between,
    roots_on_circle,
)
from robot_kinematics.kinematics.kernels.closed_forms.polishing import polish
from robot_kinematics.kinematics.kernels.closed_forms.polynomials import (
    SAMPLE_ROW,
    SAMPLES,
    TABLE_ROWS,
    extrema,
)
from robot_kinematics.kinematics.kernels.closed_forms.poses import ARGUMENTS, solve_poses
from robot_kinematics.kinematics.kernels.closed_forms.spherical_wrist import put_arm, put_wrists
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import (
    ARM_KIND,
    GENERAL,
    LEVER,
    MEETING_1_2,
    POINTS,
    REGULAR,
    SETTINGS,
    TIP_WRIST,
    TOLERANCE,
    USED_FREE,
    WRIST,
    turns_to_height,
)
from robot_kinematics.kinematics.kernels.jit import inner, kernel
from robot_kinematics.kinematics.kernels.trig import angle_of, cos_sin
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Turn,
    Vector,
    across,
    dot,
    length,
    minus,
    mix,
    plus,
    point_in_parent,
    row,
    turn_between,
    turned,
)

_Problem = tuple[Array, Vector]
_ANGLES, _VALUES, _ROOTS = TABLE_ROWS, TABLE_ROWS + 1, TABLE_ROWS + 2


@inner
def _from_shoulder(geometry: Array, turn_3: Turn) -> Vector:
    elbow = row(geometry, POINTS + 2)
    fore = turned(row(geometry, 2), turn_3, minus(row(geometry, WRIST), elbow))
    return plus(minus(elbow, row(geometry, POINTS + 1)), fore)


@inner
def _needed_components(geometry: Array, wrist: Vector, reach: Vector) -> tuple[float, float]:
    """Return the dot products that `reach`, once turned by joint 2, needs with the normal and with axis 1."""
    normal = minus(row(geometry, POINTS + 1), row(geometry, POINTS))
    return 0.5 * (dot(wrist, wrist) - dot(normal, normal) - dot(reach, reach)), dot(row(geometry, 0), wrist)


@inner
def _needed_across(geometry: Array, wrist: Vector, reach: Vector) -> Vector:
    axis_1, axis_2 = row(geometry, 0), row(geometry, 1)
    normal, tilt = minus(row(geometry, POINTS + 1), row(geometry, POINTS)), across(axis_2, axis_1)
    on_normal, height = _needed_components(geometry, wrist, reach)
    on_tilt = height - dot(axis_1, axis_2) * dot(axis_2, reach)
    return mix(normal, on_normal / dot(normal, normal), tilt, on_tilt / dot(tilt, tilt))


@inner
def _mismatch(problem: _Problem, angle: float) -> float:
    """Return a polynomial of degree 2 in joint 3 that is zero where joint 2 can meet both conditions."""
    geometry, wrist = problem
    reach = _from_shoulder(geometry, cos_sin(angle))
    needed, given = _needed_across(geometry, wrist, reach), across(row(geometry, 1), reach)
    return float((dot(needed, needed) - dot(given, given)) / geometry[SETTINGS, LEVER] ** 2)


@inner
def _root(problem: _Problem, a: float, fa: float, b: float, fb: float) -> float:
    return root_between(_mismatch, problem, a, fa, b, fb)


@inner
def _deepest(problem: _Problem, low: float, at: float, value: float, high: float) -> tuple[float, float]:
    return deepest_between(_mismatch, problem, low, at, value, high)


@inner
def _elbow_angles(geometry: Array, wrist: Vector, table: Array) -> int:
    kind, tolerance = geometry[SETTINGS, ARM_KIND], geometry[SETTINGS, TOLERANCE]
    if kind == GENERAL:
        problem = (geometry, wrist)
        for i in range(SAMPLES):
            table[SAMPLE_ROW, i] = _mismatch(problem, 2 * math.pi * i / SAMPLES)
        count = extrema(table, table[_ANGLES])
        for i in range(count):
            table[_VALUES, i] = _mismatch(problem, table[_ANGLES, i])
        return roots_on_circle(
            _root, _deepest, problem, table[_ANGLES], table[_VALUES], count, table[_ROOTS, :8]
        )
    elbow = row(geometry, POINTS + 2)
    upper, fore = minus(elbow, row(geometry, POINTS + 1)), minus(row(geometry, WRIST), elbow)
    if kind == MEETING_1_2:
        fixed, height = upper, 0.5 * (dot(wrist, wrist) - dot(upper, upper) - dot(fore, fore))
    else:
        fixed, height = row(geometry, 0), dot(row(geometry, 0), minus(wrist, upper))
    count, first, second = turns_to_height(row(geometry, 2), fore, fixed, height, tolerance)
    table[_ROOTS, 0], table[_ROOTS, 1] = angle_of(*first), angle_of(*second)
    return abs(count)


@inner
def general_arm(geometry: Array, goal: Frame, free: Array, sheet: Array, table: Array) -> tuple[int, int]:
    """Fill 16 slots of `sheet` with candidates, to be polished. See `spherical_wrist`."""
    kind, tolerance = geometry[SETTINGS, ARM_KIND], geometry[SETTINGS, TOLERANCE]
    axis_1, axis_2 = row(geometry, 0), row(geometry, 1)
    normal = minus(row(geometry, POINTS + 1), row(geometry, POINTS))
    wrist = minus(point_in_parent(goal, row(geometry, TIP_WRIST)), row(geometry, POINTS))
    used_free, slot = False, 0
    for i in range(_elbow_angles(geometry, wrist, table)):
        turn_3 = cos_sin(table[_ROOTS, i])
        reach = _from_shoulder(geometry, turn_3)
        if kind == GENERAL:
            only = turn_between(axis_2, reach, _needed_across(geometry, wrist, reach))
            shoulders, first, second = -1 if length(across(axis_2, reach)) <= tolerance else 1, only, only
        else:
            on_normal, height = _needed_components(geometry, wrist, reach)
            fixed, wanted = (axis_1, height) if kind == MEETING_1_2 else (normal, on_normal)
            shoulders, first, second = turns_to_height(axis_2, reach, fixed, wanted, tolerance)
        if shoulders < 0:
            shoulders, first, used_free = 1, cos_sin(free[1]), True
        for k in range(shoulders):
            turn_2 = second if k else first
            turn_1 = turn_between(axis_1, plus(normal, turned(axis_2, turn_2, reach)), wrist)
            if length(across(axis_1, wrist)) <= tolerance:
                turn_1, used_free = cos_sin(free[0]), True
            put_arm(sheet, slot, (turn_1, turn_2, turn_3))
            slot += 2
    used_free |= put_wrists(geometry, goal, free, sheet, slot)
    return 16, USED_FREE if used_free else REGULAR


@kernel(ARGUMENTS, releases_gil=True)
def general_arm_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return solve_poses(general_arm, polish, 16, (steps, joints, geometry), within_limits, poses, seeds, out)
