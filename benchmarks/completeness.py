"""Whether `ik_all` lacks any solution on the makers' arms. One of seven joints is locked, each in turn."""

from collections.abc import Iterator

import numpy as np

import robot_kinematics as rk
from benchmarks.makers import ARMS, eighth_turns, is_listed, makers_arms, random_turns, search
from benchmarks.timing import Scores
from robot_kinematics.kinematics.results import IkSolutions

_RANDOM, _EIGHTHS, _SEARCHED, _STARTS = 2000, 500, 100, 200


def main() -> bool:
    if not ARMS.exists():
        print(f"no arms at {ARMS}; set ROBOT_KINEMATICS_TEST_DATA")
        return False
    scores = Scores()
    for name, arm in makers_arms().items():
        random, eighths = random_turns(arm, _RANDOM), eighth_turns(arm, _EIGHTHS)
        q = np.vstack([random[:_SEARCHED], eighths, random[_SEARCHED:]])
        lost = lacking = searched = unsure = 0
        worst = 0.0
        for i, (row, pose, locked, found) in enumerate(_solved(arm, q)):
            lost, unsure = lost + (not is_listed(arm, row, found, locked)), unsure + (not found.complete)
            worst = max(worst, np.abs(arm.fk(found.q) - pose).max(initial=0.0))
            for other in search(arm, pose, _STARTS, locked) if i < 2 * _SEARCHED else ():
                searched, lacking = searched + 1, lacking + (not is_listed(arm, other, found, locked))
        measured = (
            f"{lost} of {len(q)} not given back, {lacking} of a search's {searched} lacking; "
            f"within {worst:.0e}; {unsure} not complete"
        )
        scores.add(name, measured, "none lost or lacking", not lost and not lacking and searched > 0)
    return scores.report()


def _solved(
    arm: rk.Robot, q: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, dict[str, float], IkSolutions]]:
    for i, (row, pose) in enumerate(zip(q, arm.fk(q), strict=True)):
        locked = {arm.joint_names[i % 7]: row[i % 7]} if len(row) == 7 else {}
        yield row, pose, locked, arm.ik_all(pose, False, locked=locked)
