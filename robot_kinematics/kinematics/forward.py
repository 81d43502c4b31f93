"""Poses and Jacobians from a table of steps, for one configuration or many."""

from collections.abc import Sequence

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.joint_values import require_finite
from robot_kinematics.kinematics.kernels.forward import fk_kernel, jacobian_kernel
from robot_kinematics.kinematics.kernels.forward_batch import fk_batch_kernel, jacobian_batch_kernel
from robot_kinematics.kinematics.threads import in_pieces


def poses_at(steps: Array, q: Array, names: Sequence[str]) -> Array:
    poses = np.empty((*q.shape[:-1], 4, 4))
    if q.ndim == 1:
        done = fk_kernel()(steps, q, poses)
    else:
        kernel = fk_batch_kernel()
        done = all(in_pieces(lambda rows: kernel(steps, q[rows], poses[rows]), len(q), 0.04))
    if not done:
        require_finite(q, names)
    return poses


def jacobians_at(steps: Array, q: Array, names: Sequence[str]) -> Array:
    jacobians = np.empty((*q.shape[:-1], 6, len(names)))
    if q.ndim == 1:
        done = jacobian_kernel()(steps, q, jacobians)
    else:
        kernel = jacobian_batch_kernel()
        done = all(in_pieces(lambda rows: kernel(steps, q[rows], jacobians[rows]), len(q), 0.2))
    if not done:
        require_finite(q, names)
    return jacobians
