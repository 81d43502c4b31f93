"""Seeded faults over each real transport. With pytest's `-s` it prints how they ended."""

import threading
from collections import Counter
from concurrent.futures import Future
from contextlib import closing, suppress

import numpy as np
import pytest
from ros_graph import ros_graph
from stand_ins.faults import KINDS, TIMEOUT, niryo_rig, xs_rig
from support import require, wait_for

from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.errors import MotionError

HANG = 60.0
SPEED = 0.5


@pytest.mark.parametrize(("firmware", "count"), [("stock", 108), ("ned_ros", 54)])
def test_niryo(firmware, count):
    if firmware == "ned_ros":
        require("pyniryo")
    with niryo_rig(firmware) as rig:
        run_campaign(firmware, rig, count, reach=0.02, off_path=0.002, seed=1)


def test_xs_sdk(tmp_path):
    with ros_graph(tmp_path) as ros, xs_rig(ros.node) as rig:
        run_campaign("xs_sdk", rig, 54, reach=0.25, off_path=0.1, seed=2)


def run_campaign(name, rig, count, reach, off_path, seed):
    outcomes = Counter()
    with closing(Supervisor(rig.world.workcell.robot, rig.driver, speed=SPEED, stale_after=HANG)) as arm:
        arm.prepare()
        for trial in range(count):
            kind, variant = KINDS[trial % len(KINDS)], trial // len(KINDS) % 3
            # On a busy machine a move can time out by itself, before its fault strikes.
            for _ in range(5):
                rng = np.random.default_rng([seed, trial])
                finished = run_trial(arm, rig, kind, variant, rng, reach, off_path)
                if rig.struck:
                    break
            assert rig.struck, f"trial {trial} never met its fault"
            outcomes[kind, finished] += 1
    assert max(rig.speeds(), default=0) <= SPEED
    cells = ", ".join(f"{kind} {outcomes[kind, True]}/{outcomes[kind, False]}" for kind in KINDS)
    print(f"\n{name}: {count} faults; finished/held: {cells}")


def run_trial(arm, rig, kind, variant, rng, reach, off_path):
    """Make one move with one fault, check all that was sent, and return whether the move finished."""
    start, sent = arm.joints(), len(rig.targets())
    goal = rig.start + reach * rng.uniform(-0.5, 0.5, len(start))
    goal[0] = rig.start[0] + (-reach if start[0] > rig.start[0] else reach)
    must_succeed = rig.inject(kind, variant, rng)
    arm.stale_after = HANG if must_succeed else TIMEOUT
    error = without_hanging(arm.follow, gentle_move(arm.robot, start, goal, 1.0))
    arm.stale_after = HANG
    rig.heal()
    rig.settle()
    held, targets, where = rig.world.joints(), rig.targets(), f"{kind} {variant}: {error!r}"
    if error is None:
        np.testing.assert_allclose(held, goal, atol=0.025, err_msg=where)
    else:
        assert isinstance(error, MotionError) and str(error) and not must_succeed, where
    assert all(distance_from_segment(target, start, goal) <= off_path for target in targets[sent:]), where
    assert without_hanging(recover, arm) is None, where
    assert len(rig.targets()) == len(targets), where
    np.testing.assert_allclose(rig.world.joints(), held, atol=0.003, err_msg=where)
    assert rig.unsafe == [], where
    return error is None


def recover(arm):
    def is_reset():
        arm.idle(0.02)
        with suppress(MotionError):
            arm.reset()
            return True

    wait_for(is_reset, HANG)


def without_hanging(call, *arguments):
    """Return the call's error or None, and raise `TimeoutError` if it hangs."""
    outcome = Future()

    def run():
        try:
            outcome.set_result(call(*arguments))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.exception(HANG)


def distance_from_segment(point, start, end):
    along = np.clip((point - start) @ (end - start) / np.sum((end - start) ** 2), 0, 1)
    return np.abs(start + along * (end - start) - point).max()
