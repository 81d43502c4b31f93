"""A slice of `./run bench faults`, and proof that each of its checks can fail."""

import pytest
from stand_ins.faults.campaign import ARMS, FALSE_SUCCESS, HANG, UNSAFE, rig_for, run_once
from support import require

from robot_kinematics.drivers import limits
from robot_kinematics.drivers.cancel import CancelToken

NEEDS = {"ned_ros": "pyniryo", "xs_sdk": "rclpy", "ros2_control": "rclpy"}


@pytest.fixture(scope="module", params=ARMS)
def arm_and_rig(request):
    require(NEEDS.get(request.param, "socket"))
    with rig_for(request.param) as rig:
        yield request.param, rig


def verdicts(arm, rig, name, **options):
    (fault,) = (fault for fault in rig.faults if fault.name == name)
    return {verdict for verdict, _ in run_once(arm, rig, fault, 0, seed=0, **options).findings}


def test_no_fault_gives_an_unsafe_command_a_hang_or_a_false_success(arm_and_rig):
    arm, rig = arm_and_rig
    runs = [run_once(arm, rig, fault, number, seed=1) for number, fault in enumerate(rig.faults)]
    assert [run for run in runs if run.findings] == []
    assert {run.finished for run in runs} == {True, False}


def test_a_lost_cancel_is_found_unsafe(arm_and_rig, monkeypatch):
    monkeypatch.setattr(CancelToken, "cancel", lambda _: None)
    if arm_and_rig[0] == "ros2_control":
        monkeypatch.setattr("stand_ins.faults.ros2_control.CANCEL_TIME", 0.1)
    assert verdicts(*arm_and_rig, "cancel", moment=0) == {UNSAFE}


def test_a_client_that_does_not_compare_the_joints_is_found_untrue(arm_and_rig, monkeypatch):
    arm, rig = arm_and_rig
    monkeypatch.setattr(limits, "describe_miss", lambda *_: "")
    name, moment = ("stall_unheeded", 12) if arm == "ros2_control" else ("stall", 0)
    assert FALSE_SUCCESS in verdicts(arm, rig, name, moment=moment)


def test_a_client_with_no_timeout_is_found_to_hang(monkeypatch):
    with rig_for("niryo_stock") as rig:
        monkeypatch.setattr(rig, "set_timeout", lambda _: None)
        assert verdicts("niryo_stock", rig, "drop", moment=0, hang_time=0.5) == {HANG}
