"""The extrema of a trigonometric polynomial of degree 8 or less. They separate its roots."""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined, inner

SAMPLES = 17
SAMPLE_COSINES = np.cos(2 * np.pi * np.arange(SAMPLES) / SAMPLES)
SAMPLE_SINES = np.sin(2 * np.pi * np.arange(SAMPLES) / SAMPLES)
# A `table` holds the derivatives, two lists of roots and the samples, in rows of SAMPLES or more numbers.
_ROOTS = SAMPLES
SAMPLE_ROW = SAMPLES + 2
TABLE_ROWS = SAMPLES + 3


def _coefficients_from_samples(centre: float) -> Array:
    """Return the map from the samples to the coefficients of (1 + t^2)^8 p, t = tan((angle - centre) / 2)."""
    polynomial = np.polynomial.polynomial
    angles = 2 * np.pi * np.arange(SAMPLES) / SAMPLES - centre
    total = np.zeros((SAMPLES, SAMPLES), complex)
    for k in range(-8, 9):
        harmonic = polynomial.polymul(polynomial.polypow([1, 1j], 8 + k), polynomial.polypow([1, -1j], 8 - k))
        total += np.outer(np.exp(-1j * k * angles), harmonic)
    return np.ascontiguousarray(total.real / SAMPLES)


_HALF_CIRCLES = np.array([_coefficients_from_samples(0.0), _coefficients_from_samples(np.pi)])


@inlined
def _value_and_slope(table: Array, order: int, t: float) -> tuple[float, float]:
    value = slope = 0.0
    for power in range(SAMPLES - 1 - order, -1, -1):
        slope = slope * t + value
        value = value * t + table[order, np.uint64(power)]
    return value, slope


@inner
def _root_between(table: Array, order: int, low: float, high: float, low_is_negative: bool) -> float:
    t = 0.5 * (low + high)
    for _ in range(40):
        value, slope = _value_and_slope(table, order, t)
        if (value < 0.0) == low_is_negative:
            low = t
        else:
            high = t
        following = t - value / slope if slope != 0.0 else math.inf
        if not low <= following <= high:
            following = 0.5 * (low + high)
        if abs(following - t) < 1e-7:
            return following
        t = following
    return t


@inner
def extrema(table: Array, angles: Array) -> int:
    """Fill `angles` with the extrema of the polynomial sampled in `table`, and -pi/2 and pi/2; count them.

    They rise from -pi/2 through one turn. Each derivative's roots bracket those of the one before it.
    """
    count = 0
    for half in range(2):
        for power in range(SAMPLES):
            table[0, power] = 0.0
        for sample in range(SAMPLES):
            value = table[SAMPLE_ROW, sample]
            for power in range(SAMPLES):
                table[0, power] += value * _HALF_CIRCLES[half, sample, power]
        for order in range(1, SAMPLES - 1):
            for power in range(SAMPLES - order):
                table[order, power] = table[order - 1, power + 1] * (power + 1)
        found = 0
        for order in range(SAMPLES - 2, 0, -1):
            brackets, roots = _ROOTS + (order + 1) % 2, _ROOTS + order % 2
            table[brackets, found] = 1.0
            low, low_is_negative = -1.0, _value_and_slope(table, order, -1.0)[0] < 0.0
            intervals, found = found + 1, 0
            for i in range(intervals):
                high = table[brackets, i]
                high_is_negative = _value_and_slope(table, order, high)[0] < 0.0
                if high_is_negative != low_is_negative:
                    table[roots, found] = _root_between(table, order, low, high, low_is_negative)
                    found += 1
                low, low_is_negative = high, high_is_negative
        angles[count] = (half - 0.5) * math.pi
        for i in range(found):
            angles[count + 1 + i] = half * math.pi + 2.0 * math.atan(table[_ROOTS + 1, i])
        count += 1 + found
    return count
