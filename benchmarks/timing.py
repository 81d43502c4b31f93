"""Timing rivals fairly, and printing what came of it."""

import math
import os
import time
from collections.abc import Callable, Iterable
from typing import Any

from robot_kinematics.cli.output import print_table


def use_threads(count: int) -> None:
    os.environ["ROBOT_KINEMATICS_THREADS"] = str(count)


def best_seconds(
    *rivals: Callable[[], object], rounds: int = 15, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """Return each rival's least time. They take turns, so that a busy moment hits them alike."""
    best = [math.inf] * len(rivals)
    for _ in range(rounds):
        for i, rival in enumerate(rivals):
            started = clock()
            rival()
            best[i] = min(best[i], clock() - started)
    return best


def each(call: Callable[[Any], object], items: Iterable[Any]) -> Callable[[], None]:
    listed = list(items)

    def run() -> None:
        for item in listed:
            call(item)

    return run


class Scores:
    """Rows of results, each with its target."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, str, bool]] = []

    def add(self, work: str, measured: str, target: str, is_met: bool) -> None:
        self._rows.append((work, measured, target, bool(is_met)))

    def race(self, work: str, peer: str, seconds: list[float], count: int, faster: float) -> None:
        """Add our time and a peer's for `count` items. A target below 1 allows us to be that much slower."""
        ours, theirs = (1e6 * value / count for value in seconds)
        target = f"{faster:g} times faster" if faster > 1 else f"at most {1 / faster:g} of its time"
        ratio = f"{theirs / ours:.1f} times faster" if faster > 1 else f"{ours / theirs:.2f} of its time"
        self.add(work, f"{ours:.4g} us, {peer} {theirs:.4g} us: {ratio}", target, theirs / ours >= faster)

    def report(self) -> bool:
        rows = [[*row[:3], "met" if row[3] else "MISSED"] for row in self._rows]
        print_table(["work", "measured", "target", ""], rows)
        return all(row[3] for row in self._rows)
