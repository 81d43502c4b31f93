"""From the goals that users give to the results that they get."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import FLOAT, Array, as_floats
from robot_kinematics.geometry.poses import make_pose, turned_in_place
from robot_kinematics.kinematics.goal import Goal, free_axis
from robot_kinematics.kinematics.joint_values import JointValues, as_joint_rows
from robot_kinematics.kinematics.kernels.search.descent import AXIS, POSE, POSITION
from robot_kinematics.kinematics.results import IkResult, IkResultBatch, IkSolutions, IkSolutionsBatch
from robot_kinematics.kinematics.solvers.diagnosis import axis_goal, why_unsolved
from robot_kinematics.kinematics.solvers.method import TOLERANCE
from robot_kinematics.kinematics.solvers.solver import STARTS, Solver

Goals = ArrayLike | Goal | Sequence[Goal]

_LISTS = list, tuple
# 0, 1, -1, 2, -2 ... degrees
_NEAREST_FIRST = np.radians((np.arange(360) + 1) // 2 * (-1.0) ** np.arange(1, 361))


def solve_one(solver: Solver, pose: Array, seed: JointValues | None) -> IkResult:
    """Do `solve` for one pose of contiguous floats, with the least overhead."""
    poses, rows = pose[None], np.empty((1, solver.size + 2))
    seeds = solver.default_seeds if seed is None else as_seeds(solver, seed, 1)
    if solver.method:
        q = np.empty((1, 1, solver.size))
        if solver.exact_kernel(True, poses, seeds, q) > 0:
            solver.search_kernel(POSE, 0, poses, q[0], rows)
            return IkResult(rows[0])
        rows, ok = solver.nearest(poses, seeds)
        return make_result(solver, rows[0], bool(ok[0]), pose, POSE)
    if solver.search_kernel(POSE, STARTS, poses, seeds, rows) < 0:
        solver.refuse(poses, seeds)
    is_solved = rows.item(-2) <= TOLERANCE and rows.item(-1) <= TOLERANCE + solver.lean
    return make_result(solver, rows[0], is_solved, pose, POSE)


def single_solver(solver: Solver) -> Callable[[Array, bool, JointValues | None], IkSolutions | None]:
    """Return `solve_all` for one 4x4 array, with the least overhead. It gives up if one kernel cannot say."""
    if not solver.method:
        return lambda *_: None
    kernel, shape = solver.exact_kernel, (1, solver.method.most_solutions, solver.size)
    default_seeds, empty = solver.default_seeds, np.empty

    def solve_all_of_one(pose: Array, within_limits: bool, seed: JointValues | None) -> IkSolutions | None:
        if pose.dtype is not FLOAT or not pose.flags.c_contiguous:
            pose = as_floats(pose, "the goal")
        q = empty(shape)
        count = kernel(
            within_limits, pose[None], default_seeds if seed is None else as_seeds(solver, seed, 1), q
        )
        return (
            None
            if count < 0
            else IkSolutions(solver, q[0, :count], within_limits, None if count else pose.copy())
        )

    return solve_all_of_one


def solve(
    solver: Solver, approach_axis: Array, goal: Goals, seed: JointValues | None
) -> IkResult | IkResultBatch:
    if isinstance(goal, Goal):
        return _solve_goal(solver, approach_axis, goal, as_seeds(solver, seed, 1))
    if _is_list_of_goals(goal):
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
        pose = _whole_pose(pose)
    elif _is_list_of_goals(pose):
        pose = [_whole_pose(goal) for goal in pose]
    poses, is_batch = as_poses(pose)
    found = None if is_batch else single_solver(solver)(poses[0], within_limits, seed)
    if found is not None:
        return found
    q, notes = solver.every(poses, as_seeds(solver, seed, len(poses)), within_limits)
    ok = ~np.isnan(q[:, 0, 0])
    missed = np.flatnonzero(~ok)
    unsolved = poses[missed]

    def item(i: int) -> IkSolutions:
        blamed = None if ok[i] else unsolved[np.searchsorted(missed, i)]
        return IkSolutions(solver, q[i, ~np.isnan(q[i, :, 0])], within_limits, blamed, notes.get(i))

    return IkSolutionsBatch(q, ok, item) if is_batch else item(0)


def _is_list_of_goals(goal: Goals) -> TypeGuard[Sequence[Goal]]:
    return (
        isinstance(goal, _LISTS)
        and bool(goal)
        and isinstance(goal[0], Goal)
        and all(isinstance(item, Goal) for item in goal)
    )


def _whole_pose(goal: Goal) -> Array:
    if goal.rotation is None or goal.free:
        raise InputError("ik_all needs a whole pose, since a freer goal has endless solutions; use ik")
    return make_pose(goal.position, rotation=goal.rotation)


def as_poses(goal: Goals) -> tuple[Array, bool]:
    """Return shape (N, 4, 4), and whether that is what was given. The kernels check the values."""
    poses = as_floats(goal, "the goal")  # type: ignore[arg-type]
    if poses.shape == (4, 4):
        return poses[None], False
    if poses.ndim != 3 or poses.shape[-2:] != (4, 4):
        hint = "; for a position alone, give Goal(position)" if poses.shape[-1:] == (3,) else ""
        raise InputError(f"the goal must be a 4x4 pose or a stack of them, not shape {poses.shape}{hint}")
    return poses, True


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
        rows, ok = solver.nearest(poses[start:stop], seeds, 0 if solver.method else STARTS // 4)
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
        angles = _NEAREST_FIRST if solver.method else _NEAREST_FIRST[:1]
        if found := first_solved(solver, turned_in_place(pose, axis, angles), seeds):
            return IkResult(found[1])
        mode, target = AXIS, axis_goal(goal.position, goal.rotation.T @ axis, axis)
        # The miss of the whole pose is the start from which the least turn solves it.
        seeds = np.array(solver.nearest(pose[None], seeds, 1)[0][:, :-2])
    row = solver.search(target[None], seeds, mode)[0]
    return make_result(solver, row, bool(solver.is_solved(row)), target, mode)
