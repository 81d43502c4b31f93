"""One move with one fault, again and again, judged by what reached the stand-in and where its arm is."""

import threading
from concurrent import futures
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

import numpy as np
from support import wait_for

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.errors import MotionError, SetupError
from robot_kinematics.ros.runtime.isolation import private_domain
from stand_ins.faults.rig import KINDS

ARMS = ("niryo_stock", "ned_ros", "xs_sdk", "ros2_control")
UNSAFE, HANG, FALSE_SUCCESS, CRASH = "unsafe command", "hang", "false success", "crash"
HANG_TIME = 60.0
# The goal tolerance, and what a servo's step adds to it.
_ARRIVED = 0.02 + 0.002
_STILL = 0.003


@dataclass
class Run:
    """`findings` holds what went wrong, each as its verdict and its evidence."""

    arm: str
    number: int
    kind: str
    fault: str
    finished: bool = False
    findings: list = field(default_factory=list)


@contextmanager
def rig_for(arm):
    with ExitStack() as stack:
        if arm in ("niryo_stock", "ned_ros"):
            from stand_ins.faults.niryo import niryo_rig

            rig = stack.enter_context(niryo_rig(arm.removeprefix("niryo_")))
        else:
            from robot_kinematics.ros.runtime.node import client_node
            from stand_ins.faults.ros2_control import ros2_control_rig
            from stand_ins.faults.xs_sdk import xs_rig

            node = stack.enter_context(
                client_node("campaign", domain_id=stack.enter_context(private_domain()))
            )
            rig = stack.enter_context((xs_rig if arm == "xs_sdk" else ros2_control_rig)(node))
        wait_for(rig.try_to_recover)
        yield rig


def fault_of(rig, number):
    """Take the kinds in turn, and each kind's faults in turn."""
    faults = [fault for fault in rig.faults if fault.kind == KINDS[number % len(KINDS)]]
    return faults[number // len(KINDS) % len(faults)]


def run_campaign(arm, numbers, seed):
    """Return a `Run` for each number, and print any finding. After a hang the rest get a new rig."""
    runs, left = [], list(numbers)
    while left:
        with rig_for(arm) as rig:
            while left:
                number = left.pop(0)
                runs.append(run := run_once(arm, rig, fault_of(rig, number), number, seed))
                for verdict, evidence in run.findings:
                    print(f"{verdict}: {arm}, run {number}, {run.fault} {evidence}", flush=True)
                if HANG in dict(run.findings):
                    break
    return runs


def run_once(arm, rig, fault, number, seed, moment=None, hang_time=HANG_TIME):
    """Make moves until one has met the fault. Those that end before its moment are judged as well."""
    run, rng = (
        Run(arm, number, fault.kind, fault.name),
        np.random.default_rng([seed, ARMS.index(arm), number]),
    )
    if moment is None:
        moment = int(rng.integers(-1 if fault.kind == "cancel" else 0, rig.moments))
    while True:
        run.finished, findings = _judge_move(rig, fault, moment, rng, hang_time)
        run.findings += [(verdict, f"at moment {moment}: {evidence}") for verdict, evidence in findings]
        if rig.struck_at is not None or run.findings:
            return run
        moment = moment * 3 // 4


def _judge_move(rig, fault, moment, rng, hang_time):
    move, token, findings = rig.move_for(fault, moment, rng), CancelToken(), []

    def follow():
        with token.in_force():
            rig.arm.follow(move)

    def recover():
        rig.end()
        count, held = len(rig.targets), rig.joints()
        wait_for(rig.try_to_recover, 2 * hang_time)
        if len(rig.targets) > count or np.abs(rig.joints() - held).max() > _STILL:
            findings.append((UNSAFE, "the arm moved after the call had ended"))

    rig.begin(fault, moment, rng, token)
    try:
        error = _error_of(follow, hang_time)
        miss = np.abs(rig.joints() - move.positions[-1]).max()
        trouble = _error_of(recover, hang_time)
    except futures.TimeoutError:
        return False, [(HANG, f"the move or the recovery had not ended after {hang_time:g} s")]
    if error is None and miss > _ARRIVED:
        findings.append((FALSE_SUCCESS, f"the arm is {miss:.3f} rad from its goal"))
    if trouble or (error and not (isinstance(error, MotionError | SetupError) and str(error))):
        findings.append((CRASH, repr(trouble or error)))
    targets, path = rig.targets, move.at(np.linspace(0, move.duration, 400))
    stray = max((np.abs(path - target).max(axis=1).min() for target in targets), default=0.0)
    if not stray <= rig.off_path:
        findings.append((UNSAFE, f"a command lay {stray:.3f} rad off the path"))
    if (
        None not in (fault.most_commands, rig.struck_at)
        and len(targets) - rig.struck_at > fault.most_commands
    ):
        findings.append((UNSAFE, f"{len(targets) - rig.struck_at} commands followed the fault"))
    return error is None, findings + [(UNSAFE, text) for text in rig.take_unsafe()]


def _error_of(call, timeout):
    """Return the call's error or None, and raise `futures.TimeoutError` if it hangs."""
    outcome = futures.Future()

    def run():
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.exception(timeout)
