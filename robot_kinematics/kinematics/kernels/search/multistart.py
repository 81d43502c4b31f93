"""As many solutions as a search finds, for a chain that no complete method covers."""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import kernel
from robot_kinematics.kinematics.kernels.search.descent import POSE, WORK_ROWS, descend
from robot_kinematics.kinematics.kernels.search.limits import ON_LIMIT, fit_turns
from robot_kinematics.kinematics.kernels.vectors import frame_of


@kernel("in2 in2 float in2 in1 bool out2")
def multistart_kernel(
    steps: Array, joints: Array, lever: float, pose: Array, seed: Array, within_limits: bool, q: Array
) -> None:
    """Descend from each row of `q`, in place. A row that ends in no solution becomes NaN."""
    n = joints.shape[1]
    work = np.empty((WORK_ROWS, max(n, 6)))
    # With fewer than six joints, a typed pose is never met to the last digit.
    tolerance = 1e-11 if n == 6 else 1e-6 * lever
    for i in range(len(q)):
        error = descend(steps, joints, frame_of(pose), POSE, lever, q[i], work, False, 1e-14, 12)
        if (
            not (fit_turns(joints, seed, q[i], ON_LIMIT * within_limits) or not within_limits)
            or error > tolerance
        ):
            q[i, :] = math.nan
