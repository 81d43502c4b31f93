"""Making exact the candidates of a form that finds roots numerically."""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import LEVER, SETTINGS
from robot_kinematics.kinematics.kernels.forward import tip_frame
from robot_kinematics.kinematics.kernels.jit import inner
from robot_kinematics.kinematics.kernels.listing import VALUES
from robot_kinematics.kinematics.kernels.search.descent import POSE, descend, goal_error
from robot_kinematics.kinematics.kernels.vectors import Frame, length

_EXACT = 5e-13


@inner
def polish(
    steps: Array, joints: Array, geometry: Array, goal: Frame, sheet: Array, slots: int, work: Array
) -> None:
    """Improve each candidate, and empty the slot of one that is no solution."""
    lever = geometry[SETTINGS, LEVER]
    for slot in range(slots):
        q = sheet[VALUES + 6 * slot : VALUES + 6 * slot + 6]
        if math.isnan(q[0] + q[3]):
            continue
        shift, rotation = goal_error(tip_frame(steps, q), goal, POSE)
        if max(length(shift), length(rotation)) <= 0.1 * _EXACT:
            continue
        descend(steps, joints, goal, POSE, lever, q, work, False, 0.01 * _EXACT * lever, 8)
        shift, rotation = goal_error(tip_frame(steps, q), goal, POSE)
        if not max(length(shift) / max(lever, 1.0), length(rotation)) <= _EXACT:
            q[0] = math.nan
