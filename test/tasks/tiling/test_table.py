"""What tiling remembers of its table, judged by the physics."""

import math

import numpy as np
import pytest
from support import REPOSITORY

import robot_kinematics as rk
from robot_kinematics.tasks.definition import TaskRequest
from robot_kinematics.tasks.registry import run_task
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.tasks.tiling.table import tiling_scene

STACK = (0.1075, -0.18)
MANUALS_TRAJECTORY = TaskRequest("trajectory", REPOSITORY / "test" / "formats" / "poses_v1.csv")


def down_at(x, y, z):
    return rk.make_pose((x, y, z), rpy=(0, math.pi / 2, 0))


def positions(simulation):
    return np.array([block.position for block in simulation.world.blocks()])


def run_until(simulation, condition, run):
    """Cancel at the first tick of the physics at which the condition holds."""

    def watch():
        if condition():
            simulation.manipulator.cancel()

    simulation.world.on_step.append(watch)
    try:
        return run()
    finally:
        simulation.world.on_step.remove(watch)


def assert_exact(outcome):
    assert outcome.verdict.success, outcome.message
    assert (np.array(outcome.verdict.placing_errors) < (5e-4, math.radians(1))).all()


@pytest.fixture
def pair(tmp_path):
    """Two blocks, of which the second comes in sideways."""
    file = tmp_path / "layout.yaml"
    file.write_text("places: [[0.245, 0.085], [0.211, 0.085]]")
    return rk.simulate("tiling", tiling_scene(load_layout(file))), file


@pytest.mark.parametrize(("strategy", "seed"), [("nudge", 1), ("straight", 2)])
def test_ten_cancels_at_random_moments_end_with_every_block_in_place(strategy, seed):
    simulation, rng = rk.simulate("tiling"), np.random.default_rng(seed)
    request, world = TaskRequest("tiling", strategy=strategy), simulation.world
    for _ in range(10):
        end = world.time + rng.uniform(0.05, 6.0)
        result = run_until(
            simulation, lambda end=end: world.time >= end, lambda: run_task(simulation.manipulator, request)
        )
        assert result.cancelled, result.message
    assert_exact(simulation.run(request))


@pytest.mark.parametrize("strategy", ["nudge", "careful", "closed-loop"])
def test_a_cancel_within_the_velcros_reach_or_in_mid_air_loses_nothing(pair, strategy):
    simulation, file = pair
    request, world = TaskRequest("tiling", file, strategy=strategy), simulation.world

    def height():
        return world.blocks()[1].position[2] - 0.0165

    def is_carried():
        return world.welds.attached == 1

    moments = [
        lambda: math.dist(world.tip_position(), (*STACK, 0.037)) < 0.008,
        is_carried,
        lambda: is_carried() and world.tip_position()[1] > 0,
        lambda: is_carried() and height() < 0.007,
    ]
    for moment in moments:
        assert run_until(simulation, moment, lambda: run_task(simulation.manipulator, request)).cancelled
    outcome = simulation.run(request)
    assert outcome.success, outcome.message
    assert max(distance for distance, _ in outcome.verdict.placing_errors) < (
        1e-3 if "loop" in strategy else 5e-4
    )


def test_tiling_twice_is_refused_and_a_toppled_stack_is_no_success(pair):
    simulation, file = pair
    simulation.world.show({}, [rk.make_pose((0.1 + 0.05 * i, -0.28, 0.0165)) for i in range(2)])
    outcome = simulation.run(TaskRequest("tiling", file))
    assert "nothing was measured" in outcome.result.evidence
    assert not outcome.success
    again = simulation.run(TaskRequest("tiling", file)).result
    assert (again.success, again.seconds) == (False, 0)
    assert "nothing is left to lay" in again.message


def test_a_layout_that_does_not_fit_the_table_is_refused_before_a_move(pair, tmp_path):
    simulation, _ = pair
    assert "has blocks for 2 of the 4 open places" in simulation.run("tiling").message
    (tmp_path / "low.yaml").write_text("block: {height: 0.02}\nplaces: [[0.245, 0.085]]")
    assert "unlike the layout's" in simulation.run(TaskRequest("tiling", tmp_path / "low.yaml")).message
    assert np.abs(simulation.arm.joints()).max() < 1e-4


def test_a_real_arm_says_what_it_assumes_and_resumes_only_when_told(pair):
    (simulation, file), steps = pair, []
    real, world = rk.Manipulator(simulation.arm, simulation.world.workcell), simulation.world
    simulation.manipulator = real
    assert "nothing to resume" in run_task(real, TaskRequest("tiling", file, resume=True)).message
    run_until(
        simulation,
        lambda: world.welds.attached == 1,
        lambda: run_task(real, TaskRequest("tiling", file), steps.append),
    )
    assert ("assuming a full stack" in steps[0].step, steps[0].seconds) == (True, 0)
    assert_exact(simulation.run(TaskRequest("tiling", file, resume=True)))


def test_joint_moves_go_round_the_stack_and_a_line_through_it_is_refused():
    simulation = rk.simulate("tiling")
    simulation.blocks()
    before, first, last = positions(simulation), down_at(0.2, -0.1, 0.08), down_at(0.03, -0.22, 0.08)
    assert simulation.run(TaskRequest("trajectory", poses=[first, last])).success
    with pytest.raises(rk.MotionError, match="would hit the stack"):
        simulation.manipulator.move(rk.Waypoint(first, straight=True))
    simulation.manipulator.move(rk.Waypoint(first))
    np.testing.assert_allclose(positions(simulation), before, atol=1e-4)


@pytest.mark.parametrize("pressed", [0.0, 0.001])
def test_a_block_laid_by_a_users_poses_is_remembered(pressed):
    simulation = rk.simulate("tiling")
    poses = [down_at(*STACK, z) for z in (0.186, 0.136 - pressed, 0.186)]
    poses += [down_at(0.245, 0.085, z) for z in (0.087, 0.037, 0.087)]
    request = TaskRequest("trajectory", poses=poses) if pressed else MANUALS_TRAJECTORY
    assert (outcome := simulation.run(request)).success, outcome.message
    laid = positions(simulation)[0]
    simulation.manipulator.move(rk.Waypoint(down_at(0.25, 0.0, 0.02)), rk.Waypoint(down_at(0.2, 0.17, 0.02)))
    np.testing.assert_allclose(positions(simulation)[0], laid, atol=1e-4)
    assert simulation.run("tiling").success
