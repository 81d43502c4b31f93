"""FK and Jacobians against Pinocchio."""

import numpy as np

import robot_kinematics as rk
from benchmarks.peers import Pinocchio, random_joints
from benchmarks.timing import Scores, best_seconds, use_threads

_CALLS = 10_000


def main() -> bool:
    use_threads(1)
    scores = Scores()
    for name in ("niryo_one", "panda"):
        _race(rk.load_robot(name), scores)
    return scores.report()


def _race(arm: rk.Robot, scores: Scores) -> None:
    peer, q = Pinocchio(arm), random_joints(arm, _CALLS)
    rows, configurations = list(q), [peer.configuration(row) for row in q]
    model, data, frame, aligned = peer.model, peer.data, peer.frame, peer.library.LOCAL_WORLD_ALIGNED
    forward, placement = peer.library.forwardKinematics, peer.library.updateFramePlacement
    their_jacobian, fk, jacobian = peer.library.computeFrameJacobian, arm.fk, arm.jacobian

    def our_fks() -> None:
        for row in rows:
            fk(row)

    def their_fks() -> None:
        for row in configurations:
            forward(model, data, row)
            placement(model, data, frame)

    def our_jacobians() -> None:
        for row in rows:
            jacobian(row)

    def their_jacobians() -> None:
        for row in configurations:
            their_jacobian(model, data, row, frame, aligned)

    single, batch, theirs = best_seconds(our_fks, lambda: fk(q), their_fks, rounds=25)
    scores.race(f"{arm.name} fk", "Pinocchio", [single, theirs], _CALLS, 1)
    scores.race(f"{arm.name} jacobian", "Pinocchio", best_seconds(our_jacobians, their_jacobians), _CALLS, 1)
    scores.race(f"{arm.name} fk, batch of {_CALLS}", "Pinocchio", [batch, theirs], _CALLS, 30)
    worst = max(
        max(peer.miss(row, pose), peer.miss(row, fk(row)), np.abs(peer.jacobian(row) - jacobian(row)).max())
        for row, pose in zip(q[:1000], fk(q), strict=False)
    )
    scores.add(f"{arm.name} against Pinocchio", f"{worst:.1e} apart", "1e-12", worst <= 1e-12)
