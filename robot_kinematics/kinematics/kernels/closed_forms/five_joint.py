"""All solutions of a 5R arm whose axes 2, 3 and 4 are parallel, such as the RX200."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.poses import ARGUMENTS, solve_poses, trust
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import (
    LEAN,
    POINTS,
    REGULAR,
    SETTINGS,
    SHORT,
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
from robot_kinematics.kinematics.kernels.jit import inner, kernel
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


@inner
def five_joint(geometry: Array, goal: Frame, free: Array, sheet: Array, _: Array) -> tuple[int, int]:
    """Fill 4 slots of `sheet`. WRIST is the point of axis 5 nearest the tip. See `spherical_wrist`."""
    tolerance, max_lean = geometry[SETTINGS, TOLERANCE], geometry[SHORT, LEAN]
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
    used_free = waists < 0 and length(across(axis_1, last)) <= max_lean / 2
    if used_free:
        waists, first, second = 2, cos_sin(free[0]), cos_sin(free[0] + math.pi)
    elif waists < 0:
        waists, first, second = by_axis, one, other
    elif by_axis == 2:
        # Near axis 1 the tip fixes the plane poorly, so the last axis does if the tip agrees.
        misses = abs(dot(turned(axis_1, one, axis_2), tip) - sideways)
        if max(misses, abs(dot(turned(axis_1, other, axis_2), tip) - sideways)) <= tolerance:
            waists, first, second = 2, one, other
    if waists == 2:
        # With rounded angles, a pose of one branch is only nearly one of the other, which is then left out.
        misses = abs(dot(turned(axis_1, first, axis_2), last) - lean)
        misses = min(misses, abs(dot(turned(axis_1, second, axis_2), last) - lean))
        max_lean = 1e-8 if misses < 1e-10 else max_lean
    for i in range(waists):
        turn_1 = second if i else first
        pointing = turned_back(axis_1, turn_1, last)
        if abs(dot(axis_2, pointing) - lean) > max_lean:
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
            put(sheet, slot, 0, turn_1)
            put(sheet, slot, 1, turn_2)
            put(sheet, slot, 2, turn_3)
            put(sheet, slot, 3, turn_between(axis_4, axis_5, bent))
            put(sheet, slot, 4, turn_5)
    return 4, USED_FREE if used_free else REGULAR


@kernel(ARGUMENTS, releases_gil=True)
def five_joint_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return solve_poses(five_joint, trust, 4, (steps, joints, geometry), within_limits, poses, seeds, out)
