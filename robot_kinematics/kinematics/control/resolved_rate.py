"""Resolved-rate control: joint speeds from a wanted twist, and the loop that drives a tip to a goal."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_finite, as_positive
from robot_kinematics.geometry.poses import as_pose, pose_error
from robot_kinematics.kinematics.joint_values import JointValues, as_joints
from robot_kinematics.kinematics.robot import Robot

MAX_STEPS = 1_000_000
# A joint is steered away from a limit once it is within this share of its range.
_LIMIT_ZONE = 0.2
# An orientation that cannot be had pulls for ever, so the little freedom that is left for it is well damped.
_LEFTOVER_DAMPING = 0.2


@dataclass(frozen=True)
class RateSettings:
    """How joint speeds are chosen.

    The wanted twist is `gain` [1/s] times the error. A singular value of the Jacobian below `damping` is
    damped, so joint speeds never exceed the twist over `damping`. Spare joints move away from their limits
    at up to `limit_avoidance` times the speed of the others. No joint passes `speed` times its top speed.
    """

    gain: float = 1.0
    damping: float = 0.02
    limit_avoidance: float = 1.0
    speed: float = 1.0
    plain: bool = False
    """The textbook loop instead: the bare pseudo-inverse, with the joints clamped to their limits."""
    position_first: bool | None = None
    """Turn the tip only as far as its position allows. By default so for an arm of fewer than six joints."""

    def __post_init__(self) -> None:
        as_positive(self.gain, "the gain")
        if as_positive(self.speed, "the speed") > 1:
            raise InputError(f"the speed is a share of the top speed, so at most 1, not {self.speed:g}")
        for name in ("damping", "limit_avoidance"):
            if as_finite(getattr(self, name), (), name) < 0:
                raise InputError(f"{name} must not be negative, not {getattr(self, name):g}")


@dataclass(frozen=True, eq=False)
class RateRun:
    """A run of the loop, with a row for each step. It is `ok` if the tip settled on the goal."""

    ok: bool
    message: str
    times: Array
    q: Array
    position_error: Array
    angle_error: Array


def joint_speeds_for_twist(
    arm: Robot, q: JointValues, twist: ArrayLike, settings: RateSettings, step: float
) -> Array:
    """Return speeds that give the tip this twist (linear, then angular, in base axes) as nearly as they can.

    Held for `step` seconds, they take no joint past a limit.
    """
    values, wanted = as_joints(q, arm.joint_names), as_finite(twist, (6,), "the twist")
    step, jacobian = as_positive(step, "the step"), arm.jacobian(values)
    slowest, fastest = np.minimum(arm.lower - values, 0) / step, np.maximum(arm.upper - values, 0) / step
    if settings.plain:
        return np.clip(np.linalg.pinv(jacobian) @ wanted, slowest, fastest)
    speeds, is_free = np.zeros(len(values)), np.ones(len(values), bool)
    away, is_position_first = _away_from_limits(arm, values), _is_position_first(arm, settings)
    # A joint that would pass its limit is stopped, and the others make up for it.
    while is_free.any():
        speeds[is_free] = _damped_speeds(
            jacobian[:, is_free], wanted, away[is_free], settings, is_position_first
        )
        speeds /= max(1.0, (np.abs(speeds) / (settings.speed * arm.max_speed)).max())
        overshoot = np.maximum(slowest - speeds, speeds - fastest)
        if overshoot.max() <= 0:
            break
        is_free[overshoot.argmax()], speeds[overshoot.argmax()] = False, 0.0
    return speeds


def joint_speeds_to_goal(
    arm: Robot,
    q: JointValues,
    goal_pose: ArrayLike,
    settings: RateSettings,
    step: float,
    goal_twist: ArrayLike | None = None,
) -> Array:
    """Return the speeds that close on a goal, which may itself move with `goal_twist`."""
    values = as_joints(q, arm.joint_names)
    twist = settings.gain * pose_error(arm.fk(values), as_pose(goal_pose, "the goal"))
    if goal_twist is not None:
        twist += as_finite(goal_twist, (6,), "the goal's twist")
    return joint_speeds_for_twist(arm, values, twist, _for_goal(arm, values, goal_pose, settings), step)


def run_resolved_rate(
    arm: Robot,
    start: JointValues,
    goal: ArrayLike | Callable[[float], ArrayLike],
    settings: RateSettings | None = None,
    *,
    step: float = 0.01,
    seconds: float = 60.0,
    stop_below: float = 1e-4,
) -> RateRun:
    """Integrate the loop in Euler steps, until gain times error is under `stop_below` or `seconds` pass.

    `goal` is a pose, or a function from time to pose; a moving goal is followed for all the `seconds`.
    """
    settings, q = settings or RateSettings(), as_joints(start, arm.joint_names, "the start")
    count = _checked_step_count(arm, q, settings, step, seconds)
    as_positive(stop_below, "stop_below")
    path = goal if callable(goal) else lambda _: goal
    rows, target = [], as_pose(path(0.0), "the goal")
    for i in range(count + 1):
        error = pose_error(arm.fk(q), target)
        rows.append([*q, np.linalg.norm(error[:3]), np.linalg.norm(error[3:])])
        is_settled = bool(settings.gain * np.linalg.norm(error) < stop_below)
        if i == count or (is_settled and not callable(goal)):
            break
        following = as_pose(path((i + 1) * step), "the goal")
        twist = settings.gain * error + pose_error(target, following) / step
        if i == 0 or callable(goal):
            chosen = _for_goal(arm, q, target, settings)
        speeds = joint_speeds_for_twist(arm, q, twist, chosen, step)
        is_in_place = _is_position_first(arm, chosen) and settings.gain * rows[-1][-2] < stop_below
        if is_in_place and not callable(goal) and np.linalg.norm(speeds) < 0.01 * stop_below:
            break
        q, target = np.clip(q + step * speeds, arm.lower, arm.upper), following
    table, times = np.array(rows), step * np.arange(len(rows), dtype=np.float64)
    left = f"{table[-1, -2]:.3g} m and {table[-1, -1]:.3g} rad from the goal after {times[-1]:.4g} s"
    message = f"settled {left}" if is_settled else f"still {left}{_what_holds_it(arm, q)}"
    if not is_settled and _is_position_first(arm, settings) and settings.gain * table[-1, -2] < stop_below:
        message = f"at the position, and as near the orientation as the arm gets there: {left}"
    return RateRun(is_settled, message, times, table[:, :-2], table[:, -2], table[:, -1])


def _checked_step_count(arm: Robot, q: Array, settings: RateSettings, step: float, seconds: float) -> int:
    count = as_positive(seconds, "the time") / as_positive(step, "the step")
    if count > MAX_STEPS:
        raise InputError(f"{seconds:g} s in steps of {step:g} s is more than the limit of {MAX_STEPS} steps")
    if settings.gain * step >= 2:
        raise InputError(f"gain times step is {settings.gain * step:g}; the loop is stable only below 2")
    for name, value, lower, upper in zip(arm.joint_names, q, arm.lower, arm.upper, strict=True):
        if not lower <= value <= upper:
            raise InputError(f"the start has {name} at {value:g}, outside its limits {lower:g} to {upper:g}")
    return math.ceil(count - 1e-9)


def _away_from_limits(arm: Robot, q: Array) -> Array:
    """Return a push for each joint that grows from 0 to 1 as it nears a limit."""
    span = arm.upper - arm.lower
    zone = _LIMIT_ZONE * np.where(np.isfinite(span) & (span > 0), span, 1.0)
    return np.asarray(np.clip(1 - (q - arm.lower) / zone, 0, 1) - np.clip(1 - (arm.upper - q) / zone, 0, 1))


def _is_position_first(arm: Robot, settings: RateSettings) -> bool:
    is_wanted = len(arm.joint_names) < 6 if settings.position_first is None else settings.position_first
    return is_wanted and not settings.plain


def _for_goal(arm: Robot, q: Array, goal: ArrayLike, settings: RateSettings) -> RateSettings:
    """A goal that the arm can meet whole needs no priority, which might lead it to the wrong branch."""
    if settings.position_first is None and _is_position_first(arm, settings) and arm.ik(goal, q):
        return replace(settings, position_first=False)
    return settings


def _damped_solution(jacobian: Array, twist: Array, damping: float) -> tuple[Array, Array, Array]:
    """Return the speeds, and the Jacobian's singular values with a row of joint motion for each."""
    directions, sizes, motions = np.linalg.svd(jacobian, full_matrices=False)
    inverses = sizes / np.maximum(sizes, max(damping, 1e-9)) ** 2
    return motions.T @ (inverses * (directions.T @ twist)), sizes, motions


def _damped_speeds(
    jacobian: Array, twist: Array, away: Array, settings: RateSettings, is_position_first: bool
) -> Array:
    speeds, _, motions = _damped_solution(jacobian, twist, settings.damping)
    if is_position_first:
        speeds, sizes, shifting = _damped_solution(jacobian[:3], twist[:3], settings.damping)
        shifting = shifting[sizes > 1e-4 * sizes[0] + 1e-12]
        turning, damping = (
            jacobian[3:] - jacobian[3:] @ shifting.T @ shifting,
            max(settings.damping, _LEFTOVER_DAMPING),
        )
        speeds += _damped_solution(turning, twist[3:] - jacobian[3:] @ speeds, damping)[0]
    # In step with the task's own speed, so that an arm with nothing to do stays still.
    spare = (away - motions.T @ (motions @ away)) / max(1.0, float(np.linalg.norm(away)))
    return np.asarray(speeds + settings.limit_avoidance * np.linalg.norm(speeds) * spare)


def _what_holds_it(arm: Robot, q: Array) -> str:
    room = np.minimum(q - arm.lower, arm.upper - q)
    causes = [
        f"{name} is at its limit" for name, left in zip(arm.joint_names, room, strict=True) if left < 0.02
    ]
    if (near := arm.singularity(q, 0.03)).is_singular:
        causes.append(f"the arm is at a {' '.join([*near.names, 'singularity'])}")
    return "".join(f"; {cause}" for cause in causes)
