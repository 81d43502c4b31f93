"""Choosing the orientation from which to grasp."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.kinematics.kernels.search.descent import POSE, POSITION
from robot_kinematics.kinematics.results import IkResult
from robot_kinematics.kinematics.solvers.inverse import first_solved, make_result
from robot_kinematics.kinematics.solvers.method import TOLERANCE
from robot_kinematics.kinematics.solvers.solver import Solver

_DOWN = math.pi / 2
_TILTS = np.radians([0, *range(89, 0, -1), *range(-1, -91, -1)])


class GraspResult(IkResult):
    """An IK result with the `pose` that was chosen, and its `pitch`: pi/2 is from above, 0 is level."""

    __slots__ = ("pitch", "pose")

    def __init__(
        self, row: Array, pose: Array, pitch: float, explain: Callable[[], str] | None = None
    ) -> None:
        super().__init__(row, explain)
        self.pose, self.pitch = pose, pitch

    @property
    def message(self) -> str:
        if not self.ok:
            return super().message
        if self.pitch == _DOWN:
            return "solved, from above"
        return f"solved, at a pitch of {math.degrees(self.pitch):.0f} degrees and facing away from the base"


def solve_grasp(
    solver: Solver, approach_axis: Array, position: ArrayLike, yaw: float | None, seeds: Array
) -> GraspResult:
    point = Goal(position).position
    x, y, _ = point - solver.steps[0, 9:12]
    bearing = math.atan2(y, x)
    turn = bearing if yaw is None else float(as_finite(yaw, (), "the yaw"))
    # Two fingers hold alike after half a turn.
    yaws, pitches = np.array([turn, turn + math.pi]), np.full(2, _DOWN)
    # An arm that cannot roll must keep its last axis level, whichever of the tip's axes that is.
    axes = grasp_from_tip(approach_axis, solver.chain.hinge_axis if solver.rank < 5 else None)
    poses = _poses(point, yaws, pitches, axes)
    found = first_solved(solver, poses, seeds)
    if not found and solver.search(poses[:1], seeds, POSITION)[0, -2] <= TOLERANCE:
        tilted = _poses(point, np.full(len(_TILTS), bearing), _TILTS, axes)
        tilts = _TILTS
        if solver.rank < 5:  # Nor can it turn over, if its hinge runs the other way.
            over = _poses(point, np.full(len(_TILTS), bearing), _TILTS, axes * [[1], [-1], [-1]])
            tilted, tilts = np.stack([tilted, over], axis=1).reshape(-1, 4, 4), _TILTS.repeat(2)
        if found := first_solved(solver, tilted, seeds):
            poses, pitches = tilted, tilts
    if found:
        return GraspResult(found[1], poses[found[0]], float(pitches[found[0]]))
    row = solver.nearest(poses[:1], seeds)[0][0]
    miss = make_result(solver, row, False, poses[0], POSE)
    return GraspResult(row, poses[0], _DOWN, lambda: f"no pitch solves; from above it is {miss.message}")


def grasp_from_tip(approach_axis: Array, hinge_axis: Array | None = None) -> Array:
    """Return the rotation into axes whose x is the way that the tool points, and y the tip's or hinge's."""
    side = np.eye(3)[1 if abs(approach_axis[1]) < 0.9 else 0]
    if hinge_axis is not None and abs(hinge_axis @ approach_axis) < 0.9:
        side = hinge_axis * (-1.0 if hinge_axis @ side < -0.5 else 1.0)
    side -= approach_axis * (approach_axis @ side)
    side /= np.linalg.norm(side)
    return np.array([approach_axis, side, np.cross(approach_axis, side)])


def _poses(point: Array, yaws: Array, pitches: Array, grasp_axes: Array) -> Array:
    """Return poses whose approach axis has each yaw and pitch, with the grasp's y axis level."""
    zero = np.zeros(len(yaws))
    pointing = np.array([np.cos(yaws) * np.cos(pitches), np.sin(yaws) * np.cos(pitches), -np.sin(pitches)]).T
    level = np.array([-np.sin(yaws), np.cos(yaws), zero]).T
    poses = np.tile(make_pose(point), (len(yaws), 1, 1))
    poses[:, :3, :3] = np.stack([pointing, level, np.cross(pointing, level)], axis=2) @ grasp_axes
    return poses
