"""From the goals that users give to the results that they get."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_floats
from robot_kinematics.geometry.poses import make_pose, turned_in_place
from robot_kinematics.kinematics.goal import Goal, free_axis
from robot_kinematics.kinematics.joint_values import JointValues, as_joint_rows
from robot_kinematics.kinematics.kernels.descent import AXIS, POSE, POSITION
from robot_kinematics.kinematics.results import IkResult, IkResultBatch, IkSolutions, IkSolutionsBatch
from robot_kinematics.kinematics.solvers.diagnosis import axis_goal, why_unsolved
from robot_kinematics.kinematics.solvers.solver import STARTS, TOLERANCE, Solver

Goals = ArrayLike | Goal | Sequence[Goal]

# 0, 1, -1, 2, -2 ... degrees
_NEAREST_FIRST = np.radians((np.arange(360) + 1) // 2 * (-1.0) ** np.arange(1, 361))


def solve_one(solver: Solver, pose: Array, seed: JointValues | None) -> IkResult:
    """Do `solve` for one pose with the least overhead. Raises `TypeError` unless it is contiguous floats."""
    poses, rows = pose[None], np.empty((1, solver.size + 2))
    seeds = solver.default_seeds if seed is None else as_seeds(solver, seed, 1)
    if solver.closed_form:
        q = np.empty((1, 1, solver.size))
        if solver.exact_kernel(True, poses, seeds, q) > 0:
            solver.search_kernel(POSE, 0, poses, q[0], rows)
            return IkResult(rows[0])
        rows, ok = solver.nearest(poses, seeds)
        return make_result(solver, rows[0], bool(ok[0]), pose, POSE)
    if solver.search_kernel(POSE, STARTS, poses, seeds, rows) < 0:
        solver.refuse(poses, seeds)
    return make_result(solver, rows[0], max(rows.item(-2), rows.item(-1)) <= TOLERANCE, pose, POSE)


def solve_all_of_one(
    solver: Solver, pose: Array, within_limits: bool, seed: JointValues | None
) -> IkSolutions | IkSolutionsBatch:
    """Do `solve_all` as `solve_one` does `solve`."""
    if solver.closed_form:
        seeds = solver.default_seeds if seed is None else as_seeds(solver, seed, 1)
        q = np.empty((1, solver.closed_form.most_solutions, solver.size))
        count = solver.exact_kernel(within_limits, pose[None], seeds, q)
        if count >= 0:
            return IkSolutions(solver, q[0, :count], within_limits, None if count else pose.copy())
    return solve_all(solver, pose, within_limits, seed)


def solve(
    solver: Solver, approach_axis: Array, goal: Goals, seed: JointValues | None
) -> IkResult | IkResultBatch:
    if isinstance(goal, Goal):
        return _solve_goal(solver, approach_axis, goal, as_seeds(solver, seed, 1))
    if isinstance(goal, list | tuple) and goal and all(isinstance(item, Goal) for item in goal):
        seeds = np.broadcast_to(as_seeds(solver, seed, len(goal)), (len(goal), solver.size))
        each = [
            _solve_goal(solver, approach_axis, one, np.array([q])) for one, q in zip(goal, seeds, strict=True)
        ]
        rows = np.array([[*one.q, one.position_error, one.angle_error] for one in each])
        return IkResultBatch(rows, np.array([one.ok for one in each]), each.__getitem__)
    poses, is_batch = as_poses(goal)
    if not is_batch:
        return solve_one(solver, poses[0], seed)
    rows, ok = solver.nearest(poses, as_seeds(solver, seed, len(poses)))
    missed = np.flatnonzero(~ok)
    unsolved = poses[missed]

    def item(i: int) -> IkResult:
        if ok[i]:
            return IkResult(rows[i])
        return make_result(solver, rows[i], False, unsolved[np.searchsorted(missed, i)], POSE)

    return IkResultBatch(rows, ok, item)


def solve_all(
    solver: Solver, pose: Goals, within_limits: bool, seed: JointValues | None
) -> IkSolutions | IkSolutionsBatch:
    if isinstance(pose, Goal):
        if pose.rotation is None or pose.free:
            raise InputError("ik_all needs a whole pose, since a freer goal has endless solutions; use ik")
        pose = make_pose(pose.position, rotation=pose.rotation)
    poses, is_batch = as_poses(pose)
    q = solver.every(poses, as_seeds(solver, seed, len(poses)), bool(within_limits))
    ok = ~np.isnan(q[:, 0, 0])
    missed = np.flatnonzero(~ok)
    unsolved = poses[missed]

    def item(i: int) -> IkSolutions:
        blamed = None if ok[i] else unsolved[np.searchsorted(missed, i)]
        return IkSolutions(solver, q[i, ~np.isnan(q[i, :, 0])], within_limits, blamed)

    return IkSolutionsBatch(q, ok, item) if is_batch else item(0)


def as_poses(goal: Goals) -> tuple[Array, bool]:
    """Return shape (N, 4, 4), and whether that is what was given. The kernels check the values."""
    poses = as_floats(goal, "the goal")  # type: ignore[arg-type]
    if poses.ndim not in (2, 3) or poses.shape[-2:] != (4, 4):
        hint = "; for a position alone, give Goal(position)" if poses.shape[-1:] == (3,) else ""
        raise InputError(f"the goal must be a 4x4 pose or a stack of them, not shape {poses.shape}{hint}")
    return poses.reshape(-1, 4, 4), poses.ndim == 3


def as_seeds(solver: Solver, seed: JointValues | None, goals: int) -> Array:
    if seed is None:
        return solver.default_seeds
    seeds = as_joint_rows(seed, solver.chain.names, "the seed").reshape(-1, solver.size)
    if len(seeds) not in (1, goals):
        raise InputError(f"give one seed, or one for each of the {goals} goals, not {len(seeds)}")
    return seeds


def make_result(solver: Solver, row: Array, ok: bool, goal: Array, mode: int) -> IkResult:
    return IkResult(row, None if ok else partial(why_unsolved, solver, goal.copy(), mode, row[:-2].copy()))


def first_solved(solver: Solver, poses: Array, seeds: Array) -> tuple[int, Array] | None:
    """Return the index and the row of the first pose that has a solution."""
    # In groups, since an early one usually does.
    for start, stop in ((0, 1), (1, 16), (16, len(poses))):
        rows, ok = solver.nearest(poses[start:stop], seeds, 0 if solver.closed_form else STARTS // 4)
        if ok.any():
            return start + int(ok.argmax()), rows[ok.argmax()]
    return None


def _solve_goal(solver: Solver, approach_axis: Array, goal: Goal, seeds: Array) -> IkResult:
    pose = make_pose(goal.position, rotation=goal.rotation)
    if goal.rotation is None:
        mode = POSITION if goal.axis is None else AXIS
        target = pose if goal.axis is None else axis_goal(goal.position, approach_axis, goal.axis)
    elif goal.free is None:
        return solve_one(solver, pose, seeds)
    else:
        axis = free_axis(goal, goal.rotation, approach_axis)
        angles = _NEAREST_FIRST if solver.closed_form else _NEAREST_FIRST[:1]
        if found := first_solved(solver, turned_in_place(pose, axis, angles), seeds):
            return IkResult(found[1])
        mode, target = AXIS, axis_goal(goal.position, goal.rotation.T @ axis, axis)
        # The miss of the whole pose is the start from which the least turn solves it.
        seeds = np.array(solver.nearest(pose[None], seeds, 1)[0][:, :-2])
    row = solver.search(target[None], seeds, mode)[0]
    return make_result(solver, row, bool(row[-2:].max() <= TOLERANCE), target, mode)
