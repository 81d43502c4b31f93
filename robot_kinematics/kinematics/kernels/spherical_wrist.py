"""All solutions of a 6R arm whose last three axes meet, and whose axes 2 and 3 are parallel."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inner
from robot_kinematics.kinematics.kernels.subproblems import (
    POINTS,
    SETTINGS,
    SIDE,
    TIP_LAST_AXIS,
    TIP_SIDE,
    TIP_WRIST,
    TOLERANCE,
    WRIST,
    elbow_turns,
    put,
    shoulder_turn,
    turns_to_height,
)
from robot_kinematics.kinematics.kernels.trig import cos_sin
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Turn,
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


@inner
def put_wrists(
    geometry: Array, goal: Frame, arm: tuple[Turn, Turn, Turn], free: Array, turns: Array, slot: int
) -> bool:
    """Complete the first three joints with each wrist, in this slot and the next; tell if joint 4 is free."""
    tolerance = geometry[SETTINGS, TOLERANCE]
    last = direction_in_parent(goal, row(geometry, TIP_LAST_AXIS))
    side = direction_in_parent(goal, row(geometry, TIP_SIDE))
    for joint in range(3):
        last = turned_back(row(geometry, joint), arm[joint], last)
        side = turned_back(row(geometry, joint), arm[joint], side)
    axis_4, axis_5, axis_6 = row(geometry, 3), row(geometry, 4), row(geometry, 5)
    # Axis 6, after joint 5 and before joint 4, lies on a cone about each of those two axes.
    normal = cross(axis_4, axis_5)
    inverse_sine = 1.0 / length(normal)
    along, off_axis = dot(axis_4, last), length(cross(axis_4, last))
    toward_5 = (dot(axis_5, axis_6) - dot(axis_4, axis_5) * along) * inverse_sine
    margin = off_axis - abs(toward_5)
    if margin < -tolerance:
        return False
    is_free, is_single = off_axis <= tolerance, margin <= tolerance
    height = 0.0 if is_single else math.sqrt(margin * (off_axis + abs(toward_5))) * inverse_sine
    in_plane = mix(axis_4, along, across(axis_4, axis_5), toward_5 * inverse_sine)
    side_at_zero = row(geometry, SIDE)
    for flip in range(1 if is_single else 2):
        bent = plus(in_plane, scaled(normal, -height if flip else height))
        turn_4 = cos_sin(free[3]) if is_free else turn_between(axis_4, bent, last)
        turn_5 = turn_between(axis_5, axis_6, bent)
        rest = turned_back(axis_5, turn_5, turned_back(axis_4, turn_4, side))
        for joint in range(3):
            put(turns, slot + flip, joint, arm[joint])
        put(turns, slot + flip, 3, turn_4)
        put(turns, slot + flip, 4, turn_5)
        put(turns, slot + flip, 5, (dot(side_at_zero, rest), dot(cross(axis_6, side_at_zero), rest)))
    return bool(is_free)


@inner
def spherical_wrist(geometry: Array, goal: Frame, free: Array, turns: Array, _: Array) -> tuple[int, bool]:
    """Fill 8 slots of `turns`. Returns that number, and whether any joint took its value from `free`."""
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
            used_free |= put_wrists(geometry, goal, (turn_1, turn_2, turn_3), free, turns, 4 * i + 2 * k)
    return 8, used_free
