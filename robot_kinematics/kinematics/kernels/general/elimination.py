"""The solutions of a closed loop of six joints, as eigenvalues (after Raghavan and Roth).

The loop is Z0 L0 Z1 L1 ... Z5 L5 = 1, where Z is a joint's motion and L a link. Axis 3 is reached both ways
round it, through joints 0, 1 and 2 and through joints 5 and 4. Fourteen quantities of that line are linear
in each joint's cosine and sine: six that joint 0 leaves alone, and four complex ones, U, that it turns to W.

1. The eight products of joints 5 and 4 are eliminated. Six equations are left, in W and in the nine
   monomials of the half-angle tangents of joints 1 and 2.
2. With their multiples by the tangent of joint 1 they are 12 equations in 28 unknowns, which leaves 16.
3. W = exp(i q0) U is then a 16x16 pencil in the half-angle tangent of joint 0.

A slide stands for its own tangent, but joints 0 and 3 must turn.
"""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.forward import SLIDES, composed, fixed_part, slid, spun
from robot_kinematics.kinematics.kernels.general.eigenvalues import (
    CARRIED,
    EIGEN_ROWS,
    VECTOR,
    ZERO,
    A,
    B,
    largest_in_column,
)
from robot_kinematics.kinematics.kernels.general.rows import WIDTH, add_row, dot_rows, set_row, swap_rows
from robot_kinematics.kinematics.kernels.hints import keep_out_of_line
from robot_kinematics.kinematics.kernels.jit import inner
from robot_kinematics.kinematics.kernels.trig import angle_of, cos_sin
from robot_kinematics.kinematics.kernels.vectors import Frame, cross, dot, mix

# After the rows of `eigenvalues` come those of W, which follow the monomials' in CARRIED as unknowns.
_W = EIGEN_ROWS
# Links 0 to 2, then the inverses of links 5 to 3, as `kernels.forward` lays out steps. SLIDES is the joint's.
LINKS = _W + 16
_NEAR, _FAR, _U = LINKS + 6, LINKS + 15, LINKS + 24
# An equation has a row in each of two blocks: the far products and W, and the monomials.
_PRODUCTS, _MONOMIALS, _DOUBLED, _DOUBLED_W = _U + 8, _U + 22, _U + 36, _U + 48
_PIVOTS, _COLUMNS, _KNOWN, _POWERS, MATRIX_ROWS = range(_U + 60, _U + 65)
# The quantities of a line: six scalars, four complex numbers, and 1.
_COMPLEX, _ONE = 6, 14


@inner
def _moved(m: Array, frame: Frame, link: int, amount: float) -> Frame:
    """Return the frame after the joint that comes before this link, and the link."""
    keep_out_of_line()
    return composed(slid(frame, amount) if m[link, SLIDES] else spun(frame, amount), fixed_part(m, link))


@inner
def _sample(m: Array, first_link: int, rows: int) -> None:
    """Fill nine rows with the quantities of axis 3, with each of two joints at 0, ahead and back."""
    keep_out_of_line()
    quarters = (0.0, 1.0, -1.0)
    outer, inner_step = (
        (1.0 if m[first_link + 1, SLIDES] else math.pi / 2),
        (1.0 if m[first_link + 2, SLIDES] else math.pi / 2),
    )
    for i in range(3):
        frame = _moved(m, fixed_part(m, first_link), first_link + 1, quarters[i] * outer)
        for j in range(3):
            _, _, direction, point = _moved(m, frame, first_link + 2, quarters[j] * inner_step)
            half_square, along, at = 0.5 * dot(point, point), dot(point, direction), rows + 3 * i + j
            vectors = point, direction, cross(point, direction), mix(direction, half_square, point, -along)
            for k in range(4):
                m[at, _COMPLEX + 2 * k], m[at, _COMPLEX + 2 * k + 1], m[at, k] = vectors[k]
            m[at, 4], m[at, 5], m[at, _ONE] = half_square, along, 1.0


@inner
def _to_powers(m: Array, first: int, stride: int, slides: float) -> None:
    """Turn a joint's three samples into the factors of 1, its tangent and that squared."""
    keep_out_of_line()
    ahead, back, scale = first + stride, first + 2 * stride, 0.5 if slides else 1.0
    set_row(m, VECTOR, ahead, scale)
    set_row(m, ahead, ahead, scale)
    add_row(m, ahead, back, -scale)
    add_row(m, VECTOR, back, scale)
    add_row(m, VECTOR, first, -1.0)
    set_row(m, back, VECTOR, 1.0)


@inner
def _eliminate_far_joints(m: Array) -> None:
    for side in range(2):
        _sample(m, LINKS + 3 * side, _NEAR + 9 * side)
    for joint in range(2):
        for i in range(3):
            _to_powers(m, _NEAR + i * (1 + 2 * joint), 3 - 2 * joint, m[LINKS + 1 + joint, SLIDES])
    for i in range(14):
        set_row(m, _PRODUCTS + i, ZERO, 0.0)
        for j in range(8):
            m[_PRODUCTS + i, j] = m[_FAR, i] - m[_FAR + 1 + j, i]
        for j in range(9):
            m[_MONOMIALS + i, j] = (m[_NEAR + j, i] if i < _COMPLEX else 0.0) - m[_FAR, i] * m[
                _NEAR + j, _ONE
            ]
    for i in range(8):
        m[_PRODUCTS + _COMPLEX + i, 8 + i] = 1.0
        for j in range(9):
            m[_U + i, j] = m[_NEAR + j, _COMPLEX + i]
    for k in range(8):
        pivot = largest_in_column(m, k, _PRODUCTS + k, _PRODUCTS + 14) - _PRODUCTS
        swap_rows(m, _PRODUCTS + k, _PRODUCTS + pivot)
        swap_rows(m, _MONOMIALS + k, _MONOMIALS + pivot)
        inverse = -1.0 / (m[_PRODUCTS + k, k] + 1e-300)
        for i in range(k + 1, 14):
            factor = m[_PRODUCTS + i, k] * inverse
            add_row(m, _PRODUCTS + i, _PRODUCTS + k, factor)
            add_row(m, _MONOMIALS + i, _MONOMIALS + k, factor)


@inner
def _entry(m: Array, equation: int, unknown: int) -> float:
    row, column = (_DOUBLED, unknown) if unknown < 12 else (_DOUBLED_W, unknown - 12)
    return float(m[np.uint64(row + equation), np.uint64(column)])


@inner
def _find_null_space(m: Array) -> float:
    """Give each of the 28 unknowns a row, in terms of 16 of them. Returns the least pivot."""
    for times in range(2):
        for i in range(6):
            at = 6 * times + i
            set_row(m, _DOUBLED + at, ZERO, 0.0)
            set_row(m, _DOUBLED_W + at, ZERO, 0.0)
            for j in range(9):
                m[_DOUBLED + at, 3 * times + j] = m[_MONOMIALS + 8 + i, j]
            for j in range(8):
                m[_DOUBLED_W + at, 8 * times + j] = m[_PRODUCTS + 8 + i, 8 + j]
    least, taken = math.inf, 0
    for k in range(12):
        pivot, size = 0, -1.0
        for unknown in range(28):
            here = abs(_entry(m, k, unknown))
            pivot, size = unknown if here > size else pivot, max(here, size)
        if not size > 0.0 or taken >> pivot & 1:
            return 0.0
        least, taken, m[_PIVOTS, k] = min(least, size), taken | 1 << pivot, pivot
        inverse = 1.0 / _entry(m, k, pivot)
        set_row(m, _DOUBLED + k, _DOUBLED + k, inverse)
        set_row(m, _DOUBLED_W + k, _DOUBLED_W + k, inverse)
        for i in range(12):
            if i != k:
                factor = -_entry(m, i, pivot)
                add_row(m, _DOUBLED + i, _DOUBLED + k, factor)
                add_row(m, _DOUBLED_W + i, _DOUBLED_W + k, factor)
    column = 0
    for unknown in range(28):
        if not taken >> unknown & 1:
            row = CARRIED + unknown if unknown < 12 else _W + unknown - 12
            set_row(m, row, ZERO, 0.0)
            m[row, column], m[_COLUMNS, column] = 1.0, unknown
            column += 1
    for k in range(12):
        unknown = int(m[_PIVOTS, k])
        row = CARRIED + unknown if unknown < 12 else _W + unknown - 12
        for j in range(WIDTH):
            m[row, j] = -_entry(m, k, int(m[_COLUMNS, j]))
    return least


@inner
def build_pencil(m: Array) -> float:
    """Fill A, B and CARRIED from LINKS. Returns the least pivot on the way."""
    keep_out_of_line()
    _eliminate_far_joints(m)
    least = _find_null_space(m)
    for i in range(WIDTH):
        set_row(m, VECTOR, ZERO, 0.0)
        for j in range(9):
            add_row(m, VECTOR, CARRIED + 3 * (i >> 3) + j, m[_U + (i & 7), j])
        # W - U = tan(q0 / 2) i (W + U)
        set_row(m, A + i, _W + i, 1.0)
        add_row(m, A + i, VECTOR, -1.0)
        add_row(m, VECTOR, _W + i, 1.0)
        set_row(m, B + (i ^ 1), VECTOR, -1.0 if i & 1 else 1.0)
    return least


@inner
def _from_powers(m: Array, stride: int, slides: float) -> tuple[float, tuple[float, float, float]]:
    """Return the joint whose tangent is the ratio of monomials this far apart, and its three powers."""
    keep_out_of_line()
    lows = highs = mixed = 0.0
    for i in range(12 - stride):
        if stride == 3 or i % 3 < 2:
            low, high = m[_POWERS, i], m[_POWERS, i + stride]
            lows, highs, mixed = lows + low * low, highs + high * high, mixed + low * high
    if slides:
        return mixed / lows, (1.0, mixed / lows, (mixed / lows) ** 2)
    scale = 1.0 / (lows + highs)
    return angle_of(lows - highs, 2.0 * mixed), (lows * scale, mixed * scale, highs * scale)


@inner
def joints_of(m: Array, tangent: float) -> tuple[float, float, float, float, float, float]:
    """Return the loop's six joints for an eigenvalue, whose eigenvector is in VECTOR."""
    keep_out_of_line()
    for i in range(12):
        m[_POWERS, i] = dot_rows(m, CARRIED + i, VECTOR)
    q1, powers_1 = _from_powers(m, 3, m[LINKS + 1, SLIDES])
    q2, powers_2 = _from_powers(m, 1, m[LINKS + 2, SLIDES])
    set_row(m, _POWERS, ZERO, 0.0)
    for i in range(3):
        for j in range(3):
            m[_POWERS, 3 * i + j] = powers_1[i] * powers_2[j]
    q0 = 2.0 * angle_of(1.0, tangent)
    cosine, sine = cos_sin(q0)
    for k in range(0, 8, 2):
        x, y = dot_rows(m, _U + k, _POWERS), dot_rows(m, _U + k + 1, _POWERS)
        m[_KNOWN, 8 + k], m[_KNOWN, 9 + k] = cosine * x - sine * y, sine * x + cosine * y
    for k in range(7, -1, -1):
        total = dot_rows(m, _MONOMIALS + k, _POWERS)
        for j in range(WIDTH - 1, k, -1):
            total += m[_PRODUCTS + k, np.uint64(j)] * m[_KNOWN, np.uint64(j)]
        m[_KNOWN, k] = -total / m[_PRODUCTS + k, k]
    # The far products are the weights of the samples but the first. Each joint's own add up to 1.
    ahead, back = m[_KNOWN, 2] + m[_KNOWN, 3] + m[_KNOWN, 4], m[_KNOWN, 5] + m[_KNOWN, 6] + m[_KNOWN, 7]
    q5 = ahead - back if m[LINKS + 4, SLIDES] else angle_of(1.0 - ahead - back, ahead - back)
    ahead, back = m[_KNOWN, 0] + m[_KNOWN, 3] + m[_KNOWN, 6], m[_KNOWN, 1] + m[_KNOWN, 4] + m[_KNOWN, 7]
    q4 = ahead - back if m[LINKS + 5, SLIDES] else angle_of(1.0 - ahead - back, ahead - back)
    near, far, amounts = fixed_part(m, LINKS), fixed_part(m, LINKS + 3), (q1, q2, q5, q4)
    for k in range(2):
        near, far = _moved(m, near, LINKS + 1 + k, amounts[k]), _moved(m, far, LINKS + 4 + k, amounts[2 + k])
    far_x = cosine * far[0][0] + sine * far[0][1], cosine * far[0][1] - sine * far[0][0], far[0][2]
    return q0, q1, q2, angle_of(dot(near[0], far_x), dot(near[1], far_x)), -q4, -q5
