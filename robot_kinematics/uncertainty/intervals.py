"""95 % confidence intervals."""

import math
from typing import NamedTuple

Z_95 = 1.959964


class Estimate(NamedTuple):
    """A figure from samples, with the ends of its 95 % confidence interval."""

    value: float
    low: float
    high: float


def proportion(hits: int, count: int) -> Estimate:
    """Return a rate with Wilson's interval, which holds at 0 and 100 % too."""
    rate, pull = hits / count, Z_95**2 / count
    centre = (rate + pull / 2) / (1 + pull)
    half = math.sqrt(pull * rate * (1 - rate) + pull**2 / 4) / (1 + pull)
    return Estimate(rate, max(0.0, min(rate, centre - half)), min(1.0, max(rate, centre + half)))


def root_mean(mean_square: float, mean_fourth_power: float, count: int) -> Estimate:
    """Return an RMS from the moments of many samples, whatever their distribution."""
    half = Z_95 * math.sqrt(max(0.0, mean_fourth_power - mean_square**2) / count)
    return Estimate(*(math.sqrt(max(0.0, mean_square + shift)) for shift in (0.0, -half, half)))
