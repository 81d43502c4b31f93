"""FK and the Jacobian of one configuration.

A chain is a table with one row a step. A step is a fixed transform followed by a motion along or about
its z axis; the last row is the fixed transform to the tip. Columns 0 to 11 hold the transform's three axes
and its origin. The motion is `MULTIPLIER * q[VARIABLE]`, which covers mimic joints.
"""

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined, inner, kernel
from robot_kinematics.kinematics.kernels.trig import cos_sin
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Vector,
    cross,
    direction_in_parent,
    mix,
    plus,
    point_in_parent,
    scaled,
)

SLIDES, VARIABLE, MULTIPLIER = 12, 13, 14
# A test against this turns away NaN and infinity as well.
MAX_JOINT_VALUE = 1e9


@inlined
def _vector_at(steps: Array, step: int, start: int) -> Vector:
    return steps[step, start], steps[step, start + 1], steps[step, start + 2]


@inlined
def fixed_part(steps: Array, step: int) -> Frame:
    return (
        _vector_at(steps, step, 0),
        _vector_at(steps, step, 3),
        _vector_at(steps, step, 6),
        _vector_at(steps, step, 9),
    )


@inlined
def composed(a: Frame, b: Frame) -> Frame:
    return (
        direction_in_parent(a, b[0]),
        direction_in_parent(a, b[1]),
        direction_in_parent(a, b[2]),
        point_in_parent(a, b[3]),
    )


@inlined
def spun(frame: Frame, angle: float) -> Frame:
    c, s = cos_sin(angle)
    return mix(frame[0], c, frame[1], s), mix(frame[1], c, frame[0], -s), frame[2], frame[3]


@inlined
def slid(frame: Frame, distance: float) -> Frame:
    return frame[0], frame[1], frame[2], plus(frame[3], scaled(frame[2], distance))


@inlined
def _advanced(frame: Frame, steps: Array, step: int, q: Array) -> Frame:
    amount = steps[step, MULTIPLIER] * q[int(steps[step, VARIABLE])]
    moved = slid(frame, amount) if steps[step, SLIDES] else spun(frame, amount)
    return composed(moved, fixed_part(steps, step + 1))


@inner
def tip_frame(steps: Array, q: Array) -> Frame:
    frame = fixed_part(steps, 0)
    for step in range(len(steps) - 1):
        frame = _advanced(frame, steps, step, q)
    return frame


@inner
def tip_frame_and_jacobian(steps: Array, q: Array, jacobian: Array) -> Frame:
    for i in range(6):
        for joint in range(len(q)):
            jacobian[i, joint] = 0.0
    frame = fixed_part(steps, 0)
    # First the twist of each joint about the base's origin, since the tip is not known yet.
    for step in range(len(steps) - 1):
        joint = int(steps[step, VARIABLE])
        axis = scaled(frame[2], steps[step, MULTIPLIER])
        linear, angular = (axis, (0.0, 0.0, 0.0)) if steps[step, SLIDES] else (cross(frame[3], axis), axis)
        for i in range(3):
            jacobian[i, joint] += linear[i]
            jacobian[3 + i, joint] += angular[i]
        frame = _advanced(frame, steps, step, q)
    for joint in range(len(q)):
        shift = cross((jacobian[3, joint], jacobian[4, joint], jacobian[5, joint]), frame[3])
        for i in range(3):
            jacobian[i, joint] += shift[i]
    return frame


@inlined
def is_usable(q: Array) -> bool:
    usable = True
    for joint in range(len(q)):
        usable &= abs(q[joint]) <= MAX_JOINT_VALUE
    return usable


@kernel("in2 any1 out2", allocates=False)
def fk_kernel(steps: Array, q: Array, pose: Array) -> bool:
    """Fill `pose`, or return False if `q` is not finite."""
    if not is_usable(q):
        return False
    frame = tip_frame(steps, q)
    for j in range(4):
        pose[0, j], pose[1, j], pose[2, j] = frame[j]
        pose[3, j] = 1.0 if j == 3 else 0.0
    return True


@kernel("in2 any1 out2", allocates=False)
def jacobian_kernel(steps: Array, q: Array, jacobian: Array) -> bool:
    """Fill `jacobian`, or return False if `q` is not finite."""
    if not is_usable(q):
        return False
    tip_frame_and_jacobian(steps, q, jacobian)
    return True
