"""All solutions of a 5R arm whose axes 2, 3 and 4 are parallel, such as the RX200."""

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
    across,
    direction_in_parent,
    dot,
    length,
    minus,
    point_in_parent,
    row,
    turn_between,
    turned,
    turned_back,
)

# How far the last axis may lean out of the arm's plane [rad]: enough to type pi/2 as 1.5708.
MAX_LEAN = 1e-5


@inner
def five_joint(geometry: Array, goal: Frame, free: Array, turns: Array, _: Array) -> tuple[int, bool]:
    """Fill 4 slots of `turns`. WRIST is the point of axis 5 nearest the tip. See `spherical_wrist`."""
    tolerance = geometry[SETTINGS, TOLERANCE]
    axis_1, axis_2, axis_3 = row(geometry, 0), row(geometry, 1), row(geometry, 2)
    axis_4, axis_5 = row(geometry, 3), row(geometry, 4)
    base, shoulder = row(geometry, POINTS), row(geometry, POINTS + 1)
    elbow, wrist = row(geometry, POINTS + 2), row(geometry, POINTS + 3)
    upper, fore = across(axis_2, minus(elbow, shoulder)), across(axis_2, minus(wrist, elbow))
    hand = minus(row(geometry, WRIST), wrist)
    tip = minus(point_in_parent(goal, row(geometry, TIP_WRIST)), base)
    last = direction_in_parent(goal, row(geometry, TIP_LAST_AXIS))
    side = direction_in_parent(goal, row(geometry, TIP_SIDE))
    # Both the tip and the last axis must lie in the arm's plane. Either fixes joint 1.
    sideways, lean = dot(axis_2, minus(row(geometry, WRIST), base)), dot(axis_2, axis_5)
    waists, first, second = turns_to_height(axis_1, axis_2, tip, sideways, tolerance)
    by_axis, one, other = turns_to_height(axis_1, axis_2, last, lean, tolerance)
    used_free = waists < 0 and length(across(axis_1, last)) <= MAX_LEAN / 2
    if used_free:
        waists, first, second = 2, cos_sin(free[0]), cos_sin(free[0] + math.pi)
    elif waists < 0:
        waists, first, second = by_axis, one, other
    elif by_axis == 2:
        # Near axis 1 the tip fixes the plane poorly, so the last axis does if the tip agrees.
        misses = abs(dot(turned(axis_1, one, axis_2), tip) - sideways)
        if max(misses, abs(dot(turned(axis_1, other, axis_2), tip) - sideways)) <= tolerance:
            waists, first, second = 2, one, other
    for i in range(waists):
        turn_1 = second if i else first
        pointing = turned_back(axis_1, turn_1, last)
        if abs(dot(axis_2, pointing) - lean) > MAX_LEAN:
            continue
        pitch = turn_between(axis_2, axis_5, pointing)
        rest = turned_back(axis_2, pitch, turned_back(axis_1, turn_1, side))
        turn_5 = turn_between(axis_5, row(geometry, SIDE), rest)
        target = minus(turned_back(axis_1, turn_1, tip), turned(axis_2, pitch, hand))
        target = across(axis_2, minus(target, minus(shoulder, base)))
        distance = length(target)
        elbows, one, other = elbow_turns(axis_3, upper, fore, distance, tolerance)
        for k in range(elbows):
            turn_3 = other if k else one
            turn_2 = shoulder_turn(axis_2, axis_3, upper, fore, turn_3, target)
            if distance <= tolerance:
                turn_2, used_free = cos_sin(free[1]), True
            bent = turned_back(axis_3, turn_3, turned_back(axis_2, turn_2, pointing))
            slot = 2 * i + k
            put(turns, slot, 0, turn_1)
            put(turns, slot, 1, turn_2)
            put(turns, slot, 2, turn_3)
            put(turns, slot, 3, turn_between(axis_4, axis_5, bent))
            put(turns, slot, 4, turn_5)
    return 4, used_free
