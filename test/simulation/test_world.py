import math

import mujoco
import numpy as np
import pytest

import robot_kinematics as rk
from robot_kinematics.drivers.faults import TrackingError
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.kinematics.loading import built_in_robots
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import MotionPlanner, Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.simulation.driver import SimulatedDriver
from robot_kinematics.simulation.world import World
from robot_kinematics.workcell.blocks import Scene, standing_block
from robot_kinematics.workcell.workcell import load_workcell, workcell_for


@pytest.fixture(scope="module")
def cell():
    return load_workcell("armlab")


def pile(cell, kinds, xy=(0.0, 0.25), shift=0.0):
    blocks = []
    for kind in kinds:
        blocks.append(standing_block(cell, blocks, kind, "red", np.array(xy)))
    for level, block in enumerate(blocks):
        block.pose[0, 3] += level * shift
    return Scene(tuple(blocks))


@pytest.mark.parametrize("name", built_in_robots())
def test_every_arm_follows_a_trajectory_and_agrees_with_fk(name):
    cell = workcell_for(rk.load_robot(name))
    world = World(cell, start=cell.home)
    goal = np.clip(cell.home - 0.4, cell.robot.lower, cell.robot.upper)
    still = np.zeros((2, len(goal)))
    errors = []
    arm = Supervisor(cell.robot, SimulatedDriver(world))
    arm.follow(
        Trajectory([0, 1.5], [cell.home, goal], still, still),
        watch=lambda at: errors.append(at.actual - at.desired),
    )
    arm.wait(0.3)
    assert np.abs(errors).max() < 5e-3
    np.testing.assert_allclose(arm.joints(), goal, atol=1e-5)
    np.testing.assert_allclose(world.tip_position(), cell.tip_pose(goal)[:3, 3], atol=1e-5)


@pytest.mark.parametrize(("friction", "is_lifted"), [(None, True), (0.02, False)])
def test_the_fingers_hold_by_friction_alone(cell, friction, is_lifted):
    planner = MotionPlanner(cell)
    low, high = (cell.pointing(np.array([0, 0.25, z]), math.pi / 2, math.pi / 2) for z in (0.024, 0.12))
    world = World(cell, pile(cell, ["large"]), planner.solve(low, cell.home))
    assert world.model.eq_type.tolist() == [int(mujoco.mjtEq.mjEQ_JOINT)]
    if friction:
        world.model.geom_friction[:, 0] = friction
    arm = Supervisor(cell.robot, SimulatedDriver(world))
    grip = arm.grip(0.0)
    assert grip.stalled
    assert grip.gap == pytest.approx(0.038, abs=1e-3)
    arm.follow(planner.plan(arm.joints(), [Waypoint(high, straight=True, clearance=TOUCHING)]))
    arm.wait(5.0)
    assert world.blocks()[0].position[2] == pytest.approx(0.115 if is_lifted else 0.019, abs=1e-3)


def test_empty_fingers_close_to_their_stop_without_stalling(cell):
    arm = Supervisor(cell.robot, SimulatedDriver(World(cell)))
    for asked, gap in ((0.0, 0.008), (0.03, 0.03), (1.0, 0.052)):
        grip = arm.grip(asked)
        assert not grip.stalled
        assert grip.gap == pytest.approx(gap, abs=1e-3)


@pytest.mark.parametrize(("shift", "stands"), [(0.002, True), (0.0075, False)])
def test_a_tower_stands_only_if_statics_say_so(cell, shift, stands):
    world = World(cell, pile(cell, ["large"] * 6, shift=shift))
    world.settle(2.0)
    assert (world.blocks()[-1].position[2] > 0.2) == stands


def test_the_table_stops_the_arm(cell):
    world = World(cell, start=cell.home)
    with pytest.raises(TrackingError):
        Supervisor(cell.robot, SimulatedDriver(world)).follow(
            Trajectory([0, 3], [cell.home, [0, 1.5, 0, 0, 0]])
        )
    assert world.tip_position()[2] > -0.01


def test_a_limp_arm_falls_and_then_holds_where_it_is(cell):
    world = World(cell, start=cell.home)
    arm = Supervisor(cell.robot, SimulatedDriver(world))
    arm.set_limp(True)
    arm.wait(3.0)
    fallen = world.tip_position()
    assert fallen[2] < 0.1
    arm.set_limp(False)
    arm.wait(0.5)
    np.testing.assert_allclose(world.tip_position(), fallen, atol=2e-3)
