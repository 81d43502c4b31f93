"""All solutions of a 6R arm whose last three axes meet, and whose axes 2 and 3 are parallel."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.poses import ARGUMENTS, solve_poses, trust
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
    elbow_turns,
    put,
    shoulder_turn,
    turns_to_height,
)
from robot_kinematics.kinematics.kernels.hints import keep_out_of_line
from robot_kinematics.kinematics.kernels.jit import inlined, inner, kernel, plain
from robot_kinematics.kinematics.kernels.listing import COSINES, SINES
from robot_kinematics.kinematics.kernels.trig import cos_sin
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
    turned_back,
)


@inlined
def put_arm(sheet: Array, slot: int, arm: tuple[Turn, Turn, Turn]) -> None:
    """Put the first three joints in this slot and the next, one for each wrist."""
    for flip in range(2):
        for joint in range(3):
            put(sheet, slot + flip, joint, arm[joint])


@inlined
def _before_arm(axes: tuple[Vector, Vector, Vector], sheet: Array, slot: int, a: Vector) -> Vector:
    at = 6 * slot
    a = turned_back(axes[0], (sheet[COSINES + at], sheet[SINES + at]), a)
    a = turned_back(axes[1], (sheet[COSINES + at + 1], sheet[SINES + at + 1]), a)
    return turned_back(axes[2], (sheet[COSINES + at + 2], sheet[SINES + at + 2]), a)


@inner
def put_wrists(geometry: Array, goal: Frame, free: Array, sheet: Array, slots: int) -> bool:
    """Complete each slot with its wrist, side by side in SIMD lanes. Tells whether joint 4 is ever free."""
    keep_out_of_line()  # A known count of slots would be unrolled, and not vectorised.
    tolerance, axes = geometry[SETTINGS, TOLERANCE], (row(geometry, 0), row(geometry, 1), row(geometry, 2))
    goal_last = direction_in_parent(goal, row(geometry, TIP_LAST_AXIS))
    goal_side = direction_in_parent(goal, row(geometry, TIP_SIDE))
    axis_4, axis_5, axis_6 = row(geometry, 3), row(geometry, 4), row(geometry, 5)
    normal, side_at_zero, free_turn = cross(axis_4, axis_5), row(geometry, SIDE), cos_sin(free[3])
    inverse_sine, free_slots = 1.0 / length(normal), 0
    for slot in range(slots):
        last, side = _before_arm(axes, sheet, slot, goal_last), _before_arm(axes, sheet, slot, goal_side)
        # Axis 6, after joint 5 and before joint 4, lies on a cone about each of those two axes.
        along, off_axis = dot(axis_4, last), length(cross(axis_4, last))
        toward_5 = (dot(axis_5, axis_6) - dot(axis_4, axis_5) * along) * inverse_sine
        margin, is_flipped = off_axis - abs(toward_5), slot & 1 == 1
        is_free, is_single = off_axis <= tolerance, margin <= tolerance
        height = 0.0 if is_single else math.sqrt(margin * (off_axis + abs(toward_5))) * inverse_sine
        in_plane = mix(axis_4, along, across(axis_4, axis_5), toward_5 * inverse_sine)
        bent = plus(in_plane, scaled(normal, -height if is_flipped else height))
        turn_4 = turn_between(axis_4, bent, last)
        turn_4 = free_turn[0] if is_free else turn_4[0], free_turn[1] if is_free else turn_4[1]
        turn_5 = turn_between(axis_5, axis_6, bent)
        rest = turned_back(axis_5, turn_5, turned_back(axis_4, turn_4, side))
        exists = (margin >= -tolerance) & (not (is_single & is_flipped))
        blank = 1.0 if exists else math.nan
        put(sheet, slot, 3, (turn_4[0] * blank, turn_4[1] * blank))
        put(sheet, slot, 4, turn_5)
        put(sheet, slot, 5, (dot(side_at_zero, rest), dot(cross(axis_6, side_at_zero), rest)))
        free_slots += exists & is_free
    return free_slots > 0


@inner
def spherical_wrist(geometry: Array, goal: Frame, free: Array, sheet: Array, _: Array) -> tuple[int, int]:
    """Fill 8 slots of `sheet`. Returns that number, and a remark such as REGULAR."""
    tolerance = geometry[SETTINGS, TOLERANCE]
    axis_1, axis_2, axis_3 = row(geometry, 0), row(geometry, 1), row(geometry, 2)
    base, shoulder, elbow = row(geometry, POINTS), row(geometry, POINTS + 1), row(geometry, POINTS + 2)
    upper, fore = across(axis_2, minus(elbow, shoulder)), across(axis_2, minus(row(geometry, WRIST), elbow))
    wrist = minus(point_in_parent(goal, row(geometry, TIP_WRIST)), base)
    # Joints 2 and 3 cannot move the wrist along their axes, which leaves that to joint 1.
    sideways = dot(axis_2, minus(row(geometry, WRIST), base))
    waists, first, second = turns_to_height(axis_1, axis_2, wrist, sideways, tolerance)
    used_free = waists < 0
    if used_free:
        waists, first, second = 2, cos_sin(free[0]), cos_sin(free[0] + math.pi)
    for i in range(waists):
        turn_1 = second if i else first
        target = across(axis_2, minus(turned_back(axis_1, turn_1, wrist), minus(shoulder, base)))
        distance = length(target)
        elbows, one, other = elbow_turns(axis_3, upper, fore, distance, tolerance)
        for k in range(elbows):
            turn_3 = other if k else one
            turn_2 = shoulder_turn(axis_2, axis_3, upper, fore, turn_3, target)
            if distance <= tolerance:
                turn_2, used_free = cos_sin(free[1]), True
            put_arm(sheet, 4 * i + 2 * k, (turn_1, turn_2, turn_3))
    used_free |= put_wrists(geometry, goal, free, sheet, plain(8))
    return 8, USED_FREE if used_free else REGULAR


@kernel(ARGUMENTS, releases_gil=True)
def spherical_wrist_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return solve_poses(spherical_wrist, trust, 8, (steps, joints, geometry), within_limits, poses, seeds, out)
