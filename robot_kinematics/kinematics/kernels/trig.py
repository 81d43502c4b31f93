"""Sine, cosine and arctangent without branches or calls, so that loops over them vectorise."""

import math

import numpy as np

from robot_kinematics.kinematics.kernels.jit import inlined

# pi / 2 in three parts. The first two are short, so their products with a turn count are exact.
_QUARTER_HIGH = math.floor(math.pi / 2 * 2**25) / 2**25
_QUARTER_MIDDLE = math.pi / 2 - _QUARTER_HIGH
_QUARTER_LOW = math.cos(math.pi / 2)
_TAN_EIGHTH = math.tan(math.pi / 8)

# Taylor series, highest power first, long enough to be exact to the last bit after the reductions below.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(20, 0, -1))


@inlined
def cos_sin(angle: float) -> tuple[float, float]:
    quarters = np.rint(angle * (2 / math.pi))
    x = angle - quarters * _QUARTER_HIGH - quarters * _QUARTER_MIDDLE - quarters * _QUARTER_LOW
    z = x * x
    z2 = z * z
    s, c = _SINE, _COSINE
    sine_tail = (s[5] * z + s[6]) + z2 * ((s[3] * z + s[4]) + z2 * ((s[1] * z + s[2]) + z2 * s[0]))
    cosine_high = (c[2] * z + c[3]) + z2 * (c[0] * z + c[1])
    cosine_tail = (c[6] * z + c[7]) + z2 * ((c[4] * z + c[5]) + z2 * cosine_high)
    sine, cosine = x + x * z * sine_tail, 1.0 + z * cosine_tail
    # Turn the result by the quarters that were taken off: -2 to 2 of them, modulo a full turn.
    quadrant = quarters - 4.0 * np.rint(quarters * 0.25)
    along, across = 1.0 - abs(quadrant), quadrant * (2.0 - abs(quadrant))
    return cosine * along - sine * across, sine * along + cosine * across


@inlined
def _four_terms(z: float, z2: float, first: int) -> float:
    a = _ARCTANGENT
    return float((a[first] * z + a[first + 1]) * z2 + (a[first + 2] * z + a[first + 3]))


@inlined
def angle_of(x: float, y: float) -> float:
    """Return atan2(y, x); NaN if both are NaN."""
    is_steep = abs(y) > abs(x)
    small = abs(x) if is_steep else abs(y)
    large = abs(y) if is_steep else abs(x)
    is_diagonal = small > _TAN_EIGHTH * large
    t = (small - large if is_diagonal else small) / ((small + large if is_diagonal else large) + 1e-300)
    z = t * t
    z2 = z * z
    z4 = z2 * z2
    tail = (_four_terms(z, z2, 0) * z4 + _four_terms(z, z2, 4)) * z4 + _four_terms(z, z2, 8)
    tail = (tail * z4 + _four_terms(z, z2, 12)) * z4 + _four_terms(z, z2, 16)
    angle = t + t * z * tail + (math.pi / 4 if is_diagonal else 0.0)
    angle = math.pi / 2 - angle if is_steep else angle
    angle = math.pi - angle if x < 0.0 else angle
    return -angle if y < 0.0 else angle
