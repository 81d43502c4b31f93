"""All solutions of an arm of up to four joints that turns on parallel axes: planar, on a waist, or a SCARA.

The rows of `geometry` go by role: the waist, the shoulder, the elbow, the wrist and the slide. An arm with
two parallel axes has its elbow on its wrist, and one with a single axis its shoulder too. WRIST is the tip.
"""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.plane import elbows, in_plane, link, put_turn, squared
from robot_kinematics.kinematics.kernels.closed_forms.poses import ARGUMENTS, solve_poses, trust
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import (
    LEAN,
    PLANE,
    POINTS,
    REGULAR,
    SETTINGS,
    SHORT,
    SIDE,
    STRAY,
    TIP_LAST_AXIS,
    TIP_SIDE,
    TOLERANCE,
    USED_FREE,
    WRIST,
    put,
    turns_to_height,
)
from robot_kinematics.kinematics.kernels.jit import inlined, inner, kernel
from robot_kinematics.kinematics.kernels.trig import cos_sin
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Turn,
    Vector,
    direction_in_parent,
    dot,
    length,
    minus,
    row,
    turn_between,
    turned,
    turned_back,
)

# Two rows give each role's joint, or else this.
NO_JOINT = 5
_ROLES = PLANE + 2


@inlined
def _waist_turn(geometry: Array, tip: Vector, last: Vector, sideways: float) -> Turn:
    """Return the turn that the orientation asks for, or one as good that meets the position."""
    waist, normal, tolerance = row(geometry, 0), row(geometry, 1), geometry[SETTINGS, TOLERANCE]
    turn = turn_between(waist, normal, last)
    if abs(dot(turned(waist, turn, normal), tip) - sideways) > tolerance:
        count, first, second = turns_to_height(waist, normal, tip, sideways, tolerance)
        for i in range(count):
            root = second if i else first
            if length(minus(turned(waist, root, normal), last)) <= geometry[SHORT, LEAN]:
                return root
    return turn


@inner
def planar(geometry: Array, goal: Frame, free: Array, sheet: Array, _: Array) -> tuple[int, int]:
    """Fill 2 slots. See `spherical_wrist`."""
    tolerance, stray = geometry[SETTINGS, TOLERANCE], geometry[SHORT, STRAY]
    waist, shoulder, elbow = int(geometry[_ROLES, 0]), int(geometry[_ROLES, 1]), int(geometry[_ROLES, 2])
    wrist, slide = int(geometry[_ROLES + 1, 0]), int(geometry[_ROLES + 1, 1])
    axis_1, normal, base = row(geometry, 0), row(geometry, 1), row(geometry, POINTS)
    tip, sideways = minus(goal[3], base), dot(normal, minus(row(geometry, WRIST), base))
    last = direction_in_parent(goal, row(geometry, TIP_LAST_AXIS))
    turn_1 = (1.0, 0.0) if waist == NO_JOINT else _waist_turn(geometry, tip, last, sideways)
    tip = turned_back(axis_1, turn_1, tip)
    lift = dot(normal, tip) - sideways
    is_level = length(minus(turned_back(axis_1, turn_1, last), normal)) <= geometry[SHORT, LEAN]
    if not is_level or (slide == NO_JOINT and abs(lift) > stray):
        return 2, REGULAR
    side = turned_back(axis_1, turn_1, direction_in_parent(goal, row(geometry, TIP_SIDE)))
    pitch = in_plane(geometry, side) * in_plane(geometry, row(geometry, SIDE)).conjugate()
    pitch *= 1.0 / math.sqrt(squared(pitch))
    upper, fore = link(geometry, 1, 2), link(geometry, 2, 3)
    hand = in_plane(geometry, minus(row(geometry, WRIST), row(geometry, POINTS + 3)))
    target = in_plane(geometry, tip) - link(geometry, 0, 1) - pitch * hand
    if elbow == NO_JOINT:
        room, one, other = -abs(math.sqrt(squared(target)) - math.sqrt(squared(upper))), 1 + 0j, 1 + 0j
    else:
        room, one, other = elbows(upper, fore, target, tolerance)
    if room < -stray:
        return 2, REGULAR
    is_free = elbow != NO_JOINT and squared(target) <= tolerance**2
    for slot in range(2 if room > tolerance else 1):
        turn_3 = other if slot else one
        turn_2 = 1 + 0j if shoulder == NO_JOINT else target * (upper + fore * turn_3).conjugate()
        if is_free:
            turn_2 = complex(*cos_sin(free[shoulder]))
        put(sheet, slot, waist, turn_1)
        put_turn(sheet, slot, shoulder, turn_2, 1.0)
        put_turn(sheet, slot, elbow, turn_3, dot(normal, row(geometry, 2)))
        put_turn(sheet, slot, wrist, pitch * (turn_2 * turn_3).conjugate(), dot(normal, row(geometry, 3)))
        put(sheet, slot, slide, (1.0, lift * dot(normal, row(geometry, 4))))
    return 2, USED_FREE if is_free else REGULAR


@kernel(ARGUMENTS, releases_gil=True)
def planar_kernel(
    steps: Array, joints: Array, geometry: Array, within_limits: bool, poses: Array, seeds: Array, out: Array
) -> int:
    return solve_poses(planar, trust, 2, (steps, joints, geometry), within_limits, poses, seeds, out)
