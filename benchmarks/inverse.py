"""IK against EAIK and Robotics Toolbox."""

import numpy as np

import robot_kinematics as rk
from benchmarks.peers import Pinocchio, eaik, gap_to_nearest, random_joints
from benchmarks.timing import Scores, best_seconds, each, use_threads

_CALLS, _PANDA_POSES = 3000, 100_000


def main() -> bool:
    use_threads(1)
    scores = Scores()
    for name in ("rx200", "desktop_6r"):
        _all_solutions(rk.load_robot(name), scores)
    _one_solution(rk.load_robot("panda"), scores)
    return scores.report()


def _all_solutions(arm: rk.Robot, scores: Scores) -> None:
    (peer, turn), judge = eaik(arm), Pinocchio(arm)
    poses = np.array([judge.fk(q) for q in random_joints(arm, _CALLS)])
    turned = poses @ turn
    single, batch, theirs, their_batch = best_seconds(
        each(lambda pose: arm.ik_all(pose, False).q, poses),
        lambda: arm.ik_all(poses, False),
        each(lambda pose: peer.IK(pose).Q, turned),
        lambda: peer.IK_batched(turned, 1),
    )
    scores.race(f"{arm.name} ik_all", "EAIK", [single, theirs], _CALLS, 1 / 0.75)
    scores.race(f"{arm.name} ik_all, batch", "EAIK", [batch, min(theirs, their_batch)], _CALLS, 5)
    worst, ours, lacking, total = 0.0, 0, 0, 0
    for pose, their_pose, found in zip(poses, turned, arm.ik_all(poses, False), strict=True):
        worst, ours = max([worst, *(judge.miss(q, pose) for q in found.q)]), ours + len(found.q)
        valid = [q for q in peer.IK(their_pose).Q if judge.miss(q, pose) < 1e-9]
        lacking, total = lacking + sum(gap_to_nearest(q, found.q) > 1e-5 for q in valid), total + len(valid)
    measured = f"{ours} within {worst:.1e}; {lacking} of EAIK's {total} lacking"
    scores.add(
        f"{arm.name} solutions", measured, "1e-12, none lacking", worst <= 1e-12 and not lacking and total > 0
    )


def _one_solution(arm: rk.Robot, scores: Scores) -> None:
    import roboticstoolbox

    judge, middle = Pinocchio(arm), (arm.lower + arm.upper) / 2
    poses = np.array([judge.fk(q) for q in random_joints(arm, _PANDA_POSES)])
    peer = roboticstoolbox.models.Panda().ets(end=arm.tip)
    peer.qlim = np.array([arm.lower, arm.upper])

    def ours(pose: np.ndarray) -> np.ndarray:
        return np.asarray(arm.ik(pose, middle).q)

    def theirs(pose: np.ndarray) -> np.ndarray:
        return np.asarray(peer.ik_LM(pose, q0=middle, k=0.1, tol=5e-13).q)

    def share_solved(q: list[np.ndarray]) -> float:
        is_legal = ((arm.lower <= q) & (q <= arm.upper)).all(axis=1)
        return float(np.mean(is_legal & [judge.miss(*pair) <= 1e-6 for pair in zip(q, poses, strict=False)]))

    seconds = best_seconds(each(ours, poses[:_CALLS]), each(theirs, poses[:_CALLS]), rounds=7)
    scores.race("panda ik", "ik_LM", seconds, _CALLS, 5)
    solved, rival = share_solved([*map(ours, poses)]), share_solved([*map(theirs, poses[:_CALLS])])
    measured = f"{solved:.3%} of {_PANDA_POSES}; ik_LM {rival:.2%} of {_CALLS}"
    scores.add("panda solved", measured, "99.99%", solved >= 0.9999)
