"""Saying in words why a goal has no solution, or what its solutions are like."""

import math

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.euler import euler_from_rotation
from robot_kinematics.kinematics.forward import poses_at
from robot_kinematics.kinematics.kernels.search.descent import AXIS, POSE, POSITION
from robot_kinematics.kinematics.kernels.search.limits import PERIOD
from robot_kinematics.kinematics.singularities import branch_of
from robot_kinematics.kinematics.solvers.method import TOLERANCE
from robot_kinematics.kinematics.solvers.solver import Solver

_STARTS = 60


def axis_goal(position: Array, in_tip: Array, in_base: Array) -> Array:
    """Return the kernels' form of a goal that takes a direction of the tip to one of the base."""
    goal = np.zeros((4, 4))
    goal[:3, 0], goal[:3, 1], goal[:3, 3] = in_tip, in_base, position
    return goal


def why_unsolved(solver: Solver, goal: Array, mode: int, seed: Array) -> str:
    """Return the reason and the size of the miss. `goal` and `mode` are as the kernels take them."""
    goals, seeds = goal[None], seed[None]
    short = solver.search(goals, seeds, POSITION, _STARTS)[0, -2]
    if short > TOLERANCE:
        is_too_far = solver.unlimited.search(goals, seeds, POSITION, _STARTS)[0, -2] > TOLERANCE
        if is_too_far or mode == POSITION:
            cause = "out of reach" if is_too_far else "out of reach within the joint limits"
            return f"{cause}: the tip stays {short:.3g} m short of the position"
    if barred := _limit_in_the_way(solver, goal, mode, seed):
        return barred
    if mode == POSE and solver.size < 6 and (yaw := _needed_yaw(solver, goal, seed)):
        return yaw
    distance, angle = solver.search(goals, seeds, mode, _STARTS)[0, -2:]
    return f"out of reach with this orientation: the nearest pose is {distance:.3g} m and {angle:.3g} rad off"


def _limit_in_the_way(solver: Solver, goal: Array, mode: int, seed: Array) -> str:
    chain, goals, seeds = solver.chain, goal[None], seed[None]
    if mode == POSE and solver.method:
        q = solver.every(goals, seeds, False)[0][0]
        q = q[~np.isnan(q[:, 0])]
    else:
        rows = solver.unlimited.search(goals, seeds, mode, _STARTS)
        q = rows[solver.is_solved(rows), :-2]
    if not len(q):
        return ""
    (start, span), periods = chain.ranges, solver.joints[PERIOD]
    q = q - periods * np.rint((q - start - span / 2) / np.where(periods, periods, 1.0))
    excess = np.maximum(chain.lower - q, q - chain.upper)
    best = excess.max(axis=1).argmin()
    joint = excess[best].argmax()
    if excess[best, joint] <= 0:
        return ""
    unit = "m" if chain.slides[joint] else "rad"
    return (
        f"outside the joint limits: it needs {chain.names[joint]} at {q[best, joint]:.4g} {unit}, "
        f"{excess[best, joint]:.3g} past its range of {chain.lower[joint]:.4g} to {chain.upper[joint]:.4g}"
    )


def _needed_yaw(solver: Solver, pose: Array, seed: Array) -> str:
    any_yaw = axis_goal(pose[:3, 3], pose[2, :3] / np.linalg.norm(pose[2, :3]), np.array([0.0, 0.0, 1.0]))
    starts = np.vstack([solver.search(pose[None], seed[None], POSE, _STARTS)[:, :-2], seed])
    for row in solver.search(np.array([any_yaw, any_yaw]), starts, AXIS, _STARTS):
        if solver.is_solved(row):
            turn = poses_at(solver.steps, row[:-2], solver.chain.names)[:3, :3] @ pose[:3, :3].T
            asked = euler_from_rotation(pose[:3, :3])[2]
            needed = math.remainder(asked + math.atan2(turn[1, 0], turn[0, 0]), math.tau)
            if abs(needed - asked) > TOLERANCE:
                return (
                    f"{solver.size} joints cannot give this orientation here: it needs yaw {needed:.6f}, "
                    f"not {asked:.6f}; ask for that, or leave the yaw free"
                )
    return ""


def about_solutions(solver: Solver, q: Array, within_limits: bool, is_complete: bool) -> list[str]:
    """Return remarks on a pose's solutions: how many, and where the others have gone."""
    remarks = [f"{len(q)} solution{'s' * (len(q) != 1)}"]
    if not is_complete:
        return [f"{remarks[0]} from a numerical search, which may be incomplete"]
    if within_limits:
        every = solver.every(poses_at(solver.steps, q[:1], solver.chain.names), q[:1], False)[0][0]
        every = every[~np.isnan(every[:, 0])]
        if len(every) > len(q):
            remarks.append(f"{len(every) - len(q)} more outside the joint limits")
        q = every
    shoulders = {branch_of(solver.chain, row).shoulder for row in q if not solver.chain.is_part}
    if shoulders in ({"front"}, {"back"}):
        remarks.append(f"the {'back' if 'front' in shoulders else 'front'} shoulder branch is out of reach")
    return remarks
