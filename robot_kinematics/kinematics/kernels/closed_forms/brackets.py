"""Every root of a function of an angle, given angles that separate its roots."""

import math
from collections.abc import Callable
from typing import Any

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inner, template

# The function takes its parameters and an angle. It is of order 1, and NaN where it does not exist.
Residual = Callable[[Any, float], float]

_NOISE = 2e-15
_FLAT = 1e-11
# A right angle written to 11 digits lifts the function by up to this, which moves a triple root by 0.01 rad.
_DESCRIBED = 4e-13
_WORTH_A_LOOK = 0.02
_TOUCHES = 1e-6
_GOLDEN = (3 - math.sqrt(5)) / 2


@inner
def insert_angle(angles: Array, count: int, angle: float) -> int:
    """Add an angle to a rising list that spans one turn from its first entry. Returns the new count."""
    angle = angles[0] + (angle - angles[0]) % (2 * math.pi)
    at = count
    while angles[at - 1] > angle:
        angles[at] = angles[at - 1]
        at -= 1
    angles[at] = angle
    return count + 1


@template
def root_between(residual: Residual, parameters: Any, a: float, fa: float, b: float, fb: float) -> float:
    """Return the root between two angles where the function has opposite signs (Anderson and Bjorck)."""
    for step in range(200):
        c = 0.5 * (a + b) if step % 6 == 5 else b - fb * (b - a) / (fb - fa)
        fc = residual(parameters, c)
        if not abs(fc) > 2e-16 or abs(b - a) < 2e-15:
            return c
        if (fc < 0.0) != (fb < 0.0):
            a, fa = b, fb
        else:
            shrink = 1.0 - fc / fb
            fa *= shrink if shrink > 0.0 else 0.5
        b, fb = c, fc
    return b


@template
def deepest_between(
    residual: Residual, parameters: Any, low: float, at: float, value: float, high: float
) -> tuple[float, float]:
    """Follow a dip towards zero by golden sections; stop at its bottom or where the sign changes."""
    sign = math.copysign(1.0, value)
    while high - low > 1e-9 and sign * value > 0.0:
        probe = at + _GOLDEN * (high - at if high - at > at - low else low - at)
        probed = residual(parameters, probe)
        if sign * probed < sign * value:
            low, high = (at, high) if probe > at else (low, at)
            at, value = probe, probed
        else:
            low, high = (low, probe) if probe > at else (probe, high)
    return at, value


@template
def middle_of_root(residual: Residual, parameters: Any, root: float) -> float:
    """Return the middle of a root of high order, along which the function is only rounding noise."""
    if not abs(residual(parameters, root + 1e-5)) < 0.1 * _FLAT:
        return root
    middle = root
    for side in (-1.0, 1.0):
        inside, outside = 0.0, 1e-5
        while outside < 0.1 and abs(residual(parameters, root + side * outside)) < _FLAT:
            inside, outside = outside, 2.0 * outside
        for _ in range(24):
            probe = 0.5 * (inside + outside)
            is_flat = abs(residual(parameters, root + side * probe)) < _FLAT
            inside, outside = (probe, outside) if is_flat else (inside, probe)
        middle += 0.5 * side * inside
    return middle if abs(residual(parameters, middle)) <= _DESCRIBED else root


@template
def roots_on_circle(
    root: Callable[..., float],
    deepest: Callable[..., tuple[float, float]],
    parameters: Any,
    angles: Array,
    values: Array,
    count: int,
    roots: Array,
) -> int:
    """Fill `roots` and count them. `root` and `deepest` are the two searches above, bound to the function.

    A dip that all but touches zero counts as a root, so the caller must check each one.
    """
    found = 0
    for i in range(count):
        before, after = (i + count - 1) % count, (i + 1) % count
        low = angles[before] - (2 * math.pi if i == 0 else 0.0)
        high = angles[after] + (2 * math.pi if after == 0 else 0.0)
        at, value, previous, following = angles[i], values[i], values[before], values[after]
        if found + 2 > len(roots):
            break
        if abs(value) <= _NOISE:
            if not abs(previous) <= _NOISE:
                roots[found] = at
                found += 1
        elif value * following < 0.0 and abs(following) > _NOISE:
            roots[found] = root(parameters, at, value, high, following)
            found += 1
        elif abs(value) < _WORTH_A_LOOK and not (previous / value <= 1.0 or following / value < 1.0):
            if math.isnan(previous):
                low, previous = at, value
            if math.isnan(following):
                high, following = at, value
            at, bottom = deepest(parameters, low, at, value, high)
            if bottom * value < 0.0 and abs(bottom) > _NOISE:
                roots[found] = root(parameters, low, previous, at, bottom)
                roots[found + 1] = root(parameters, at, bottom, high, following)
                found += 2
            elif abs(bottom) < _TOUCHES:
                roots[found] = at
                found += 1
    return found
