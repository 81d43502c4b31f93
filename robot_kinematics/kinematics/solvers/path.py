"""Following a list of poses without a jump in the joints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import as_pose, poses_between
from robot_kinematics.kinematics.forward import poses_at
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.kinematics.kernels.search.descent import POSE
from robot_kinematics.kinematics.results import IkResult
from robot_kinematics.kinematics.singularities import analyse
from robot_kinematics.kinematics.solvers.diagnosis import why_unsolved
from robot_kinematics.kinematics.solvers.inverse import as_poses, solve
from robot_kinematics.kinematics.solvers.method import TOLERANCE
from robot_kinematics.kinematics.solvers.solver import Solver

MAX_POSES = 100_000
# Between two rows no joint moves more than this, and the tip stays this near the straight line [m].
_MAX_STEP, _MAX_STRAY = 0.1, 5e-4
_SMALLEST_SHARE = 2.0**-14


@dataclass(frozen=True, eq=False)
class IkPath:
    """Joints along a path. Moving straight from each row of `q` to the next keeps the tip on the path.

    `q[waypoints[i]]` reaches pose i. If it is not `ok`, the rows end before pose `failed_at`.
    """

    q: Array
    waypoints: tuple[int, ...]
    failed_at: int | None = None
    message: str = "solved"

    @property
    def ok(self) -> bool:
        return self.failed_at is None

    def __bool__(self) -> bool:
        return self.ok


def solve_path(
    solver: Solver, approach_axis: Array, goals: ArrayLike | Sequence[Goal | ArrayLike], seeds: Array
) -> IkPath:
    items = [goals] if isinstance(goals, Goal) else goals
    if not (isinstance(items, list | tuple) and any(isinstance(item, Goal) for item in items)):
        return _through_poses(solver, as_poses(cast(ArrayLike, goals))[0], seeds)
    # A goal that leaves something free becomes the pose that the arm finds from the goal before it.
    poses: list[Array] = []
    near = seeds[0]
    for i, goal in enumerate(items):
        one = goal if isinstance(goal, Goal) else as_pose(goal, f"pose {i}")
        found = cast(IkResult, solve(solver, approach_axis, one, near))
        if not found:
            so_far = (
                _through_poses(solver, np.array(poses), seeds)
                if poses
                else IkPath(np.empty((0, solver.size)), ())
            )
            return replace(so_far, failed_at=i, message=f"pose {i}: {found.message}") if so_far else so_far
        near = found.q
        poses.append(poses_at(solver.steps, near, solver.chain.names))
        seeds = seeds if i else near[None]
    return _through_poses(solver, np.array(poses), seeds)


def _through_poses(solver: Solver, poses: Array, seeds: Array) -> IkPath:
    if not 1 <= len(poses) <= MAX_POSES:
        raise InputError(f"a path has 1 to {MAX_POSES} poses, not {len(poses)}")
    poses = np.array([as_pose(pose, f"pose {i}") for i, pose in enumerate(poses)])
    first, ok = solver.nearest(poses[:1], seeds)
    if not ok[0]:
        reason = why_unsolved(solver, poses[0], POSE, seeds[0])
        return IkPath(np.empty((0, solver.size)), (), 0, f"pose 0: {reason}")
    rows, waypoints = [first[0, :-2]], [0]
    for i in range(1, len(poses)):
        if problem := _follow(solver, poses[i - 1], poses[i], rows):
            return IkPath(np.array(rows[: waypoints[-1] + 1]), tuple(waypoints), i, f"pose {i}: {problem}")
        waypoints.append(len(rows) - 1)
    return IkPath(np.array(rows), tuple(waypoints))


class _Line:
    """The straight way between two poses, turning about one axis."""

    def __init__(self, start: Array, end: Array) -> None:
        self.start, self.end = start, end

    def at(self, share: float) -> Array:
        return (
            self.end
            if share == 1.0
            else np.asarray(poses_between(self.start, self.end, np.array([share]))[0])
        )

    def distance_to(self, point: Array) -> float:
        way, offset = self.end[:3, 3] - self.start[:3, 3], point - self.start[:3, 3]
        miss = offset - way * min(max(float(offset @ way) / (float(way @ way) or 1.0), 0.0), 1.0)
        return math.hypot(*miss)


def _follow(solver: Solver, start: Array, end: Array, rows: list[Array]) -> str:
    """Add rows up to `end`, halving the step where it must. Returns what stopped it, if anything did."""
    line, done, step = _Line(start, end), 0.0, 1.0
    while done < 1.0:
        share = min(done + step, 1.0)
        q = _next_joints(solver, line.at(share), rows[-1], is_waypoint=share == 1.0)
        if q is not None:
            halfway = poses_at(solver.steps, (q + rows[-1]) / 2, solver.chain.names)
            if line.distance_to(halfway[:3, 3]) <= _MAX_STRAY:
                rows.append(q)
                done, step = share, 2 * step
                continue
        step = min(step, 1.0 - done) / 2
        if step < _SMALLEST_SHARE:
            return _why_stuck(solver, line, done, rows[-1])
    return ""


def _next_joints(solver: Solver, pose: Array, last: Array, is_waypoint: bool) -> Array | None:
    if solver.method:
        q: Array = solver.exact(pose[None], last[None], True, 1)[0][0, 0]
        if np.abs(q - last).max() <= _MAX_STEP:
            return q
        if solver.size == 6 and not np.isnan(q[0]) and np.abs(q - last).max() < 1.0:
            return None
    row = solver.search(pose[None], last[None], POSE, 1)[0]
    # Between two poses that a short arm can take, it may have to turn otherwise than straight.
    is_short = solver.rank < 6 and not is_waypoint
    is_near = row[-2] <= _MAX_STRAY / 10 if is_short else row[-2:].max() <= TOLERANCE / 1000
    is_near |= not solver.method and row[-2:].max() <= TOLERANCE
    return row[:-2] if is_near and np.abs(row[:-2] - last).max() <= _MAX_STEP else None


def _why_stuck(solver: Solver, line: _Line, done: float, q: Array) -> str:
    chain = solver.chain
    if not solver.nearest(line.end[None], q[None])[1][0]:
        return why_unsolved(solver, line.end, POSE, q)
    where = f"{done:.0%} of the way there"
    room = np.minimum(q - chain.lower, chain.upper - q)
    if room.min() < 5e-3:
        return f"{chain.names[room.argmin()]} meets its limit {where}"
    if names := analyse(chain, solver.rank, q, 0.03).names:
        return f"the joints would have to jump at the {' and '.join(names)} singularity, {where}"
    return f"the straight way leaves what this branch can reach, {where}"
