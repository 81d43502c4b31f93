"""What joint errors do to the tool, through the Jacobian."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats
from robot_kinematics.geometry.euler import euler_from_rotation
from robot_kinematics.geometry.poses import pose_error
from robot_kinematics.uncertainty.joint_errors import STILL, JointErrors

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

HALF_DEGREE = math.radians(0.5)
# The radius, in sigmas, that holds 95 % of a Gaussian in two and in three dimensions.
RADIUS_95 = {2: 2.4477468, 3: 2.7954835}


@dataclass(frozen=True, eq=False)
class ErrorPrediction:
    """The tool's error in base axes: a shift [m], then a rotation vector [rad]. A batch adds a first axis.

    Attributes:
        pose: Where the tool was sent, 4x4.
        bias: The mean error, 6 values.
        effects: (6, n): the error that one standard deviation of each joint causes.
    """

    pose: Array
    bias: Array
    effects: Array

    @property
    def covariance(self) -> Array:
        """The 6x6 covariance about the bias."""
        return self.effects @ np.swapaxes(self.effects, -1, -2)

    @property
    def position_rms(self) -> Array:
        """The RMS distance [m] from the commanded position, bias included."""
        return self._rms(slice(0, 3))

    @property
    def angle_rms(self) -> Array:
        """The RMS angle [rad] from the commanded orientation, bias included."""
        return self._rms(slice(3, 6))

    @property
    def shares(self) -> Array:
        """Each joint's part of the position's variance. They sum to 1, or are all 0 with no scatter."""
        return variance_shares(self.effects[..., :3, :])

    @property
    def angle_shares(self) -> Array:
        """Each joint's part of the orientation's variance."""
        return variance_shares(self.effects[..., 3:, :])

    def ellipsoid(self) -> tuple[Array, Array, Array]:
        """Return the centre, semi-axes and 3x3 rotation of the ellipsoid that holds 95 % of the positions."""
        return self.pose[..., :3, 3] + self.bias[..., :3], *principal_axes(self.covariance[..., :3, :3])

    def _rms(self, rows: slice) -> Array:
        squares = (self.effects[..., rows, :] ** 2).sum(axis=(-1, -2)) + (self.bias[..., rows] ** 2).sum(-1)
        rms: Array = np.sqrt(squares)
        return rms


def predict_error(errors: JointErrors, q: ArrayLike, direction: ArrayLike = 0.0) -> ErrorPrediction:
    """Return the tool's error when the arm is sent to (n,) or (N, n) joints.

    `direction` is the sign of each joint's last motion. Where it is 0, for unknown, the joint lies at either
    end of its backlash, which then counts as scatter.
    """
    robot = errors.robot
    joints = as_floats(q, "the joints")
    pose = robot.fk(joints)
    signs = as_directions(direction, joints.shape)
    actual = joints + errors.systematic(joints, signs)
    bias = np.zeros((*joints.shape[:-1], 6))
    if (actual != joints).any():
        pairs = zip(pose.reshape(-1, 4, 4), robot.fk(actual).reshape(-1, 4, 4), strict=True)
        bias = np.reshape([pose_error(sent, reached) for sent, reached in pairs], bias.shape)
    spread = np.hypot(errors.sigma, np.where(signs == 0, errors.backlash / 2, 0.0))
    effects = robot.jacobian(actual) * spread[..., None, :]
    # Rotation vectors do not simply add: a small turn on top of the bias comes out skewed by half of it.
    effects[..., 3:, :] -= np.cross(bias[..., 3:, None], effects[..., 3:, :], axis=-2) / 2
    return ErrorPrediction(pose, bias, effects)


def predict_along(errors: JointErrors, waypoints: ArrayLike) -> ErrorPrediction:
    """Return the error at each of (N, n) waypoints, which the arm visits in order."""
    path = as_floats(waypoints, "the waypoints")
    if path.ndim != 2 or not len(path):
        raise InputError(f"the waypoints must be rows of joints, not shape {path.shape}")
    return predict_error(errors, path, directions_along(path))


def rank_by_error(errors: JointErrors, solutions: ArrayLike) -> tuple[NDArray[np.intp], Array]:
    """Return the order of (k, n) IK solutions, least error first, and each one's RMS position error [m].

    The errors are in the solutions' own order. Those that tie to a nanometre keep theirs.
    """
    rows = as_floats(solutions, "the solutions")
    rms = predict_error(errors, np.atleast_2d(rows)).position_rms if rows.size else np.zeros(0)
    return np.argsort(rms.round(9), kind="stable"), rms


def sensitivity(robot: Robot, q: ArrayLike, step: float = HALF_DEGREE, rpy: bool = False) -> Array:
    """Return an (n, 6) table, through the exact FK: what moving each joint alone by `step` does to the tool.

    A row is the shift [m] and the rotation vector [rad] in base axes; or, with `rpy`, the shift and the
    change of roll, pitch and yaw, which says little near a pitch of 90 degrees.
    """
    joints = as_finite(q, (len(robot.joint_names),), "the joints")
    start = robot.fk(joints)
    moved = robot.fk(joints + float(as_finite(step, (), "the step")) * np.eye(len(joints)))
    table = np.array([pose_error(start, pose) for pose in moved])
    if rpy:
        turns = np.array([euler_from_rotation(pose[:3, :3]) for pose in moved])
        table[:, 3:] = (turns - euler_from_rotation(start[:3, :3]) + np.pi) % (2 * np.pi) - np.pi
    return table


def variance_shares(effects: Array) -> Array:
    """Return each column's part of the summed squares of (..., rows, n) effects."""
    variances = (effects**2).sum(axis=-2)
    return np.asarray(variances / np.maximum(variances.sum(axis=-1, keepdims=True), np.finfo(float).tiny))


def principal_axes(covariance: Array) -> tuple[Array, Array]:
    """Return the semi-axes, longest first, and the rotation of a 2D or 3D covariance's 95 % region."""
    variances, axes = np.linalg.eigh(covariance)
    axes = axes[..., ::-1].copy()
    axes[..., -1] *= np.sign(np.linalg.det(axes))[..., None]
    return RADIUS_95[covariance.shape[-1]] * np.sqrt(np.maximum(variances[..., ::-1], 0.0)), axes


def directions_along(path: Array) -> Array:
    """Return the sign of each joint's last motion at each row of a path; 0 until it first moves."""
    steps = np.diff(path, axis=0, prepend=path[:1])
    signs = np.where(np.abs(steps) > STILL, np.sign(steps), 0.0)
    last_moved = np.maximum.accumulate(np.where(signs != 0, np.arange(len(path))[:, None], 0), axis=0)
    return np.take_along_axis(signs, last_moved, axis=0)


def as_directions(direction: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Return a checked -1, 0 or 1 for each joint value of an array of this shape."""
    signs = as_floats(direction, "the directions")
    if signs.shape not in ((), shape[-1:], shape) or not np.isin(signs, (-1, 0, 1)).all():
        raise InputError("the directions must be -1, 0 or 1: one for all, or one for each joint")
    return np.broadcast_to(signs, shape)
