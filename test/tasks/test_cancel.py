import numpy as np
import pytest

import robot_kinematics as rk
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.errors import CancelledError
from robot_kinematics.simulation.driver import SimulatedDriver
from robot_kinematics.simulation.world import World
from robot_kinematics.tasks.definition import TaskRequest
from robot_kinematics.tasks.registry import run_task
from robot_kinematics.workcell.workcell import load_workcell


@pytest.fixture
def manipulator():
    cell = load_workcell("armlab")
    return rk.Manipulator(Supervisor(cell.robot, SimulatedDriver(World(cell))), cell)


def cancel_on_entering(manipulator, call, monkeypatch):
    real = getattr(manipulator.arm, call)

    def late(argument):
        monkeypatch.undo()
        manipulator.cancel()
        return real(argument)

    monkeypatch.setattr(manipulator.arm, call, late)


@pytest.mark.parametrize(("call", "step"), [("follow", "home"), ("grip", "close")])
def test_a_cancel_just_before_the_arm_starts_is_not_lost(manipulator, monkeypatch, call, step):
    start, began = manipulator.arm.joints(), manipulator.arm.now()
    cancel_on_entering(manipulator, call, monkeypatch)
    with pytest.raises(CancelledError):
        getattr(manipulator, step)()
    assert manipulator.arm.now() == began
    np.testing.assert_allclose(manipulator.arm.joints(), start)
    getattr(manipulator, step)()
    assert manipulator.arm.now() > began


def test_a_cancelled_task_cannot_move_again_but_the_next_one_can(manipulator):
    refused = []

    def cancel_and_try_to_move(_):
        manipulator.cancel()
        for _ in range(2):
            with pytest.raises(CancelledError):
                manipulator.home()
            refused.append(True)

    assert run_task(manipulator, TaskRequest("home"), cancel_and_try_to_move).cancelled
    assert len(refused) == 2
    assert run_task(manipulator, TaskRequest("home")).success
