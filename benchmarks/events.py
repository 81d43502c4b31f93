"""The four ArmLab events on 100 random scenes each, with exact and with erring joints (45 CPU minutes).

`python -m benchmarks.events FIRST_SEED COUNT [EVENT...]` runs a part of it.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import median

from robot_kinematics.cli.output import print_table
from robot_kinematics.simulation.random_scenes import scene_for
from robot_kinematics.simulation.session import random_errors, simulate
from robot_kinematics.simulation.studies.parallel import in_parallel
from robot_kinematics.tasks.events.judge import line_deviation
from robot_kinematics.tasks.events.settings import EVENTS, SIZES
from robot_kinematics.workcell.workcell import load_workcell

# The least share of successes, and the longest median time [s], with exact joints.
TARGETS = {"sort": (0.99, 90), "stack": (0.99, 60), "line-up": (0.98, 240), "tower": (0.95, 240)}
NOISE, OFFSETS = 0.003, 0.01

_workcell = cache(load_workcell)


@dataclass(frozen=True)
class Run:
    """One event on one scene. `crookedness` [m] is the furthest that a cube lies from its line."""

    event: str
    noisy: bool
    seed: int
    success: bool
    message: str
    seconds: float
    moves: int
    crookedness: float


def run_event(event: str, noisy: bool, seed: int) -> Run:
    cell, steps = _workcell("armlab"), []
    errors = random_errors(cell.robot, NOISE, OFFSETS, seed) if noisy else None
    outcome = simulate(cell, scene_for(event, cell, seed), seed, errors).run(event, steps.append)
    lines = [[block for block in outcome.blocks if block.size == size] for size in SIZES]
    return Run(
        event,
        noisy,
        seed,
        outcome.success,
        "; ".join([outcome.message, *outcome.result.skipped]),
        outcome.result.seconds,
        sum(step.target is not None for step in steps),
        max(map(line_deviation, lines)) if event == "line-up" else 0.0,
    )


def main(seeds: Sequence[int] = range(100), events: Sequence[str] = EVENTS) -> bool:
    jobs = [(event, noisy, seed) for seed in seeds for noisy in (False, True) for event in events]
    runs = []
    for run in in_parallel(run_event, jobs):
        runs.append(run)
        if not run.success:
            flags = f" --noise {NOISE} --offsets {OFFSETS}" if run.noisy else ""
            print(f"failed: task {run.event} --seed {run.seed}{flags}: {run.message}", flush=True)
    rows, met = [], True
    for noisy in (False, True):
        for event in events:
            own = [run for run in runs if (run.event, run.noisy) == (event, noisy)]
            good, seconds = [run for run in own if run.success], [run.seconds for run in own]
            share, limit = TARGETS[event]
            met &= noisy or (len(good) >= share * len(own) and median(seconds) <= limit)
            crookedness = max((run.crookedness for run in good), default=0.0)
            rows.append(
                [
                    event,
                    "erring" if noisy else "exact",
                    f"{len(good)}/{len(own)}",
                    f"{median(seconds):.0f}",
                    f"{max(seconds):.0f}",
                    f"{median(run.moves for run in own):g}",
                    f"{crookedness * 1000:.1f}" if crookedness else "",
                    "" if noisy else f"{share:.0%} in {limit} s",
                ]
            )
    print_table(
        ["event", "joints", "success", "median s", "longest s", "moves", "off line mm", "target"], rows
    )
    return met


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3] or (0, 100))
    sys.exit(not main(range(first, first + count), sys.argv[3:] or EVENTS))
