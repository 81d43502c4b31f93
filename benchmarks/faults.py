"""Seeded link, process, motor and cancel faults on every kind of arm: nothing unsafe, hung or untrue."""

import multiprocessing
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.timing import Scores
from robot_kinematics.cli.output import print_table

sys.path.append(str(Path(__file__).resolve().parent.parent / "test"))

from stand_ins.faults.campaign import CRASH, FALSE_SUCCESS, HANG, UNSAFE, run_campaign
from stand_ins.faults.rig import KINDS

# A lost link to ned_ros costs a new process, so it gets fewer.
_RUNS = {"niryo_stock": 720, "ned_ros": 336, "xs_sdk": 480, "ros2_control": 480}
# Runs mostly wait, so each arm's are shared among this many processes, whatever the number of cores.
_LANES = 3
_VERDICTS = (UNSAFE, HANG, FALSE_SUCCESS, CRASH)


def main() -> bool:
    seed = int(os.environ.get("FAULT_SEED", "0"))
    lanes = [(arm, range(lane, count, _LANES)) for arm, count in _RUNS.items() for lane in range(_LANES)]
    with ProcessPoolExecutor(len(lanes), multiprocessing.get_context("spawn")) as pool:
        jobs = [pool.submit(run_campaign, arm, numbers, seed) for arm, numbers in lanes]
        runs = [run for job in jobs for run in job.result()]
    ends = Counter((run.arm, run.kind, run.finished) for run in runs)
    cells = {arm: [f"{ends[arm, kind, True]} / {ends[arm, kind, False]}" for kind in KINDS] for arm in _RUNS}
    print_table(["finished / failed", "runs", *KINDS], [[arm, str(_RUNS[arm]), *cells[arm]] for arm in _RUNS])
    scores = Scores()
    scores.add(f"runs with seed {seed}", str(len(runs)), "2000 or more", len(runs) >= 2000)
    for verdict in _VERDICTS:
        count = sum(verdict in dict(run.findings) for run in runs)
        scores.add(f"runs with a{'n' * (verdict == UNSAFE)} {verdict}", str(count), "0", count == 0)
    # A client that refused every move would pass the rest.
    fewest = min(sum(ends[arm, kind, True] for kind in KINDS) for arm in _RUNS)
    scores.add("fewest moves that an arm finished", str(fewest), "some", fewest > 0)
    return scores.report()
