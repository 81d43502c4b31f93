"""Running the search, a slice at a time, so that it can be timed out and interrupted."""

from __future__ import annotations

import math
import sys
import time

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.motion.collision.kernels.sweep import check_kernel
from robot_kinematics.motion.collision.space import Space
from robot_kinematics.motion.search.kernels.connect import (
    EXTRA_ROWS,
    ROUNDS,
    SIZES,
    UNFINISHED,
    search_kernel,
)
from robot_kinematics.motion.search.kernels.joints import MODULUS
from robot_kinematics.motion.search.kernels.shortening import SPARE_ROWS

_FIRST_NODES, _FIRST_ROUNDS = 256, 500
_SLICE = 0.02


def warm_up() -> None:
    """Compile or load the kernels."""
    check_kernel()
    search_kernel()


def drawing_limits(robot: Robot, ends: Array) -> Array:
    """Return the joints' limits in two rows. An endless joint gets half a turn beyond the ends."""
    limits = np.array([robot.lower, robot.upper])
    return np.where(np.isinf(limits), [ends.min(axis=0) - math.pi, ends.max(axis=0) + math.pi], limits)


def search(
    space: Space,
    ends: Array,
    limits: Array,
    seed: int = 0,
    shorten: bool = True,
    deadline: float = math.inf,
    rounds: int = sys.maxsize,
) -> Array | int:
    """Return a free path from the first of the `ends` to any other, or else the kernel's reason for none.

    It draws joints between the two rows of `limits`. The path depends on the seed, and never on the clock.
    """
    kernel, joints = search_kernel(), ends.shape[1]
    last = time.monotonic()
    state = np.array([(seed + 1) * 0x9E3779B97F4A7C15 % 2**64 % (MODULUS - 1) + 1, 0.0, 0.0, 0.0])
    trees, more, done = np.empty((2, joints + EXTRA_ROWS, _FIRST_NODES + len(ends))), _FIRST_ROUNDS, 0
    while True:
        path = np.empty((2 * trees.shape[2] + SPARE_ROWS, joints))
        count = kernel(
            *space.arguments, space.tool, ends, limits, trees, state, min(done + more, rounds), shorten, path
        )
        if count != UNFINISHED:
            return path[:count].copy() if count > 0 else count
        now, done = time.monotonic(), int(state[ROUNDS])
        if now >= deadline or done >= rounds:
            return UNFINISHED
        more, last = max(1, int(more * min(2.0, _SLICE / (now - last + 1e-9)))), now
        if 2 * state[SIZES:].max() > trees.shape[2]:
            trees = np.concatenate([trees, trees], axis=2)
