"""The processor time that planning a move takes, as a share of the time that the move does."""

import time
from collections.abc import Callable
from itertools import pairwise
from statistics import median
from typing import Any

from benchmarks.timing import use_threads
from robot_kinematics.cli.output import print_table
from robot_kinematics.simulation.random_scenes import scene_for
from robot_kinematics.simulation.session import simulate
from robot_kinematics.tasks.events.settings import EVENTS
from robot_kinematics.workcell.workcell import load_workcell

TARGET = 0.1
SEEDS = range(4)


class PlanningClock:
    """Processor time, less what is spent in the calls that it is told to leave out."""

    def __init__(self) -> None:
        self._left_out = 0.0

    def now(self) -> float:
        return time.process_time() - self._left_out

    def leaving_out(self, call: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            began = time.process_time()
            try:
                return call(*arguments)
            finally:
                self._left_out += time.process_time() - began

        return timed


def shares(task: str, seed: int) -> list[float]:
    """Return the share for each block's move; for tiling, which is planned all at once, one for the job."""
    cell, clock = load_workcell("tiling" if task == "tiling" else "armlab"), PlanningClock()
    simulation = simulate(cell, scene_for(task, cell, seed), seed)
    for owner, name in ((simulation.arm, "follow"), (simulation.arm, "grip"), (simulation.sight, "detect")):
        if owner:
            setattr(owner, name, clock.leaving_out(getattr(owner, name)))
    marks = [(clock.now(), 0.0, False)]
    simulation.run(task, lambda step: marks.append((clock.now(), step.seconds, step.target is not None)))
    if task == "tiling":
        return [(marks[-1][0] - marks[0][0]) / marks[-1][1]]
    # A move is planned before it is reported, and runs until the next report.
    return [
        (planned - began) / (ended - started)
        for ((began, _, _), (planned, started, is_move)), (_, ended, _) in zip(
            pairwise(marks), marks[2:], strict=False
        )
        if is_move and ended > started
    ]


def main() -> bool:
    use_threads(1)
    for task in ("tiling", "stack"):
        shares(task, 0)
    results = {
        task: [share for seed in SEEDS for share in shares(task, seed)] for task in ("tiling", *EVENTS)
    }
    rows = [[task, str(len(own)), f"{median(own):.3f}", f"{max(own):.3f}"] for task, own in results.items()]
    print_table(["task", "plans", "median share", f"largest (target: under {TARGET})"], rows)
    return all(max(own) < TARGET for own in results.values())
