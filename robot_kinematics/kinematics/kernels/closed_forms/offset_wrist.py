"""All solutions, up to 16, of a 6R arm like the Niryo One, whose axis 6 misses the wrist point.

Joint 6 fixes the wrist point and the direction of axis 5. The wrist point gives joints 1 to 3 on four
branches, and one condition is left on each: axis 4 is perpendicular to axis 5. The product of the four
is a trigonometric polynomial of degree 8 in joint 6. Its roots cluster, four at a time with the tool down,
so only its extrema are used: they separate the roots, which each branch's own condition then gives exactly.
"""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.brackets import (
    deepest_between,
    insert_angle,
    middle_of_root,
    root_between,
    roots_on_circle,
)
from robot_kinematics.kinematics.kernels.closed_forms.polishing import polish
from robot_kinematics.kinematics.kernels.closed_forms.polynomials import (
    SAMPLE_COSINES,
    SAMPLE_ROW,
    SAMPLE_SINES,
    SAMPLES,
    TABLE_ROWS,
    extrema,
)
from robot_kinematics.kinematics.kernels.closed_forms.poses import ARGUMENTS, solve_poses
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import (
    POINTS,
    REGULAR,
    SETTINGS,
    SIDE,
    TIP_LAST_AXIS,
    TIP_SIDE,
    TIP_WRIST,
    TOLERANCE,
    USED_FREE,
    WRIST,
    put,
    solve_sinusoid,
    turns_to_height,
)
from robot_kinematics.kinematics.kernels.jit import inlined, inner, kernel
from robot_kinematics.kinematics.kernels.listing import MAX_CANDIDATES
from robot_kinematics.kinematics.kernels.trig import angle_of, cos_sin
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Turn,
    Vector,
    across,
    cross,
    direction_in_parent,
    dot,
    length,
    minus,
    mix,
    plus,
    point_in_parent,
    row,
    scaled,
    turn_between,
    turned,
    turned_back,
)

# A vector that joint 6 carries round: its constant part and the factors of the cosine and the sine.
_Circle = tuple[Vector, Vector, Vector]
# The wrist point seen from the shoulder, axis 5, and axis 1. Then the lengths of the upper arm and the
# forearm, and the parts of axis 4 along and across the forearm, each divided by the forearm's length.
_Problem = tuple[_Circle, _Circle, Vector, tuple[float, float, float, float]]
# The problem, and the signs of the shoulder and the elbow.
_Branch = tuple[_Problem, float, float]

_ANGLES, _VALUES, _ROOTS = TABLE_ROWS, TABLE_ROWS + 1, TABLE_ROWS + 2
# Closer than this to axis 1, the wrist point says too little about joint 1.
_ON_AXIS = 1e-6


@inlined
def _at(circle: _Circle, turn: Turn) -> Vector:
    return plus(circle[0], mix(circle[1], turn[0], circle[2], turn[1]))


@inlined
def _circle(centre: Vector, axis: Vector, carried: Vector) -> _Circle:
    flat = across(axis, carried)
    return plus(centre, minus(carried, flat)), flat, cross(flat, axis)


@inlined
def _triangle(problem: _Problem, wrist: Vector) -> tuple[float, float, float]:
    """Return the wrist's squared distance, and its dot and squared cross products with the forearm."""
    upper, fore = problem[3][:2]
    squared = dot(wrist, wrist)
    along = 0.5 * (squared + fore * fore - upper * upper)
    return squared, along, fore * fore * squared - along * along


@inlined
def _elbow_height(problem: _Problem, area: float) -> float:
    """Return the square root, made exactly 0 where the two elbow branches join, and NaN beyond."""
    rounding = 4e-15 * (problem[3][0] + problem[3][1]) ** 4
    if area > rounding:
        return math.sqrt(area)
    return 0.0 if area > -rounding else math.nan


@inlined
def _polynomial(problem: _Problem, turn: Turn) -> float:
    wrist, axis_5, up = _at(problem[0], turn), _at(problem[1], turn), problem[2]
    squared, along, area = _triangle(problem, wrist)
    normal = cross(up, wrist)
    in_plane = dot(normal, normal) - dot(normal, axis_5) ** 2
    tangential = (dot(up, wrist) * dot(wrist, axis_5) - squared * dot(up, axis_5)) ** 2
    a, b = (along * problem[3][2]) ** 2 * in_plane, area * problem[3][3] ** 2 * in_plane
    return (a - b) ** 2 - 2.0 * (a + b) * tangential + tangential * tangential


@inner
def _condition(branch: _Branch, angle: float) -> float:
    """Return the cosine between axes 4 and 5."""
    problem, shoulder, elbow = branch
    turn = cos_sin(angle)
    wrist, axis_5 = _at(problem[0], turn), _at(problem[1], turn)
    squared, along, area = _triangle(problem, wrist)
    height = elbow * _elbow_height(problem, area)
    normal = cross(problem[2], wrist)
    tangential = shoulder * dot(cross(normal, wrist), axis_5) / (length(normal) + 1e-300)
    x, y = problem[3][2:]
    radial_part, tangential_part = along * x - height * y, height * x + along * y
    return (radial_part * dot(wrist, axis_5) + tangential_part * tangential) / (squared + 1e-300)


@inner
def _root(branch: _Branch, a: float, fa: float, b: float, fb: float) -> float:
    return root_between(_condition, branch, a, fa, b, fb)


@inner
def _deepest(branch: _Branch, low: float, at: float, value: float, high: float) -> tuple[float, float]:
    return deepest_between(_condition, branch, low, at, value, high)


@inner
def _middle(branch: _Branch, root: float) -> float:
    return middle_of_root(_condition, branch, root)


@inner
def _add_reach_limits(problem: _Problem, angles: Array, count: int) -> int:
    """Add the angles at which the elbow branches join, and one on each side of them."""
    centre, cosine_part, sine_part = problem[0]
    upper, fore = problem[3][:2]
    a, b = 2.0 * dot(centre, cosine_part), 2.0 * dot(centre, sine_part)
    mean = dot(centre, centre) + dot(sine_part, sine_part)
    for limit in (upper + fore, upper - fore):
        crossings, first, second = solve_sinusoid(a, b, limit * limit - mean, 1e-15)
        if crossings > 0:
            for turn in ((a, b), (-a, -b), first, second):
                count = insert_angle(angles, count, angle_of(turn[0], turn[1]))
    return count


@inner
def _nearest_to_axis(problem: _Problem, start: float) -> tuple[float, float]:
    """Return the angle near `start` at which the wrist comes closest to axis 1, and that distance."""
    centre, a, b = problem[0]
    flat = across(problem[2], centre), across(problem[2], a), across(problem[2], b)
    angle, distance = start, 0.0
    for _ in range(40):
        turn = cos_sin(angle)
        offset, velocity = _at(flat, turn), mix(flat[2], turn[0], flat[1], -turn[1])
        distance, speed = length(offset), dot(velocity, velocity)
        curvature = max(speed - dot(offset, minus(offset, flat[0])), 0.5 * speed)
        step = dot(offset, velocity) / (curvature + 1e-300)
        if abs(step) < 1e-15:
            break
        angle -= min(max(step, -0.5), 0.5)
    return angle, distance


@inner
def _passes(problem: _Problem) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return `_nearest_to_axis` for each of the wrist's two passes. If it has one, the other is infinite."""
    start, least = 0.0, math.inf
    for i in range(SAMPLES):
        distance = length(across(problem[2], _at(problem[0], (SAMPLE_COSINES[i], SAMPLE_SINES[i]))))
        if distance < least:
            start, least = 2 * math.pi * i / SAMPLES, distance
    first = _nearest_to_axis(problem, start)
    # Seen along axis 1 the wrist runs on an ellipse. The other pass is across its long axis.
    a, b = across(problem[2], problem[0][1]), across(problem[2], problem[0][2])
    second = _nearest_to_axis(problem, angle_of(dot(a, a) - dot(b, b), 2.0 * dot(a, b)) - first[0])
    is_new = abs(cos_sin(0.5 * (second[0] - first[0]))[1]) > 1e-7
    return first, (second[0], second[1] if is_new else math.inf)


@inner
def _put_arm(
    geometry: Array,
    goal: Frame,
    problem: _Problem,
    ends: tuple[Turn, Turn],
    elbow: float,
    sheet: Array,
    slot: int,
) -> Vector:
    """Write the candidate with these joints 1 and 6. Returns its axis 4 as it lies before joint 1 turns."""
    turn_1, turn_6 = ends
    axis_1, axis_2, axis_3 = row(geometry, 0), row(geometry, 1), row(geometry, 2)
    axis_4, axis_5 = row(geometry, 3), row(geometry, 4)
    wrist = turned_back(axis_1, turn_1, _at(problem[0], turn_6))
    squared, along, area = _triangle(problem, wrist)
    fore = mix(wrist, along, cross(axis_2, wrist), elbow * _elbow_height(problem, area))
    upper_at_zero = minus(row(geometry, POINTS + 2), row(geometry, POINTS + 1))
    turn_2 = turn_between(axis_2, upper_at_zero, minus(scaled(wrist, squared), fore))
    fore_at_zero = minus(row(geometry, WRIST), row(geometry, POINTS + 2))
    turn_3 = turn_between(axis_3, fore_at_zero, turned_back(axis_2, turn_2, fore))
    arm = (turn_1, turn_2, turn_3)
    pitch_axis, last = _at(problem[1], turn_6), direction_in_parent(goal, row(geometry, TIP_LAST_AXIS))
    for joint in range(3):
        put(sheet, slot, joint, arm[joint])
        pitch_axis = turned_back(row(geometry, joint), arm[joint], pitch_axis)
        last = turned_back(row(geometry, joint), arm[joint], last)
    turn_4 = turn_between(axis_4, axis_5, pitch_axis)
    put(sheet, slot, 3, turn_4)
    put(sheet, slot, 4, turn_between(axis_5, row(geometry, 5), turned_back(axis_4, turn_4, last)))
    put(sheet, slot, 5, turn_6)
    return turned(axis_2, turn_2, turned(axis_3, turn_3, axis_4))


@inner
def _put_on_axis(
    geometry: Array, goal: Frame, problem: _Problem, angle: float, free: Array, sheet: Array, slot: int
) -> tuple[int, bool]:
    """With the wrist on axis 1, take joint 1 from the orientation. Returns the next slot; see the caller."""
    turn_6, used_free = cos_sin(angle), False
    for elbow in (1.0, -1.0):
        axis_4 = _put_arm(geometry, goal, problem, ((1.0, 0.0), turn_6), elbow, sheet, slot)
        waists, first, second = turns_to_height(problem[2], axis_4, _at(problem[1], turn_6), 0.0, 1e-13)
        if waists == 0:  # The true wrist is a little off the axis, which may be just enough.
            waists, first, second = turns_to_height(problem[2], axis_4, _at(problem[1], turn_6), 0.0, 1e-4)
        if waists < 0:
            waists, first, used_free = 1, cos_sin(free[0]), True
        for i in range(waists):
            _put_arm(geometry, goal, problem, (second if i else first, turn_6), elbow, sheet, slot)
            slot += 1
    return slot, used_free


@inner
def _problem(geometry: Array, goal: Frame) -> _Problem:
    axis_2, axis_4, axis_5, axis_6 = row(geometry, 1), row(geometry, 3), row(geometry, 4), row(geometry, 5)
    shoulder, elbow, wrist = row(geometry, POINTS + 1), row(geometry, POINTS + 2), row(geometry, WRIST)
    last = direction_in_parent(goal, row(geometry, TIP_LAST_AXIS))
    side = direction_in_parent(goal, row(geometry, TIP_SIDE))
    # The last link's axes at the goal, to carry vectors over from where they lie at zero.
    link, side_at_zero = (last, side, cross(last, side), goal[3]), row(geometry, SIDE)
    third_at_zero, offset = cross(axis_6, side_at_zero), minus(wrist, row(geometry, POINTS + 5))
    offset = direction_in_parent(
        link, (dot(offset, axis_6), dot(offset, side_at_zero), dot(offset, third_at_zero))
    )
    axis_5 = direction_in_parent(
        link, (dot(axis_5, axis_6), dot(axis_5, side_at_zero), dot(axis_5, third_at_zero))
    )
    centre = minus(minus(point_in_parent(goal, row(geometry, TIP_WRIST)), offset), shoulder)
    fore = across(axis_2, minus(wrist, elbow))
    squared = dot(fore, fore)
    lengths = length(across(axis_2, minus(elbow, shoulder))), math.sqrt(squared)
    axis_4_parts = dot(axis_4, fore) / squared, dot(axis_4, cross(axis_2, fore)) / squared
    circles = _circle(centre, last, offset), _circle((0.0, 0.0, 0.0), last, axis_5)
    return circles[0], circles[1], row(geometry, 0), lengths + axis_4_parts


@inner
def offset_wrist(geometry: Array, goal: Frame, free: Array, sheet: Array, table: Array) -> tuple[int, int]:
    """Fill slots of `sheet` with candidates, to be polished. See `spherical_wrist`."""
    problem = _problem(geometry, goal)
    up, angles, values = problem[2], table[_ANGLES], table[_VALUES]
    for i in range(SAMPLES):
        table[SAMPLE_ROW, i] = _polynomial(problem, (SAMPLE_COSINES[i], SAMPLE_SINES[i]))
    count = _add_reach_limits(problem, angles, extrema(table, angles))
    slot, used_free = 0, False
    radius = length(problem[0][1])
    if length(across(up, problem[0][0])) < 3.0 * radius:
        # Where the wrist passes axis 1, joint 1 swings round faster than the polynomial's digits can show.
        for nearest, distance in _passes(problem):
            if distance == math.inf:
                continue
            if distance < _ON_AXIS:
                slot, is_free = _put_on_axis(geometry, goal, problem, nearest, free, sheet, slot)
                used_free |= is_free
            count, step = insert_angle(angles, count, nearest), max(0.25 * distance / radius, 1e-9)
            while step < 2.0:
                count = insert_angle(angles, insert_angle(angles, count, nearest - step), nearest + step)
                step *= 2.0
    for shoulder in (1.0, -1.0):
        for elbow in (1.0, -1.0):
            branch, largest = (problem, shoulder, elbow), 0.0
            for i in range(count):
                values[i] = _condition(branch, angles[i])
                largest = max(largest, abs(values[i]) if values[i] == values[i] else 1.0)
            if largest <= geometry[SETTINGS, TOLERANCE]:
                roots, table[_ROOTS, 0], used_free = 1, free[5], True
            else:
                roots = roots_on_circle(_root, _deepest, branch, angles, values, count, table[_ROOTS, :16])
                for i in range(roots):
                    table[_ROOTS, i] = _middle(branch, table[_ROOTS, i])
            for i in range(min(roots, MAX_CANDIDATES - slot)):
                turn_6 = cos_sin(table[_ROOTS, i])
                normal = scaled(cross(up, _at(problem[0], turn_6)), shoulder)
                ends = turn_between(up, row(geometry, 1), normal), turn_6
                _put_arm(geometry, goal, problem, ends, elbow, sheet, slot)
                slot += 1
    return slot, USED_FREE if used_free else REGULAR


@kernel(ARGUMENTS, releases_gil=True)
def offset_wrist_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return solve_poses(
        offset_wrist, polish, MAX_CANDIDATES, (steps, joints, geometry), within_limits, poses, seeds, out
    )
