"""`robot-kinematics fk` as a whole process, against a script that does the same with Robotics Toolbox."""

import subprocess
import sys
import time
from collections.abc import Callable

from benchmarks.timing import Scores, best_seconds

_JOINTS = [0.1, -0.5, 0.2, -2.0, 0.3, 1.5, 0.7]
_SCRIPT = f"import roboticstoolbox as rtb; print(rtb.models.DH.Panda().fkine({_JOINTS}))"


def main() -> bool:
    def python(*words: object) -> Callable[[], object]:
        return lambda: subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True)

    rivals = python("-m", "robot_kinematics", "fk", "panda", *_JOINTS), python("-c", _SCRIPT)
    ours, theirs = best_seconds(*rivals, rounds=7, clock=time.perf_counter)
    scores, measured = (
        Scores(),
        f"{ours:.2f} s, Robotics Toolbox {theirs:.2f} s: {ours / theirs:.2f} of its time",
    )
    scores.add("robot-kinematics fk", measured, "at most 1", ours <= theirs)
    return scores.report()
