from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from robot_kinematics.errors import InputError
from robot_kinematics.simulation.session import simulate
from robot_kinematics.simulation.studies.tiling import TilingStudy
from robot_kinematics.tasks.definition import TaskRequest
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.tasks.tiling.strategies import STRATEGIES, choose_strategy
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.workcell.workcell import load_workcell

CELL, LAYOUT = load_workcell("tiling"), load_layout()
CLOSED_LOOP = TaskRequest("tiling", strategy="closed-loop")


def study(layout=LAYOUT, **errors):
    return TilingStudy(CELL, layout, JointErrors(CELL.robot, **errors))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_lays_the_blocks_when_the_arm_is_exact(strategy):
    trial = study().run(strategy, 0)
    assert trial.success
    assert trial.distances.max() < (0.001 if strategy == "closed-loop" else 0.0005)


def test_the_careful_strategy_keeps_its_rules():
    moves, robot = study().plan("careful")[:-1], CELL.robot
    is_carrying = False
    for move in moves:
        name, path = move.steps[-1].name, move.trajectory.at(np.linspace(0, move.trajectory.duration, 50))
        turned, tool = np.flatnonzero(np.ptp(path, axis=0) > 1e-4).tolist(), robot.fk(path)[:, :3, 3]
        speed = (np.abs(move.trajectory.extremes(1)) / robot.max_speed).max()
        assert move.steps[-1].rest == 1
        assert turned in ([0], [5]) or set(turned) <= {1, 2, 4}, name
        assert speed <= 0.25 * 1.05
        if name.startswith(("down", "up")):
            assert speed <= 0.05 * 1.05
            assert np.ptp(tool[:, :2], axis=0).max() < 1e-4
        if is_carrying and len(move.tile.placed):
            assert np.abs(tool[:, None, :2] - move.tile.placed).max(axis=2).min() > LAYOUT.width * 0.9
        is_carrying ^= move.steps[-1].contact
    assert sum(move.steps[-1].name.endswith("stop") for move in moves) == 2 * len(LAYOUT.places)


def test_the_careful_strategy_refuses_a_layout_without_its_margin():
    touching = study(replace(LAYOUT, places=np.array([[0.245, 0.085], [0.245, 0.0525]])))
    touching.plan("straight")
    with pytest.raises(InputError, match="careful cannot lay"):
        touching.plan("careful")


def test_the_closed_loop_lays_what_the_open_loop_cannot():
    worn = study(sigma=0.01, offset=[0.015, 0.002, -0.005, 0.02, -0.01, 0.02], backlash=0.005)
    assert worn.run("closed-loop", 0).success
    assert not worn.run("nudge", 0).success


def test_a_seed_repeats_a_trial():
    one = study(replace(LAYOUT, places=LAYOUT.places[:1]), sigma=0.01)
    first, again, other = (one.run("closed-loop", seed).misses.tolist() for seed in (4, 4, 5))
    assert first == again != other


def test_the_closed_loop_needs_a_sensor():
    with pytest.raises(InputError, match="outside sensor"):
        choose_strategy("closed-loop", simulate("tiling").manipulator.planner)


def test_a_frozen_sensor_stops_the_closed_loop_after_one_move():
    simulation, frozen = simulate("tiling"), []
    real = simulation.manipulator.block_sensor

    class Frozen:
        def measure(self):
            frozen.append(real.measure())
            return frozen[0]

        def watching(self, _):
            return nullcontext()

    simulation.manipulator.block_sensor = Frozen()
    result = simulation.run(CLOSED_LOOP).result
    assert "does not follow" in result.message
    assert np.linalg.norm(simulation.world.tip_position()[:2] - LAYOUT.places[0]) < 0.03


def test_a_cancel_during_a_correction_ends_the_task():
    simulation, steps = simulate("tiling"), []

    def cancel_once_guarded():
        if steps[-1].endswith("correcting") and np.abs(simulation.world.data.qvel[:6]).max() > 0.01:
            simulation.manipulator.cancel()

    simulation.world.on_step.append(lambda: steps and cancel_once_guarded())
    assert simulation.run(CLOSED_LOOP, lambda progress: steps.append(progress.step)).result.cancelled
    assert steps[-1] == "block 1: correcting"


def test_systematic_errors_put_each_block_where_the_model_says():
    spread = replace(LAYOUT, places=np.array([[0.245, 0.085], [0.175, 0.015]]))
    worn = study(spread, offset=[0.02, 0.004, -0.01, 0.01, -0.02, 0], scale=0.005, backlash=0.005)
    predicted = np.array([prediction.bias[:2] for prediction in worn.predict()])
    assert np.linalg.norm(predicted, axis=1).min() > 0.004
    np.testing.assert_allclose(worn.run("straight", 0).misses, predicted, atol=0.0007)


def test_the_scatter_of_a_block_is_as_predicted():
    one = study(replace(LAYOUT, places=LAYOUT.places[:1]), sigma=0.005)
    misses = np.array([one.run("straight", seed).misses[0] for seed in range(30)])
    predicted = np.trace(one.predict()[0].covariance[:2, :2]) ** 0.5
    assert np.sqrt((misses**2).sum(axis=1).mean()) == pytest.approx(predicted, rel=0.25)
