"""All solutions of a 6R arm like a UR: axes 2, 3 and 4 are parallel, and axes 5 and 6 meet at WRIST."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.plane import elbows, in_plane, link, put_turn, squared
from robot_kinematics.kinematics.kernels.closed_forms.poses import ARGUMENTS, solve_poses, trust
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import (
    DOUBTFUL,
    LEVER,
    PLANE,
    POINTS,
    REGULAR,
    SETTINGS,
    SIDE,
    TIP_LAST_AXIS,
    TIP_SIDE,
    TIP_WRIST,
    TOLERANCE,
    WRIST,
    put,
    solve_sinusoid,
)
from robot_kinematics.kinematics.kernels.jit import inner, kernel
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    across,
    cross,
    direction_in_parent,
    dot,
    minus,
    mix,
    plus,
    point_in_parent,
    row,
    scaled,
    turned_back,
)

# Nearer than this to a singularity, a step loses digits that the next one needs.
_NEAR_WAIST, _NEAR_WRIST, _NEAR_ELBOW = 1e-7, 1e-6, 1e-11


@inner
def three_parallel(geometry: Array, goal: Frame, _: Array, sheet: Array, __: Array) -> tuple[int, int]:
    """Fill 8 slots. The y axis of PLANE is where axis 5 leans. See `spherical_wrist`."""
    tolerance, lever = geometry[SETTINGS, TOLERANCE], geometry[SETTINGS, LEVER]
    axis_1, axis_2, axis_5, axis_6 = row(geometry, 0), row(geometry, 1), row(geometry, 4), row(geometry, 5)
    upper, fore, hand = link(geometry, 1, 2), link(geometry, 2, 3), link(geometry, 3, 4)
    sense_3, sense_4 = dot(axis_2, row(geometry, 2)), dot(axis_2, row(geometry, 3))
    lean, rise = dot(axis_5, row(geometry, PLANE + 1)), dot(axis_5, axis_2)
    plane = row(geometry, PLANE), row(geometry, PLANE + 1), axis_2, axis_2
    side_at_zero = row(geometry, SIDE)
    from_last_link = complex(dot(axis_5, side_at_zero), dot(axis_5, cross(axis_6, side_at_zero)))
    wrist = minus(point_in_parent(goal, row(geometry, TIP_WRIST)), row(geometry, POINTS))
    # The parallel joints cannot move the wrist along their axes, which leaves that to joint 1.
    a, b = dot(across(axis_1, axis_2), wrist), dot(cross(axis_1, axis_2), wrist)
    c = dot(axis_2, minus(row(geometry, WRIST), row(geometry, POINTS))) - dot(axis_1, axis_2) * dot(
        axis_1, wrist
    )
    is_doubtful = abs(math.sqrt(a * a + b * b) - abs(c)) < _NEAR_WAIST * lever
    waists, first, second = solve_sinusoid(a, b, c, tolerance)
    for i in range(waists):
        turn_1 = second if i else first
        last = turned_back(axis_1, turn_1, direction_in_parent(goal, row(geometry, TIP_LAST_AXIS)))
        side = turned_back(axis_1, turn_1, direction_in_parent(goal, row(geometry, TIP_SIDE)))
        reach = in_plane(geometry, turned_back(axis_1, turn_1, wrist)) - link(geometry, 0, 1)
        # Axis 6, before the parallel joints turn it, lies on a cone about them and on one about axis 5.
        flat, along = in_plane(geometry, last), dot(axis_2, last)
        off_axis, toward_5 = math.sqrt(squared(flat)), (dot(axis_5, axis_6) - rise * along) / lean
        margin = off_axis - abs(toward_5)
        is_doubtful |= abs(margin) < _NEAR_WRIST
        if margin < _NEAR_WRIST:
            continue
        height = math.sqrt(margin * (off_axis + abs(toward_5)))
        for flip in range(2):
            bent = complex(-height if flip else height, toward_5)
            pitch = flat * bent.conjugate() * (1.0 / squared(flat))
            bent_6 = direction_in_parent(plane, (bent.real, bent.imag, along))
            turn_5 = dot(bent_6, across(axis_5, axis_6)), dot(bent_6, cross(axis_5, axis_6))
            turned_5 = plus(
                mix(plane[0], -lean * pitch.imag, plane[1], lean * pitch.real), scaled(axis_2, rise)
            )
            turn_6 = from_last_link * complex(dot(turned_5, side), -dot(turned_5, cross(last, side)))
            target = reach - pitch * hand
            room, one, other = elbows(upper, fore, target, tolerance)
            is_doubtful |= (
                tolerance < abs(room) < _NEAR_ELBOW / margin or squared(target) < (_NEAR_WRIST * lever) ** 2
            )
            blank = 1.0 if room >= -tolerance else math.nan
            for k in range(2):
                slot, turn_3 = 4 * i + 2 * flip + k, other if k else one
                turn_2 = target * (upper + fore * turn_3).conjugate()
                put(sheet, slot, 0, (turn_1[0] * blank, turn_1[1] * blank))
                put_turn(sheet, slot, 1, turn_2, 1.0)
                put_turn(sheet, slot, 2, turn_3, sense_3)
                put_turn(sheet, slot, 3, pitch * (turn_2 * turn_3).conjugate(), sense_4)
                put(sheet, slot, 4, turn_5)
                put_turn(sheet, slot, 5, turn_6, 1.0)
    return 8, DOUBTFUL if is_doubtful else REGULAR


@kernel(ARGUMENTS, releases_gil=True)
def three_parallel_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return solve_poses(three_parallel, trust, 8, (steps, joints, geometry), within_limits, poses, seeds, out)
