"""FK and Jacobians of many configurations. FK runs a group of them side by side, one in each SIMD lane.

It works from the tip back, and so needs only the x and y axes and the origin. Each fixed rotation is split
as z, x, z; both turns about z join the joints' own angles, which leaves one cheap twist about x.
"""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.forward import (
    MAX_JOINT_VALUE,
    MULTIPLIER,
    SLIDES,
    VARIABLE,
    fixed_part,
    is_usable,
    tip_frame_and_jacobian,
)
from robot_kinematics.kinematics.kernels.hints import prefetch, use_widest_vectors
from robot_kinematics.kinematics.kernels.jit import inlined, inner, kernel, plain
from robot_kinematics.kinematics.kernels.trig import angle_of, cos_sin
from robot_kinematics.kinematics.kernels.vectors import Turn, Vector, cross, plus, row

# The scratch array is flat, with constant strides, so that the compiler can see that lanes never overlap.
_LANES = 64
_X, _Y, _ORIGIN, _AMOUNT, _COSINE, _SINE, _END = (_LANES * row for row in (0, 3, 6, 9, 10, 11, 12))
# A split step has its shift in the first three columns.
_TWIST_COSINE, _TWIST_SINE, _ADDED_ANGLE = 3, 4, 5
# Most links have no twist, or a quarter of a turn, and so need no arithmetic for it.
_NO_TWIST, _QUARTER_TWIST, _ANY_TWIST = range(3)

# 2 pi in three parts, as in `trig`.
_TURN_HIGH = math.floor(math.tau * 2**23) / 2**23
_TURN_MIDDLE, _TURN_LOW = math.tau - _TURN_HIGH, -math.sin(math.tau)
# Pade has exp(i x) = p(i x) / p(-i x), so the parts of p(i x) are as the cosine and sine of half of x.
_PADE = [(-1) ** (k // 2) * math.comb(11, k) / math.perm(22, k) for k in range(12)]
_HALF_COSINE, _HALF_SINE = tuple(_PADE[::2]), tuple(_PADE[1::2])


@inlined
def _load(lanes: Array, at: int) -> Vector:
    return lanes[at], lanes[at + _LANES], lanes[at + 2 * _LANES]


@inlined
def _store(lanes: Array, at: int, vector: Vector) -> None:
    lanes[at], lanes[at + _LANES], lanes[at + 2 * _LANES] = vector


@inlined
def _about_z(turn: Turn, a: Vector) -> Vector:
    return turn[0] * a[0] - turn[1] * a[1], turn[1] * a[0] + turn[0] * a[1], a[2]


@inlined
def _about_x(turn: Turn, a: Vector) -> Vector:
    return a[0], turn[0] * a[1] - turn[1] * a[2], turn[1] * a[1] + turn[0] * a[2]


@inlined
def _find_turns(lanes: Array, multiplier: float, added: float) -> None:
    """Do `cos_sin` in each lane. Three short loops let the processor overlap more lanes than one long one."""
    for lane in range(_LANES):
        angle = multiplier * lanes[_AMOUNT + lane] + added
        turns = np.rint(angle * (0.5 / math.pi))
        lanes[_SINE + lane] = angle - turns * _TURN_HIGH - turns * _TURN_MIDDLE - turns * _TURN_LOW
    for lane in range(_LANES):
        x, s, c = lanes[_SINE + lane], _HALF_SINE, _HALF_COSINE
        z = x * x
        z2 = z * z
        lanes[_SINE + lane] = x * ((s[1] * z + s[0]) + z2 * ((s[3] * z + s[2]) + z2 * (s[5] * z + s[4])))
        lanes[_COSINE + lane] = (c[1] * z + c[0]) + z2 * ((c[3] * z + c[2]) + z2 * (c[5] * z + c[4]))
    for lane in range(_LANES):
        cosine, sine = lanes[_COSINE + lane], lanes[_SINE + lane]
        scaled_sine = 2.0 / (cosine * cosine + sine * sine) * sine
        lanes[_COSINE + lane], lanes[_SINE + lane] = 1.0 - scaled_sine * sine, scaled_sine * cosine


@inner
def _split(steps: Array, parts: Array) -> Turn:
    """Fill a row of `parts` for each moving step. Returns the turn about z that is left at the base."""
    outer = 0.0
    for step in range(len(parts) - 1, -1, -1):
        x, _, z, origin = fixed_part(steps, step)
        following, outer = outer, angle_of(-z[1], z[0])
        back, sine = cos_sin(-outer), math.sqrt(z[0] * z[0] + z[1] * z[1])
        rest = _about_x((z[2], -sine), _about_z(back, x))
        parts[step, 0], parts[step, 1], parts[step, 2] = _about_z(back, origin)
        parts[step, _TWIST_COSINE], parts[step, _TWIST_SINE] = z[2], sine
        parts[step, _ADDED_ANGLE] = angle_of(rest[0], rest[1]) + following
    return cos_sin(outer)


@inlined
def _step_back(lanes: Array, lane: int, turn: Turn, slide: float, twist: Turn, shift: Vector) -> None:
    _store(lanes, _X + lane, _about_x(twist, _about_z(turn, _load(lanes, _X + lane))))
    _store(lanes, _Y + lane, _about_x(twist, _about_z(turn, _load(lanes, _Y + lane))))
    x, y, z = _about_z(turn, _load(lanes, _ORIGIN + lane))
    _store(lanes, _ORIGIN + lane, plus(_about_x(twist, (x, y, z + slide)), shift))


@inlined
def _twisted(kind: int, twist: Turn, a: Vector) -> Vector:
    if kind == _NO_TWIST:
        return a
    if kind == _QUARTER_TWIST:
        return a[0], -a[2], a[1]
    return _about_x(twist, a)


@inlined
def _turn_lanes_back(lanes: Array, kind: int, twist: Turn, shift: Vector) -> None:
    for lane in range(_LANES):
        turn = lanes[_COSINE + lane], lanes[_SINE + lane]
        _store(lanes, _X + lane, _twisted(kind, twist, _about_z(turn, _load(lanes, _X + lane))))
        _store(lanes, _Y + lane, _twisted(kind, twist, _about_z(turn, _load(lanes, _Y + lane))))
        origin = _twisted(kind, twist, _about_z(turn, _load(lanes, _ORIGIN + lane)))
        _store(lanes, _ORIGIN + lane, plus(origin, shift))


@kernel("in2 in2 out3", releases_gil=True)
def fk_batch_kernel(steps: Array, q: Array, poses: Array) -> bool:
    """Fill `poses`, or return False if `q` is not finite."""
    use_widest_vectors()
    lanes, parts = np.zeros(_END), np.empty((len(steps) - 1, 6))
    at_base, tip, out = _split(steps, parts), fixed_part(steps, len(parts)), poses.reshape(-1)
    for first in range(0, len(q), _LANES):
        count = min(_LANES, len(q) - first)
        values = q[first : first + count].reshape(-1)
        usable = True
        for i in range(len(values)):
            usable &= abs(values[i]) <= MAX_JOINT_VALUE
        if not usable:
            return False
        for lane in range(_LANES):
            _store(lanes, _X + lane, tip[0])
            _store(lanes, _Y + lane, tip[1])
            _store(lanes, _ORIGIN + lane, tip[3])
        for step in range(len(parts) - 1, -1, -1):
            # A share with each step, so that the wait for memory hides behind the arithmetic.
            share = 16 * _LANES // len(parts)
            prefetch(out, 16 * first + step * share, share)
            prefetch(values, len(values) + step * _LANES, _LANES)
            joint, multiplier = int(steps[step, VARIABLE]), steps[step, MULTIPLIER]
            for lane in range(count):
                lanes[_AMOUNT + lane] = values[np.uint64(lane * q.shape[1] + joint)]
            shift, added = row(parts, step), parts[step, _ADDED_ANGLE]
            twist = parts[step, _TWIST_COSINE], parts[step, _TWIST_SINE]
            if steps[step, SLIDES]:
                for lane in range(_LANES):
                    _step_back(lanes, lane, cos_sin(added), multiplier * lanes[_AMOUNT + lane], twist, shift)
            else:
                _find_turns(lanes, multiplier, added)
                if abs(twist[0]) < 3e-16:
                    _turn_lanes_back(lanes, plain(_QUARTER_TWIST), twist, shift)
                elif twist[0] > 0.0 and twist[1] < 3e-16:
                    _turn_lanes_back(lanes, plain(_NO_TWIST), twist, shift)
                else:
                    _turn_lanes_back(lanes, plain(_ANY_TWIST), twist, shift)
        if at_base[0] != 1.0 or at_base[1] != 0.0:
            for lane in range(_LANES):
                _step_back(lanes, lane, at_base, -0.0, (1.0, 0.0), (0.0, 0.0, 0.0))
        group = out[16 * first : 16 * (first + count)]
        for lane in range(count):
            x, y, origin = _load(lanes, _X + lane), _load(lanes, _Y + lane), _load(lanes, _ORIGIN + lane)
            z = cross(x, y)
            for i in range(3):
                at = 16 * lane + 4 * i
                group[at], group[at + 1], group[at + 2], group[at + 3] = x[i], y[i], z[i], origin[i]
            at = 16 * lane + 12
            group[at], group[at + 1], group[at + 2], group[at + 3] = 0.0, 0.0, 0.0, 1.0
    return True


@kernel("in2 in2 out3", releases_gil=True)
def jacobian_batch_kernel(steps: Array, q: Array, jacobians: Array) -> bool:
    """Fill `jacobians`, or return False if `q` is not finite."""
    for i in range(len(q)):
        if not is_usable(q[i]):
            return False
        tip_frame_and_jacobian(steps, q[i], jacobians[i])
    return True
