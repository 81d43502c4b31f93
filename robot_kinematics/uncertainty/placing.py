"""Where a carried thing ends up: the error at the place, less the error with which it was taken."""

from __future__ import annotations

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose, make_pose, pose_error
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.prediction import ErrorPrediction, directions_along, predict_error


def predict_placing(errors: JointErrors, path: Array, pick: int, place: int, point: Array) -> ErrorPrediction:
    """Return the error of a thing that the tool takes at row `pick` of a path and leaves at row `place`.

    The path has (N, n) joints; `point` is the thing's origin, in the tip's frame. It is taken where it
    really lies, keeps its place on the tool, and touches nothing on the way. The effects have two columns
    for each joint: first all those of the scatter drawn at the place, then of that drawn at the pick.
    """
    robot, rows = errors.robot, [pick, place]
    q, directions = path[rows], directions_along(path)[rows]
    both = predict_error(errors, q, directions)
    start, goal = both.pose @ make_pose(point)
    taken_at, left_at = robot.fk(q + errors.systematic(q, directions))
    carry = left_at @ invert_pose(taken_at)
    end = carry @ start
    levers = np.array([start[:3, 3] - taken_at[:3, 3], end[:3, 3] - left_at[:3, 3]])
    moved = both.effects.copy()
    moved[:, :3] += np.cross(moved[:, 3:], levers[..., None], axis=1)
    taken, left = np.kron(np.eye(2), carry[:3, :3]) @ moved[0], moved[1]
    kept = errors.kept_scatter(np.abs(np.diff(path[pick : place + 1], axis=0)).sum(axis=0))
    effects = np.hstack([left * np.sqrt(1 - kept**2), left * kept - taken])
    return ErrorPrediction(goal, pose_error(goal, end), effects)
