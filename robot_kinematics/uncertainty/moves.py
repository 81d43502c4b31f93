"""Errors put into trajectories, and taken out of them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.uncertainty.joint_errors import STILL, JointErrors, seeded

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

# Scatter beyond this [rad] is for analysis only: it would throw an arm about.
MAX_MOVING_SIGMA = 0.1
# How far [rad] an arm may rest from its last command, as when it leans on something.
_RESTING = 0.05
# Coefficients of a step from 0 to 1, by how many derivatives the trajectory has.
_BLENDS = ([1.0, 0.0], [-2.0, 3.0, 0.0, 0.0], [6.0, -15.0, 10.0, 0.0, 0.0, 0.0])


class Disturber:
    """Adds an error model to one move after another. A seed gives the same errors again.

    The error is exact at the end of each move, and blends from the last move's on the way.
    """

    def __init__(self, errors: JointErrors, seed: int | None = 0) -> None:
        self._rng = seeded(seed)
        # The part of the present error that is not scatter, and the whole of it.
        self.systematic = self._error = np.zeros(len(errors.sigma))
        self._slack = np.zeros(len(errors.sigma))
        # The last move's scatter, in sigmas.
        self._scatter: Array | None = None
        self.set_errors(errors)

    @property
    def is_exact(self) -> bool:
        """Whether the model has no errors and the arm has none left over, so that moves pass unchanged."""
        return self.errors.is_exact and not self._error.any()

    def set_errors(self, errors: JointErrors) -> None:
        """Use another model from the next move on."""
        check_safe_to_move(errors)
        self.errors = errors

    def reseed(self, seed: int) -> None:
        self._rng, self._scatter = seeded(seed), None

    def rest_at(self, actual: Array) -> None:
        """Take note that an arm which has not moved yet stands at `actual`, errors included."""
        self.systematic = self._error = actual - self.errors.command_for(actual)

    def disturb(self, trajectory: Trajectory, actual: ArrayLike) -> Trajectory:
        """Return the move that the arm makes instead, from its `actual` joints and within its limits."""
        errors, points = self.errors, _positions(trajectory, self.errors)
        if self.is_exact:
            return trajectory
        start = as_finite(actual, points.shape[1:], "the arm's joints")
        self._slack = slack_after(self._slack, points, errors.backlash)
        self.systematic = errors.systematic(points[-1], self._slack)
        end = points[-1] + self.systematic + errors.sigma * self._next_scatter(points)
        # A move that starts far from the arm stays so, for the arm to refuse.
        reach = np.abs(self._error) + _RESTING
        moved = shifted(trajectory, np.clip(start - points[0], -reach, reach), end - points[-1], errors.robot)
        self._error = end - points[-1]
        return moved

    def _next_scatter(self, path: Array) -> Array:
        fresh: Array = self._rng.standard_normal(path.shape[1:2])
        if self._scatter is not None:
            kept = self.errors.kept_scatter(np.abs(np.diff(path, axis=0)).sum(axis=0))
            fresh = kept * self._scatter + np.sqrt(1 - kept**2) * fresh
        self._scatter = fresh
        return fresh


class Corrector:
    """Applies a joint calibration: true joints in, motor commands out, and the reverse for readings."""

    def __init__(self, calibration: JointErrors) -> None:
        self.calibration = calibration
        self._slack = np.zeros(len(calibration.sigma))
        self._reading: Array | None = None

    def true_joints(self, reading: Array) -> Array:
        """Return where the joints are. Give it every reading in order, so that it follows the backlash."""
        if self._reading is not None:
            path = np.array([self._reading, reading])
            self._slack = slack_after(self._slack, path, self.calibration.backlash)
        self._reading = np.array(reading)
        if self.calibration.encoders_see_errors:
            return reading
        return reading + self.calibration.systematic(reading, self._slack)

    def commands(self, trajectory: Trajectory, reading: Array) -> Trajectory:
        """Return what to send, from the motors' `reading`, for the joints to end as in `trajectory`.

        It raises `InputError` if the corrected end lies beyond a joint's limit.
        """
        calibration, points = self.calibration, _positions(trajectory, self.calibration)
        robot, start_shift = calibration.robot, reading - self.true_joints(reading)
        end = calibration.command_for(points[-1], last_directions(points, self._slack))
        for name, low, high, value in zip(robot.joint_names, robot.lower, robot.upper, end, strict=True):
            if not low - STILL <= value <= high + STILL:
                raise InputError(
                    f"with its calibration, {name} would be sent to {value:.4f}, "
                    f"outside its limits of {low:.4f} to {high:.4f}"
                )
        return shifted(trajectory, start_shift, end - points[-1], robot)


def check_safe_to_move(errors: JointErrors) -> None:
    if errors.sigma.max() > MAX_MOVING_SIGMA:
        raise InputError(
            f"sigma is at most {MAX_MOVING_SIGMA:g} rad for an arm that moves, not {errors.sigma.max():g}"
        )


def slack_after(slack: Array, path: Array, backlash: Array) -> Array:
    """Return where each motor lies in its backlash after `path`: -1 or 1 at its ends, between if loose."""
    if backlash.any():
        for step in np.diff(path, axis=0) * 2 / np.maximum(backlash, 1e-12):
            slack = np.clip(slack + step, -1.0, 1.0)
    return slack


def last_directions(path: Array, unmoved: Array) -> Array:
    """Return the sign of each joint's last motion along `path`, or `unmoved` for one that stays."""
    to_go = path[-1] - path[::-1]
    is_away = np.abs(to_go) > STILL
    last = to_go[is_away.argmax(axis=0), np.arange(path.shape[1])]
    return np.where(is_away.any(axis=0), np.sign(last), unmoved)


def shifted(trajectory: Trajectory, first: Array, last: Array, robot: Robot) -> Trajectory:
    """Return the trajectory moved by `first` at its start and `last` at its end.

    It breaks no limit that the original keeps: it stops at a joint's end and takes longer if it must.
    """
    if not first.any() and not last.any():
        return trajectory
    given = [trajectory.positions, trajectory.velocities, trajectory.accelerations]
    columns = [values for values in given if values is not None]
    progress = trajectory.times / trajectory.duration
    for order in range(len(columns)):
        blend = np.polyval(np.polyder(_BLENDS[len(columns) - 1], order), progress)
        columns[order] = columns[order] + np.outer(blend / trajectory.duration**order, last - first)
    free = columns[0] + first
    lower, upper = np.minimum(robot.lower, free[0]), np.maximum(robot.upper, free[0])
    columns[0] = np.clip(
        free, np.minimum(lower, trajectory.positions), np.maximum(upper, trajectory.positions)
    )
    if (stopped := np.asarray((columns[0] != free).any(axis=0))).any():
        _flatten_at_limits(columns, trajectory, stopped)
    moved = Trajectory(trajectory.times, *columns)
    slower = 1.0
    for order, limit in ((1, robot.max_speed), (2, robot.max_acceleration)):
        peak = moved.peaks(order)
        if (peak > limit).any():
            excess = (peak / np.maximum(limit, trajectory.peaks(order))).max()
            slower = max(slower, float(excess) ** (1 / order))
    if slower == 1.0:
        return moved
    slower *= 1 + 1e-9
    return Trajectory(moved.times * slower, *(values / slower**i for i, values in enumerate(columns)))


def _flatten_at_limits(columns: list[Array], original: Trajectory, stopped: NDArray[np.bool_]) -> None:
    """Give the joints that met a limit slopes that cannot overshoot it between the points."""
    if len(columns) == 1:
        return
    from scipy.interpolate import PchipInterpolator

    slopes = PchipInterpolator(original.times, columns[0][:, stopped])(original.times, 1)
    columns[1][1:-1, stopped] = slopes[1:-1]
    del columns[2:]


def _positions(trajectory: Trajectory, errors: JointErrors) -> Array:
    if trajectory.positions.shape[1] != len(errors.sigma):
        raise InputError(
            f"{errors.robot.name} has {len(errors.sigma)} joints, not {trajectory.positions.shape[1]}"
        )
    return trajectory.positions
