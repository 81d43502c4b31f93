"""Every IK solution of each maker's arm: against desktop_6r, and against EAIK where that solves it."""

import numpy as np

import robot_kinematics as rk
from benchmarks.makers import ARMS, makers_arms
from benchmarks.peers import Pinocchio, eaik, gap_to_nearest, random_joints
from benchmarks.timing import Scores, best_seconds, each, use_threads

_CALLS, _CHECKED = 500, 30


def main() -> bool:
    if not ARMS.exists():
        print(f"no arms at {ARMS}; set ROBOT_KINEMATICS_TEST_DATA")
        return False
    use_threads(1)
    scores, desktop = Scores(), rk.load_robot("desktop_6r")
    yardstick = each(lambda pose: desktop.ik_all(pose, False).q, desktop.fk(random_joints(desktop, _CALLS)))
    for name, arm in makers_arms().items():
        if len(arm.joint_names) > 6:
            continue
        q = random_joints(arm, _CALLS if arm.ik_all(np.eye(4)).complete else 10)
        poses = arm.fk(q)
        ours, usual = best_seconds(
            each(lambda pose, arm=arm: arm.ik_all(pose, False).q, poses), yardstick, rounds=7
        )
        scores.race(f"{name}, {arm.ik_method}", "desktop_6r", [ours * _CALLS / len(q), usual], _CALLS, 1 / 15)
        if arm.ik_all(poses[0]).complete:
            _race_eaik(arm, q, poses, scores)
    return scores.report()


def _race_eaik(arm: rk.Robot, q: np.ndarray, poses: np.ndarray, scores: Scores) -> None:
    try:
        peer, turn = eaik(arm)
        turned, judge = poses @ turn, Pinocchio(arm)
        for row, pose, their_pose in zip(q[:_CHECKED], poses, turned, strict=False):
            exact = [found for found in peer.IK(their_pose).Q if judge.miss(found, pose) < 1e-8]
            if gap_to_nearest(row, np.array(exact)) > 1e-5:
                return
    except RuntimeError:  # It has no method for this geometry.
        return
    single, batch, theirs, their_batch = best_seconds(
        each(lambda pose: arm.ik_all(pose, False).q, poses),
        lambda: arm.ik_all(poses, False),
        each(lambda pose: peer.IK(pose).Q, turned),
        lambda: peer.IK_batched(turned, 1),
    )
    scores.race("  one call", "EAIK", [single, theirs], _CALLS, 1 / 0.75)
    scores.race("  in a batch", "EAIK", [batch, min(theirs, their_batch)], _CALLS, 5)
