"""What joint errors do to the tool, by sampling them through the exact FK."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite, as_positive
from robot_kinematics.uncertainty.intervals import Z_95, Estimate, proportion, root_mean
from robot_kinematics.uncertainty.joint_errors import JointErrors, seeded
from robot_kinematics.uncertainty.prediction import ErrorPrediction, as_directions, predict_error

MIN_SAMPLES = 100
MAX_SAMPLES = 100_000_000
# The linear answer may be this far off, beyond what sampling explains, before there is a warning.
LINEAR_TOLERANCE = 0.05
# Small enough for the poses of one round to stay in the processor's cache.
_ROUND = 4096


@dataclass(frozen=True, eq=False)
class SampledError:
    """The tool's error as sampled, in the units, axes and order of `ErrorPrediction`.

    Attributes:
        linear: What the Jacobian predicts for the same joints.
        bias: The mean error.
        covariance: The 6x6 covariance about it.
        position_rms: The RMS distance from the commanded position.
        angle_rms: The RMS angle from the commanded orientation.
        distances: Each sample's distance from the commanded position.
    """

    linear: ErrorPrediction
    bias: Array
    covariance: Array
    position_rms: Estimate
    angle_rms: Estimate
    distances: NDArray[np.float32] = field(repr=False)

    @property
    def disagreement(self) -> float:
        """How far off the linear answer is, as a fraction: the worse of its covariance and its mean."""
        worst = 0.0
        for rows in (slice(0, 3), slice(3, 6)):
            sampled, linear = self.covariance[rows, rows], self.linear.covariance[rows, rows]
            size = float(max(np.linalg.norm(sampled), np.linalg.norm(linear)))
            if size > 1e-14:
                drift = float(np.linalg.norm(self.bias[rows] - self.linear.bias[rows]))
                spread = math.sqrt(max(np.trace(sampled), np.trace(linear)))
                worst = max(worst, float(np.linalg.norm(sampled - linear)) / size, drift / spread)
        return worst

    @property
    def warning(self) -> str:
        """Why the linear answer should not be used here; empty while it holds."""
        if self.disagreement <= LINEAR_TOLERANCE + 5 / math.sqrt(len(self.distances)):
            return ""
        return (
            f"the linear answer is off by {self.disagreement:.0%} here, as the FK bends over errors this "
            "large; use the sampled figures"
        )

    def chance_within(self, distance: float) -> Estimate:
        """Return the probability that the tool ends within `distance` [m] of where it was sent."""
        hits = np.count_nonzero(self.distances <= as_positive(distance, "the distance"))
        return proportion(int(hits), len(self.distances))

    def radius_95(self) -> Estimate:
        """Return the distance [m] that 95 % of the samples stay within."""
        count = len(self.distances)
        half = Z_95 * math.sqrt(0.95 * 0.05 * count)
        ranks = [min(count - 1, round(0.95 * count + shift)) for shift in (0.0, -half, half)]
        return Estimate(*np.partition(self.distances, ranks)[ranks].tolist())


def sample_error(
    errors: JointErrors, q: ArrayLike, samples: int = 100_000, seed: int = 0, direction: ArrayLike = 0.0
) -> SampledError:
    """Return the tool's error at one set of joints, from `samples` draws. It keeps 4 bytes for each.

    `direction` is as for `predict_error`.
    """
    if not isinstance(samples, int | np.integer) or not MIN_SAMPLES <= samples <= MAX_SAMPLES:
        raise InputError(f"samples must be a whole number, {MIN_SAMPLES} to {MAX_SAMPLES:,}, not {samples}")
    rng, joints = seeded(seed), as_finite(q, errors.sigma.shape, "the joints")
    signs = as_directions(direction, joints.shape)
    linear = predict_error(errors, joints, signs)
    centre = joints + errors.systematic(joints, signs)
    play = np.where(signs == 0, errors.backlash, 0.0)
    reader = _error_reader(linear.pose)
    distances = np.empty(samples, np.float32)
    total, products, powers = np.zeros(6), np.zeros((6, 6)), np.zeros((2, 2))
    for first in range(0, samples, _ROUND):
        drawn = rng.standard_normal((min(_ROUND, samples - first), len(joints)))
        drawn *= errors.sigma
        drawn += centre
        if play.any():
            drawn += play * (rng.integers(2, size=drawn.shape, dtype=np.int8) - 0.5)
        error, squares = _errors_and_squares(reader, errors.robot.fk(drawn))
        distances[first : first + _ROUND] = np.sqrt(squares[0])
        powers += squares.sum(axis=1), np.einsum("ij,ij->i", squares, squares)
        # Summed about the predicted mean, so that a large bias costs the covariance no digits.
        error -= linear.bias[:, None]
        total += error.sum(axis=1)
        products += error @ error.T
    mean = total / samples
    covariance = (products - samples * np.outer(mean, mean)) / (samples - 1)
    position_rms, angle_rms = (root_mean(second, fourth, samples) for second, fourth in powers.T / samples)
    return SampledError(linear, linear.bias + mean, covariance, position_rms, angle_rms, distances)


def _error_reader(sent: Array) -> Array:
    """Return the (7, 16) map from a flat pose to its shift from `sent`, sine times axis, and cosine."""
    basis = np.eye(16).reshape(16, 4, 4)
    one = basis[:, 3, 3]
    turn = basis[:, :3, :3] @ sent[:3, :3].T
    shift = basis[:, :3, 3] - np.outer(one, sent[:3, 3])
    sine_axis = (turn - turn.transpose(0, 2, 1))[:, (2, 0, 1), (1, 2, 0)] / 2
    return np.vstack([shift.T, sine_axis.T, (np.trace(turn, axis1=1, axis2=2) - one) / 2])


def _errors_and_squares(reader: Array, poses: Array) -> tuple[Array, Array]:
    """Return the (6, N) errors, and the (2, N) squares of their distances and angles."""
    parts = reader @ poses.reshape(-1, 16).T
    shift, turn = parts[:3], parts[3:6]
    sine = np.sqrt(np.einsum("ij,ij->j", turn, turn))
    angle = np.arctan2(sine, parts[6])
    turn *= angle / np.maximum(sine, 1e-300)
    return parts[:6], np.array([np.einsum("ij,ij->j", shift, shift), angle**2])
