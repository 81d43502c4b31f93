"""Every IK solution of the Niryo One against ssik, which takes about two minutes to set up."""

import numpy as np

import robot_kinematics as rk
from benchmarks.peers import Pinocchio, gap_to_nearest, random_joints, ssik
from benchmarks.timing import Scores, best_seconds, each

_TIMED, _COMPARED = 300, 3000


def main() -> bool:
    scores = Scores()
    race_ssik(rk.load_robot("niryo_one"), 50, scores)
    return scores.report()


def race_ssik(arm: rk.Robot, faster: float, scores: Scores) -> None:
    peer, judge = ssik(arm), Pinocchio(arm)
    poses = np.array([judge.fk(q) for q in random_joints(arm, _COMPARED)])
    worst, ours, theirs, lacking = 0.0, 0, 0, 0
    for pose in poses:
        found = arm.ik_all(pose, within_limits=False).q
        valid = [solution.q for solution in peer(pose) if judge.miss(solution.q, pose) < 1e-5]
        worst = max([worst, *(judge.miss(q, pose) for q in found)])
        ours, theirs = ours + len(found), theirs + len(valid)
        lacking += sum(gap_to_nearest(q, found) > 1e-3 for q in valid)
    rivals = each(lambda pose: arm.ik_all(pose, False).q, poses[:_TIMED]), each(peer, poses[:_TIMED])
    scores.race(f"{arm.name} ik_all", "ssik", best_seconds(*rivals, rounds=5), _TIMED, faster)
    measured = f"{ours} within {worst:.1e}; {lacking} of ssik's {theirs} lacking"
    scores.add(
        f"solutions of {_COMPARED} poses", measured, "1e-12, none lacking", worst <= 1e-12 and not lacking
    )
