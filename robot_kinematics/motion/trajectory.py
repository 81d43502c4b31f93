"""Joint positions over time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, frozen

MAX_POINTS = 100_000


class Trajectory:
    """Points at rising `times` [s], which start at 0, with a column for each joint.

    Between points it is linear with positions only, cubic with velocities and quintic with accelerations
    too, as ros2_control's `joint_trajectory_controller` is.
    """

    def __init__(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> None:
        points = as_floats(positions, "the positions")
        if points.ndim != 2 or not 2 <= len(points) <= MAX_POINTS:
            raise InputError(
                f"a trajectory needs 2 to {MAX_POINTS} rows of positions, not shape {points.shape}"
            )
        self.positions = _checked(points, points.shape, "positions")
        self.times = _checked(times, points.shape[:1], "times")
        if self.times[0] != 0 or not (np.diff(self.times) > 1e-9).all():
            raise InputError("a trajectory's times must start at 0 and rise strictly")
        if accelerations is not None and velocities is None:
            raise InputError("a trajectory with accelerations needs velocities too")
        self.velocities = None if velocities is None else _checked(velocities, points.shape, "velocities")
        self.accelerations = (
            None if accelerations is None else _checked(accelerations, points.shape, "accelerations")
        )
        # A copy, since older SciPy cannot find roots with a read-only array.
        self._curve = PPoly(self._coefficients(), self.times.copy())

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def at(self, time: ArrayLike, derivative: int = 0) -> Array:
        """Return the joints, or a derivative, at one time or many. It rests before and after."""
        times = np.asarray(time, dtype=np.float64)
        values: Array = self._curve(np.clip(times, 0.0, self.duration), derivative)
        return values * ((times >= 0) & (times <= self.duration))[..., None] if derivative else values

    def extremes(self, derivative: int = 0) -> tuple[Array, Array]:
        """Return each joint's least and greatest position, or derivative, between the points as well."""
        curve = self._curve.derivative(derivative)
        slope, least, greatest = curve.derivative(), [], []
        steps = np.diff(self.times)
        for joint in range(self.positions.shape[1]):
            turning = PPoly(slope.c[..., joint], curve.x).roots(discontinuity=False, extrapolate=False)
            pieces = curve.c[..., joint]
            inside = PPoly(pieces, curve.x)(turning[np.isfinite(turning)])
            values = np.concatenate([pieces[-1], np.polyval(pieces, steps), inside])
            least.append(values.min())
            greatest.append(values.max())
        return np.array(least), np.array(greatest)

    def peaks(self, derivative: int) -> Array:
        """Return each joint's greatest magnitude of this derivative."""
        return np.asarray(np.abs(self.extremes(derivative)).max(axis=0))

    def _coefficients(self) -> Array:
        h, start = np.diff(self.times)[:, None], self.positions[:-1]
        mean = np.diff(self.positions, axis=0) / h
        if self.velocities is None:
            return np.array([mean, start])
        v0, v1 = self.velocities[:-1], self.velocities[1:]
        if self.accelerations is None:
            return np.array([(v0 + v1 - 2 * mean) / h**2, (3 * mean - 2 * v0 - v1) / h, v0, start])
        a0, a1 = self.accelerations[:-1] * h, self.accelerations[1:] * h
        fifth = (12 * mean - 6 * (v0 + v1) - a0 + a1) / (2 * h**4)
        fourth = (-30 * mean + 16 * v0 + 14 * v1 + 3 * a0 - 2 * a1) / (2 * h**3)
        third = (20 * mean - 12 * v0 - 8 * v1 - 3 * a0 + a1) / (2 * h**2)
        return np.array([fifth, fourth, third, self.accelerations[:-1] / 2, v0, start])


def _checked(values: ArrayLike, shape: tuple[int, ...], what: str) -> Array:
    array = as_floats(values, f"the {what}")
    if array.shape == shape and not np.isfinite(array).all():
        raise InputError(
            f"the {what} must be finite, but point {np.argwhere(~np.isfinite(array))[0, 0]} is not"
        )
    return frozen(as_finite(array, shape, f"the {what}"))
