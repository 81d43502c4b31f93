"""Small steps in joint space, and random numbers."""

import math

from robot_kinematics.kinematics.kernels.vectors import (
    Vector,
    cross,
    dot,
    minus,
    mix,
    point_in_parent,
    scaled,
)
from robot_kinematics.motion.collision.kernels.compiling import Floats, ahead, inner
from robot_kinematics.motion.collision.kernels.tables import (
    BODY_COLUMNS,
    FRAME,
    MULTIPLIER,
    PARENT,
    SLIDES,
    VARIABLE,
    Tables,
    frame_at,
    vector_at,
)

# Park and Miller's generator, whose products fit 64 bits: it gives the same with Numba and without.
MODULUS = 2**31 - 1
# `tool` holds the tip's body, and the tip's place and approach axis in that body.
TOOL_BODY, TOOL_POINT, TOOL_AXIS = 0, 1, 4
# A turn of the tool by a radian weighs as much as a shift by this [m].
_LEVER = 0.25
_DAMPING, _SWEEPS = 0.002, 12


@inner
def uniform(state: Floats) -> float:
    """Return a number between 0 and 1. The generator's state is the first item."""
    state[0] = int(state[0]) * 48271 % MODULUS
    return state[0] / MODULUS  # type: ignore[no-any-return]


@inner
def distance(joints: int, a: Floats, b: Floats) -> float:
    total = 0.0
    for joint in range(joints):
        total += (a[joint] - b[joint]) * (a[joint] - b[joint])
    return math.sqrt(total)


@inner
def put_between(joints: int, out: Floats, a: Floats, b: Floats, share: float) -> None:
    for joint in range(joints):
        out[joint] = a[joint] + share * (b[joint] - a[joint])


@inner
def shift_tool(t: Tables, tool: Floats, limits: Floats, shift: Vector, q: Floats) -> None:
    """Change the joints that were last placed so that the tool shifts without turning, roughly."""
    point = point_in_parent(
        frame_at(ahead(t.poses, int(tool[TOOL_BODY]) * FRAME)), vector_at(ahead(tool, TOOL_POINT))
    )
    turn = 0.0, 0.0, 0.0
    # Least squares, one joint at a time: each takes what it can of what is left.
    for _ in range(_SWEEPS):
        index = int(tool[TOOL_BODY])
        while index:
            body, frame = ahead(t.bodies, index * BODY_COLUMNS), frame_at(ahead(t.poses, index * FRAME))
            axis, joint = scaled(frame[2], body[MULTIPLIER]), int(body[VARIABLE])
            linear = axis if body[SLIDES] else cross(axis, minus(point, frame[3]))
            angular = scaled(axis, 0.0 if body[SLIDES] else _LEVER)
            step = (dot(linear, shift) + dot(angular, turn)) / (
                dot(linear, linear) + dot(angular, angular) + _DAMPING
            )
            step = min(max(q[joint] + step, limits[joint]), limits[t.joints + joint]) - q[joint]
            q[joint] += step
            shift, turn = mix(shift, 1.0, linear, -step), mix(turn, 1.0, angular, -step)
            index = int(body[PARENT])
