"""Choosing the turn of each joint."""

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined

# The rows of a `joints` array, with a column a joint. PERIOD is 0 unless a full turn changes nothing.
LOWER, UPPER, PERIOD, SPAN_START, SPAN = 0, 1, 2, 3, 4
# A solution this far past a limit is on the limit, but for rounding.
ON_LIMIT = 1e-10


@inlined
def fit_turns(joints: Array, seed: Array, q: Array, slack: float) -> bool:
    """Give each joint its allowed turn nearest the seed, else its nearest; tell whether all are allowed."""
    fits = True
    for j in range(len(seed)):
        lower, upper, period = joints[LOWER, j], joints[UPPER, j], joints[PERIOD, j]
        value = q[j]
        if period:
            value += period * np.rint((seed[j] - value) / period)
        allowed = value
        if period and value < lower - slack:
            allowed += period * np.ceil((lower - slack - value) / period)
        elif period and value > upper + slack:
            allowed -= period * np.ceil((value - upper - slack) / period)
        if lower - slack <= allowed <= upper + slack:
            q[j] = min(max(allowed, lower), upper)
        else:
            q[j], fits = value, False
    return fits
