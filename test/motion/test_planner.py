import math
from itertools import pairwise, product

import numpy as np
import pytest
from support import require

import robot_kinematics as rk
from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.files.shipped import URDF
from robot_kinematics.motion.collision.checker import CollisionChecker
from robot_kinematics.motion.planner import MotionPlanner, Waypoint
from robot_kinematics.workcell.bodies import Box, footprint_gap, upright_pose
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import load_workcell, workcell_for

DOWN = math.pi / 2


@pytest.fixture(scope="module")
def cell():
    return load_workcell("armlab")


@pytest.fixture(scope="module")
def planner(cell):
    return MotionPlanner(cell)


def down_at(cell, x, y, z):
    return cell.pointing(np.array([x, y, z]), math.atan2(y, x), DOWN)


def column(x, y, height, width=0.04):
    return Box("column", upright_pose(x, y, height / 2), np.array([width, width, height]))


def samples(trajectory, derivative=0):
    return trajectory.at(np.linspace(0, trajectory.duration, 1500), derivative)


def assert_within_limits(robot, trajectory):
    for derivative, limit in ((1, robot.max_speed), (2, robot.max_acceleration)):
        assert (np.abs(trajectory.extremes(derivative)) <= limit * (1 + 1e-6)).all()


@pytest.mark.parametrize("travel", [1e-3, 0.1, 1.2])
def test_one_joint_takes_the_time_of_the_textbook_profile(cell, planner, travel):
    speed, acceleration = cell.robot.max_speed[1], cell.robot.max_acceleration[1]
    cruises = travel > speed**2 / acceleration
    fastest = travel / speed + speed / acceleration if cruises else 2 * math.sqrt(travel / acceleration)
    trajectory = planner.plan(cell.home, [Waypoint(np.array([0, -travel, 0, 0, 0]))])
    assert fastest <= trajectory.duration * (1 + 1e-6) <= fastest * 1.03
    assert_within_limits(cell.robot, trajectory)


@pytest.mark.parametrize("name", ["niryo_one", "rx200", "panda"])
def test_blended_moves_keep_the_limits_and_end_at_rest_on_the_goal(name):
    cell = workcell_for(rk.load_robot(name))
    robot, planner, rng = cell.robot, MotionPlanner(cell), np.random.default_rng(0)
    for _ in range(5):
        goals = np.clip(cell.home + rng.uniform(-0.3, 0.3, (3, len(cell.home))), robot.lower, robot.upper)
        trajectory = planner.plan(cell.home, [Waypoint(goal) for goal in goals])
        assert_within_limits(robot, trajectory)
        np.testing.assert_allclose(trajectory.positions[-1], goals[-1], atol=1e-9)
        assert not trajectory.velocities[[0, -1]].any()


def test_a_corner_is_rounded_unless_it_is_a_stop(cell, planner):
    corner, goal = np.array([0.8, 0, 0, 0, 0]), np.array([0.8, 0, -0.8, 0, 0])
    blended = planner.plan(cell.home, [Waypoint(corner), Waypoint(goal)])
    stopping = planner.plan(cell.home, [Waypoint(corner, stop=True), Waypoint(goal)])
    assert blended.duration < 0.9 * stopping.duration
    assert np.linalg.norm(samples(blended, 1)[100:-100], axis=1).min() > 0.3
    assert np.abs(stopping.positions - corner).max(axis=1).min() < 1e-9


def test_a_path_that_doubles_back_reaches_its_turning_point(cell, planner):
    far = np.array([0.8, 0, 0, 0, 0])
    assert samples(planner.plan(cell.home, [Waypoint(far), Waypoint(cell.home)]))[:, 0].max() > 0.799


def test_a_straight_move_keeps_to_its_line_and_its_tool_speed(cell, planner):
    start = planner.solve(down_at(cell, -0.1, 0.25, 0.05), cell.home)
    trajectory = planner.plan(
        start, [Waypoint(down_at(cell, 0.15, 0.25, 0.05), straight=True, tool_speed=0.1)]
    )
    tips = cell.tip_pose(samples(trajectory))[:, :3, 3]
    assert np.abs(tips[:, 1:] - (0.25, 0.05)).max() < 1e-4
    speeds = np.linalg.norm(np.diff(tips, axis=0), axis=1) * 1499 / trajectory.duration
    assert 0.095 < speeds.max() < 0.102


@pytest.mark.parametrize("others", [(0.3, -0.5, 0.2, 0.0, 0.4), (0.3, -0.5, 0.2, 0.7, -0.2)])
def test_the_niryo_tool_stays_on_its_line_while_joint_5_passes_zero(others):
    cell = load_workcell("tiling")
    start, goal = (np.insert(others, 4, angle) for angle in (0.05, -0.05))
    first, last = cell.tip_pose(start), cell.tip_pose(goal)
    q = samples(MotionPlanner(cell).plan(start, [Waypoint(last, straight=True)]))
    way = (last - first)[:3, 3] / np.linalg.norm((last - first)[:3, 3])
    assert np.linalg.norm(np.cross(cell.tip_pose(q)[:, :3, 3] - first[:3, 3], way), axis=1).max() < 1e-3


def test_a_blocked_move_goes_round_and_a_blocked_line_is_refused(cell, planner):
    start, goal = (planner.solve(down_at(cell, x, 0.2, 0.06), cell.home) for x in (-0.2, 0.2))
    around = PlanningScene(blocks=(column(0.0, 0.283, 0.2), column(0.0, 0.2, 0.1)))
    assert planner.checker.first_contact(samples(planner.plan(start, [Waypoint(goal)])), around)
    assert not planner.checker.first_contact(samples(planner.plan(start, [Waypoint(goal)], around)), around)
    with pytest.raises(MotionError, match="on the straight path, .* would hit the column"):
        planner.plan(start, [Waypoint(goal, straight=True)], around)


def test_what_is_carried_is_checked_too(cell, planner):
    start, goal = (planner.solve(down_at(cell, x, 0.2, 0.1), cell.home) for x in (-0.2, 0.2))
    low = (column(0.0, 0.283, 0.06),)
    rod = Box("rod", upright_pose(0.03, 0, 0), np.array([0.07, 0.02, 0.02]))
    direct = samples(planner.plan(start, [Waypoint(goal)], PlanningScene(blocks=low)))
    loaded = PlanningScene(blocks=low).holding(rod, 0.02)
    assert str(planner.checker.first_contact(direct, loaded)) == "the carried rod would hit the column"
    assert not planner.checker.first_contact(samples(planner.plan(start, [Waypoint(goal)], loaded)), loaded)


@pytest.mark.parametrize(
    ("goal", "problem"),
    [
        ([0, 1.0, 0.5, 0, 0], "goal, .* would hit the table"),
        ([0, -0.7, 1.6, 1.9, 0], "goal, .*_link would hit .*_link"),
        ([0, 0, 2.0, 0, 0], "elbow cannot go to 2.0000"),
        (upright_pose(0, 1, 0.1), "reach"),
    ],
)
def test_an_impossible_goal_is_refused_with_its_cause(cell, planner, goal, problem):
    with pytest.raises(MotionError, match=problem):
        planner.plan(cell.home, [Waypoint(np.array(goal, dtype=float))])


def test_a_wall_with_no_way_round_is_refused(cell, planner):
    wall = Box("wall", upright_pose(0, 0.55, 0.5), np.array([0.02, 0.98, 1.0]))
    behind = Box("wall", upright_pose(0, -0.55, 0.5), wall.dimensions)
    lid = Box("lid", upright_pose(0, 0, 0.4), np.array([2.0, 2.0, 0.02]))
    start, goal = (planner.solve(down_at(cell, x, 0.1, 0.05), cell.home) for x in (-0.3, 0.3))
    with pytest.raises(MotionError, match="no way round was found: .* the wall"):
        planner.plan(start, [Waypoint(goal)], PlanningScene(blocks=(wall, behind, lid)))


def test_touching_a_box_agrees_with_pinocchio(cell):
    pin, coal = require("pinocchio"), require("coal")
    model = pin.buildModelFromUrdf(str(URDF / "rx200.urdf"))
    shapes = pin.buildGeomFromUrdf(model, str(URDF / "rx200.urdf"), pin.GeometryType.COLLISION)
    data, shape_data = model.createData(), pin.GeometryData(shapes)
    checker, rng, verdicts = CollisionChecker(cell), np.random.default_rng(1), []
    for _ in range(300):
        q, full = rng.uniform(-0.5, 0.3, 5), pin.neutral(model)
        full[:5], full[-2:] = q, (0.037, -0.037)
        pin.updateGeometryPlacements(model, data, shapes, shape_data, full)
        pose = rk.make_pose(cell.robot.fk(q)[:3, 3] + rng.normal(0, 0.04, 3), rpy=(0, 0, rng.uniform(0, 3)))
        size = rng.uniform(0.02, 0.06, 3)
        distance = min(
            coal.distance(
                shape.geometry, coal.Transform3s(place.rotation, place.translation),
                coal.Box(*size), coal.Transform3s(pose[:3, :3], pose[:3, 3]),
                coal.DistanceRequest(), coal.DistanceResult(),
            )
            for shape, place in zip(shapes.geometryObjects, shape_data.oMg, strict=True)
        )  # fmt: skip
        if abs(distance) > 2e-4:
            around = PlanningScene(blocks=(Box("box", cell.world_from_base @ pose, size),))
            assert bool(checker.first_contact(q[None], around)) == (distance < 0)
            verdicts.append(distance < 0)
    assert 50 < sum(verdicts) < 250


def test_more_boxes_than_at_first_are_all_checked(cell):
    far = [column(2.0, 0.1 * index, 0.1) for index in range(70)]
    around = PlanningScene(blocks=(*far, Box("last", upright_pose(0, 0.2, 0.3), np.full(3, 0.05))))
    assert CollisionChecker(cell).first_contact(cell.home[None], around).second == "the last"


def test_the_gap_between_footprints_allows_for_their_turn():
    turned = Box("", upright_pose(0.05, 0, 0, math.pi / 4), np.full(3, 0.04))
    assert footprint_gap(column(0, 0, 0.04), turned) == pytest.approx(0.03 - 0.02 * math.sqrt(2))


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"target": [0, 0, math.nan, 0, 0]}, "finite"),
        ({"target": [0, 0]}, "5 numbers"),
        ({"target": np.ones((4, 4))}, "last row"),
        ({"target": "home"}, "real numbers"),
        ({"target": [0] * 5, "speed": 0}, "0.01 to 1"),
        ({"target": [0] * 5, "speed": 5}, "0.01 to 1"),
        ({"target": [0] * 5, "tool_speed": -1}, "above 0"),
    ],
)
def test_a_bad_waypoint_is_refused(cell, planner, options, problem):
    with pytest.raises(InputError, match=problem):
        planner.plan(cell.home, [Waypoint(**options)])


def circle(cell, centre, count, radius=0.05):
    turns = np.linspace(0, 2 * math.pi, count + 1)
    places = np.array(centre) + radius * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    return [down_at(cell, *place.round(5)) for place in places]


@pytest.mark.parametrize(("name", "centre"), [("armlab", (0, 0.25, 0.08)), ("tiling", (0.25, 0, 0.1))])
def test_a_denser_circle_is_one_smooth_move_and_never_slower(name, centre):
    cell = load_workcell(name)
    planner, durations = MotionPlanner(cell), []
    for count in (24, 72, 180):
        first, *poses = circle(cell, centre, count)
        waypoints = [Waypoint(pose, straight=True, tool_speed=0.08) for pose in poses]
        trajectory = planner.plan(planner.solve(first, cell.home), waypoints)
        assert_within_limits(cell.robot, trajectory)
        tips = cell.tip_pose(samples(trajectory))[:, :3, 3]
        speeds = np.linalg.norm(np.diff(tips, axis=0), axis=1)[150:-150] * 1499 / trajectory.duration
        assert 0.072 < speeds.min() < speeds.max() < 0.083
        off = np.abs(np.linalg.norm(tips - centre, axis=1) - 0.05).max()
        assert off < (6e-4 if count == 24 else 1.5e-4)
        durations.append(trajectory.duration)
    assert max(durations) < 1.02 * durations[0] < 1.1 * 2 * math.pi * 0.05 / 0.08


@pytest.mark.parametrize(("name", "place"), [("armlab", (0, 0.25, 0.08)), ("tiling", (0.25, 0, 0.1))])
def test_tiny_and_dense_straight_moves_run(name, place):
    cell = load_workcell(name)
    planner = MotionPlanner(cell)
    start = planner.solve(down_at(cell, *place), cell.home)
    for length, way, tool_speed in product((1e-5, 5e-4, 1e-3, 3e-3), np.eye(3), (math.inf, 0.01)):
        goal = down_at(cell, *(place + length * way))
        trajectory = planner.plan(start, [Waypoint(goal, straight=True, tool_speed=tool_speed)])
        assert_within_limits(cell.robot, trajectory)
        assert trajectory.duration < 0.4
        np.testing.assert_allclose(cell.tip_pose(trajectory.positions[-1]), goal, atol=2e-6)
    poses = [down_at(cell, *(place + np.array([along, 0, 0]))) for along in np.linspace(0.002, 0.04, 20)]
    dense, single = (
        planner.plan(start, [Waypoint(p, straight=True) for p in some]) for some in (poses, poses[-1:])
    )
    assert dense.duration < 1.05 * single.duration


def test_a_dense_square_is_run_as_its_four_corners_are(cell, planner):
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * 0.04 + (0, 0.22)
    start = planner.solve(down_at(cell, *corners[0], 0.08), cell.home)
    dense, sparse = (
        planner.plan(start, [Waypoint(down_at(cell, *xy, 0.08), straight=True) for xy in places])
        for places in (np.vstack([np.linspace(a, b, 21)[1:] for a, b in pairwise(corners)]), corners[1:])
    )
    assert dense.duration < 1.05 * sparse.duration
