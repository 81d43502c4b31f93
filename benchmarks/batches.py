"""How time and memory grow from 100,000 poses to a million, and what a second core gives."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

import robot_kinematics as rk
from benchmarks.peers import random_joints
from benchmarks.timing import Scores, best_seconds, use_threads

_SMALL, _LARGE = 100_000, 1_000_000


def main() -> bool:
    scores = Scores()
    for name, method in (("panda", "fk"), ("panda", "jacobian"), ("panda", "ik"), ("rx200", "ik_all")):
        arm = rk.load_robot(name)
        arm.warm_up()
        q = random_joints(arm, _LARGE)
        _measure(f"{name} {method}", getattr(arm, method), arm.fk(q) if "ik" in method else q, scores)
    return scores.report()


def _measure(work: str, call: Callable[[np.ndarray], Any], given: np.ndarray, scores: Scores) -> None:
    def on_threads(count: int) -> Callable[[], object]:
        return lambda: (use_threads(count), call(given))

    def in_tenths() -> object:
        # Kept, so that both sides pay alike for fresh memory.
        return use_threads(1), [call(part) for part in np.split(given, _LARGE // _SMALL)]

    rounds = 2 if work.endswith("ik") else 9
    small, one, two = best_seconds(
        in_tenths, on_threads(1), on_threads(2), rounds=rounds, clock=time.perf_counter
    )
    measured = f"{1e6 * one / _LARGE:.3g} us a pose, {one / small:.2f} of that in batches of {_SMALL}"
    scores.add(f"{work}, time", measured, "at most 1.25", one / small <= 1.25)
    scores.add(f"{work}, two cores", f"{one / two:.2f} times faster", "1.6", one / two >= 1.6)
    tracemalloc.start()
    result = call(given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    share = (given.nbytes + peak) / (given.nbytes + getattr(result, "q", result).nbytes)
    scores.add(f"{work}, memory", f"{share:.2f} of the arrays in and out", "at most 2", share <= 2)
