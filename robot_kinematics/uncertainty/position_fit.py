"""Least squares on tool positions: Gauss-Newton under weak priors, with a test for outliers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from robot_kinematics.geometry.arrays import Array, Mask
from robot_kinematics.uncertainty.measurements import Measurements

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot


# No measurement is believed to better than this [m], so that exact data show no outliers.
_LEAST_NOISE = 2e-5
# The chance that clean data lose a sample.
_FALSE_ALARM = 0.005
_MOST_OUTLIERS = 0.2
_LEAST_FREEDOM = 9


@dataclass(frozen=True, eq=False)
class PositionModel:
    """Where the marker is for given values: (terms x n) weights on `regressors`, then the marker's shift."""

    robot: Robot
    log: Measurements
    marker: Array
    regressors: Array
    fits_marker: bool

    def linearised(self, values: Array) -> tuple[Array, Array]:
        """Return the (N, 3) residuals, and the (N, 3, values) slopes of the position."""
        count, terms, joints = self.regressors.shape
        q = self.log.joints + (self.regressors * values[: terms * joints].reshape(terms, joints)).sum(axis=1)
        marker = self.marker + values[-3:] if self.fits_marker else self.marker
        poses = self.robot.fk(q)
        by_joint = self.robot.jacobian(q, point=marker)[:, :3, None, :]
        slopes = (by_joint * self.regressors[:, None]).reshape(count, 3, -1)
        if self.fits_marker:
            slopes = np.concatenate([slopes, poses[:, :3, :3]], axis=2)
        return self.log.positions - poses[:, :3] @ np.append(marker, 1.0), slopes


@dataclass(frozen=True, eq=False)
class Solution:
    """A fit to some of the samples. `surprise` is how much of the summed squares each one accounts for."""

    values: Array
    deviations: Array
    noise: float
    freedom: float
    held_out: Array
    surprise: Array


def fit_without_outliers(
    model: PositionModel, priors: Array, never_negative: Mask
) -> tuple[Solution, NDArray[np.intp]]:
    """Return the fit, and the samples that it leaves out.

    It drops the worst sample again and again, and keeps the drops up to the last one that an F test finds
    significant. Going on past a failed test finds outliers that hide each other.
    """
    from scipy import special

    count = len(model.log.joints)
    used = np.ones(count, dtype=bool)
    accepted, misses = used.copy(), 0
    solution = _solve(model, priors, used, np.zeros(len(priors)))
    while solution.freedom - 3 >= _LEAST_FREEDOM and (~used).sum() < _MOST_OUTLIERS * count and misses < 20:
        worst = int(np.where(used, solution.surprise, -1.0).argmax())
        surprise, used[worst] = solution.surprise[worst], False
        solution = _solve(model, priors, used, solution.values)
        misses += 1
        if special.fdtrc(3, solution.freedom, surprise / 3 / solution.noise**2) < _FALSE_ALARM / count:
            accepted, misses = used.copy(), 0
    free = solution = _solve(model, priors, accepted, solution.values)
    pinned = np.zeros(len(priors), dtype=bool)
    while (negative := never_negative & ~pinned & (solution.values < 0)).any():
        pinned |= negative
        solution = _solve(model, np.where(pinned, 1e-9, priors), accepted, solution.values)
    values = np.where(pinned, 0.0, solution.values)
    # A value held at its bound is no better known for that.
    final = Solution(values, free.deviations, free.noise, free.freedom, free.held_out, free.surprise)
    return final, np.flatnonzero(~accepted)


def _solve(model: PositionModel, priors: Array, used: Mask, values: Array) -> Solution:
    noise = 1e-3
    for _ in range(50):
        residuals, slopes = model.linearised(values)
        # In units of the priors, which keeps the equations well scaled.
        scaled = slopes * priors
        rows = scaled[used].reshape(-1, len(priors))
        gram = rows.T @ rows
        inverse = np.linalg.inv(gram + noise**2 * np.eye(len(priors)))
        step = priors * (inverse @ (rows.T @ residuals[used].ravel() - noise**2 * values / priors))
        values, residuals = values + step, residuals - slopes @ step
        freedom = len(rows) - float(np.sum(inverse * gram))
        previous, noise = noise, max(_LEAST_NOISE, float(np.sqrt(np.sum(residuals[used] ** 2) / freedom)))
        if np.abs(step).max() < 1e-7 and abs(noise / previous - 1) < 1e-3:
            break
    # Leaving a sample out of a linear fit scales its residual by the inverse of one minus its leverage.
    leverage = scaled @ inverse @ scaled.transpose(0, 2, 1) * used[:, None, None]
    held_out = np.linalg.solve(np.eye(3) - leverage, residuals[..., None])[..., 0]
    deviations = priors * previous * np.sqrt(np.diag(inverse))
    surprise = (held_out * residuals).sum(axis=1)
    return Solution(values, deviations, noise, freedom, np.linalg.norm(held_out, axis=1), surprise)
