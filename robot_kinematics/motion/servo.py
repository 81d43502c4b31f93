"""A control law as a stream of short trajectories, for arms that take nothing else.

Each one ends at rest, so an arm that gets no other stops by itself.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.motion.rates import rate_limits
from robot_kinematics.motion.trajectory import Trajectory

# The wanted joint speeds, from the joints and the time [s] since the start of the stretch.
Law = Callable[[Array, float], Array]

STEP = 0.04
HORIZON = 0.4
_LIMIT_MARGIN = 1e-3


def next_stretch(robot: Robot, q: Array, speeds: Array, law: Law | None) -> Trajectory:
    """Follow the law, if any, for `HORIZON` seconds from these joints and speeds, then brake."""
    top_speed, acceleration = rate_limits(robot)
    positions, velocities = [q], [speeds]
    for step in count():
        is_braking = law is None or step * STEP >= HORIZON
        coasted = q + speeds * STEP / 2
        wanted = law(q + speeds * STEP, (step + 1) * STEP) if law and not is_braking else np.zeros(len(q))
        change = _within(wanted, top_speed) - speeds
        speeds = np.clip(
            speeds + _within(change, acceleration * STEP),
            -_stoppable(coasted - robot.lower, acceleration),
            _stoppable(robot.upper - coasted, acceleration),
        )
        q = coasted + speeds * STEP / 2
        positions.append(q)
        velocities.append(speeds)
        if is_braking and not speeds.any():
            break
    return Trajectory(STEP * np.arange(len(positions)), positions, velocities)


def time_at(stretch: Trajectory, q: Array) -> float:
    """Return how far along [s] the stretch these joints are, whatever the pace at which it is played."""
    times = np.arange(0.0, stretch.duration, STEP / 20)
    return float(times[np.linalg.norm(stretch.at(times) - q, axis=1).argmin()])


def _within(values: Array, limits: Array) -> Array:
    """Scale all the joints alike, which keeps the tip's direction."""
    return np.asarray(values / max(1.0, float((np.abs(values) / limits).max())))


def _stoppable(distance: Array, acceleration: Array) -> Array:
    """Return the highest speed that can be reached in half a step and still be braked within the distance."""
    room, one_step = np.maximum(distance - _LIMIT_MARGIN, 0.0), acceleration * STEP
    return np.asarray(np.sqrt(one_step**2 + 2 * acceleration * room) - one_step)
