import math

import numpy as np
import pytest

import robot_kinematics as rk
from robot_kinematics.simulation.random_scenes import scene_for
from robot_kinematics.simulation.render.animation import Trace
from robot_kinematics.simulation.session import random_errors
from robot_kinematics.tasks.events.settings import EVENTS
from robot_kinematics.workcell.workcell import load_workcell

MEDIAN_TARGETS = {"sort": 90, "stack": 60, "line-up": 240, "tower": 240}


def run(simulation, task, during=lambda step: None):
    """Return the outcome and the moves that were reported."""
    steps = []
    outcome = simulation.run(task, lambda progress: (steps.append(progress), during(progress.step)))
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions)
    return outcome, [step.step for step in steps if step.target is not None]


def bumps(world):
    """Return a growing set of the links, fingers aside, that have touched anything."""
    model, touched = world.model, set()

    def note():
        names = {model.body(model.geom_bodyid[geom]).name for geom in np.unique(world.data.contact.geom)}
        touched.update(name for name in names if name.startswith("link:") and "finger" not in name)

    world.on_step.append(note)
    return touched


def falls(world):
    """Return a growing list of the first block's speeds [m/s] while nothing touches it."""
    data, speeds = world.data, [0.0]
    world.on_step.append(lambda: data.ncon or speeds.append(np.linalg.norm(data.joint("block0").qvel[:3])))
    return speeds


def shift_block(world, index, x, y):
    poses = [block.pose for block in world.blocks()]
    poses[index][:3, 3] = x, y, world.scene.blocks[index].dimensions[2] / 2
    world.show({}, poses)


@pytest.mark.parametrize(("seed", "noisy"), [(3, False), pytest.param(1, True, marks=pytest.mark.long)])
@pytest.mark.parametrize("task", EVENTS)
def test_each_event_at_its_hardest_level(task, seed, noisy):
    cell = load_workcell("armlab")
    errors = random_errors(cell.robot, 0.003, 0.01, seed) if noisy else None
    simulation = rk.simulate(cell, scene_for(task, cell, seed), seed, errors)
    trace, touched = Trace(simulation.world), bumps(simulation.world)
    outcome, _ = run(simulation, task)
    assert outcome.success, (outcome.message, outcome.result.skipped)
    assert outcome.result.seconds < MEDIAN_TARGETS[task]
    assert not touched
    np.testing.assert_allclose(trace.joints[-1], cell.robot.named_poses["sleep"], atol=0.03)
    speeds = np.abs(np.diff(trace.joints, axis=0)) / np.diff(trace.times)[:, None]
    assert (speeds <= cell.robot.max_speed * 1.03).all()


def test_two_cubes_on_each_others_places_take_three_moves_and_a_right_one_stays(armlab):
    simulation = armlab(
        ("large", "orange", 0.05, 0.175), ("large", "red", 0.098, 0.175), ("large", "violet", 0.29, 0.175)
    )
    outcome, moves = run(simulation, "line-up")
    assert outcome.success, outcome.message
    assert len(moves) == 3


def test_a_distractor_is_taken_off_a_cube_and_off_a_place(armlab):
    simulation = armlab(
        ("large", "red", -0.1, 0.3),
        ("bar", "blue", -0.1, 0.3),
        ("cylinder", "green", 0.19, -0.07),
        ("arch", "red", 0.3, 0.2),
    )
    outcome, moves = run(simulation, "tower")
    assert outcome.success, outcome.message
    assert len(moves) == 3


def test_the_fingers_turn_to_clear_neighbours_and_a_boxed_in_cube_is_freed(armlab):
    ring = [
        ("large", "orange", 0.046, 0.25),
        ("large", "yellow", -0.046, 0.25),
        ("large", "green", 0.0, 0.296),
    ]
    simulation = armlab(("large", "red", 0.0, 0.25), *ring)
    touched = bumps(simulation.world)
    outcome, moves = run(simulation, "tower")
    assert outcome.success, outcome.message
    assert len(moves) == 5
    assert not touched


def test_finished_cubes_make_way_for_one_that_they_box_in(armlab):
    right = [("large", "green", 0.194, 0.175), ("large", "violet", 0.29, 0.175)]
    simulation = armlab(*right, ("large", "blue", 0.0, 0.3), ("bar", "red", 0.242, 0.187, 1.57))
    outcome, moves = run(simulation, "line-up")
    assert outcome.success, (outcome.message, outcome.result.skipped)
    assert len(moves) <= 6


def test_a_far_cube_is_taken_at_a_slant_and_an_unreachable_one_is_skipped(armlab):
    simulation = armlab(
        ("large", "red", 0.0, 0.45, 0.3), ("small", "blue", 0.47, 0.44), ("large", "green", -0.42, 0.27, 0.9)
    )
    outcome, _ = run(simulation, "sort")
    assert not outcome.result.success
    assert len(outcome.result.skipped) == 1
    assert outcome.result.skipped[0].startswith("small blue cube at (0.4")
    assert outcome.result.skipped[0].endswith("out of reach")
    assert outcome.verdict.faults == ("the small blue cube is not behind the arm on its own side",)


def test_a_cube_is_taken_corner_on_from_the_top_of_a_far_pile(armlab):
    colours = ("yellow", "orange", "red")
    outcome, _ = run(armlab(*(("large", colour, 0.32, 0.251, -0.13) for colour in colours)), "tower")
    assert outcome.success, outcome.result.skipped


def test_a_missed_grasp_is_tried_again(armlab):
    simulation, steps = armlab(("small", "red", 0.1, 0.25)), []

    def snatch_once(step):
        steps.append(step)
        if len(steps) == 2:
            shift_block(simulation.world, 0, -0.1, 0.3)

    outcome, moves = run(simulation, "sort", snatch_once)
    assert outcome.success, outcome.message
    assert len(moves) == 2
    assert any("missed" in step for step in steps)


def test_a_dropped_block_is_picked_up_again(armlab):
    simulation = armlab(("large", "red", -0.2, 0.25))
    world, friction = simulation.world, simulation.world.model.geom_friction.copy()
    heights = []

    def slip_once():
        heights.append(world.blocks()[0].position[2])
        slipping = max(heights) > 0.06 and min(heights[int(np.argmax(np.array(heights) > 0.06)) :]) > 0.03
        world.model.geom_friction[:] = friction * (0.001 if slipping else 1)

    world.on_step.append(slip_once)
    outcome, moves = run(simulation, "sort")
    assert outcome.success, outcome.message
    assert len(moves) == 2


def test_a_block_that_can_never_be_held_does_not_stall_the_task(armlab):
    simulation = armlab(("large", "red", -0.2, 0.25), ("small", "blue", 0.2, 0.25))
    model = simulation.world.model
    ice = np.flatnonzero(model.geom_bodyid == model.body("block0").id)
    model.geom_friction[ice, 0], model.geom_priority[ice] = 0.02, 1
    outcome, _ = run(simulation, "sort")
    assert [reason.split(" at ")[0] for reason in outcome.result.skipped] == ["large red cube"]
    assert len(outcome.verdict.faults) == 1


@pytest.mark.parametrize("moment", [2.0, 3.7, 4.1, 4.8, 6.2, 6.5])
def test_a_cancel_drops_nothing_and_the_next_run_finishes_the_job(armlab, moment):
    simulation = armlab(("large", "red", -0.2, 0.25, 0.4))
    world = simulation.world
    world.on_step.append(lambda: abs(world.time - moment) < 0.0099 and simulation.manipulator.cancel())
    heights, speeds = [], falls(world)
    world.on_step.append(lambda: world.time >= moment and heights.append(world.blocks()[0].position[2]))
    outcome = simulation.run("sort")
    assert outcome.result.cancelled
    assert outcome.result.seconds < moment + 0.05
    assert abs(heights[-1] - heights[0]) < 0.012
    assert simulation.run("sort").success
    assert max(speeds) < 0.2


def test_a_new_manipulator_finds_a_block_in_the_fingers_and_sets_it_down(armlab):
    simulation = armlab(("small", "red", 0.2, 0.25))
    simulation.manipulator.pick((0.2, 0.25))
    simulation.manipulator = rk.Manipulator(simulation.arm, simulation.world.workcell, simulation.sight)
    speeds = falls(simulation.world)
    assert simulation.run("sort").success
    assert max(speeds) < 0.2


def test_fixed_joint_offsets_are_learnt_from_where_cubes_land():
    cell = load_workcell("armlab")
    errors = rk.JointErrors(cell.robot, offset={"waist": 0.01})
    simulation = rk.simulate(cell, scene_for("stack", cell, 2), 2, errors)
    assert simulation.run("stack").success
    assert math.isclose(simulation.manipulator.offsets[0], 0.01, abs_tol=0.003)


@pytest.mark.parametrize("task", EVENTS)
def test_an_event_refuses_to_start_uncalibrated(armlab, task):
    simulation = armlab(("large", "red", -0.2, 0.25), camera=False)
    result = simulation.run(task).result
    assert (result.success, result.seconds) == (False, 0.0)
    assert "not calibrated" in result.message
