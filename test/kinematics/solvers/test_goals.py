"""`ik`, with whole and partial goals; grasps; paths."""

import numpy as np
import pytest
from arms import built_in, random_urdf
from numpy.testing import assert_allclose

import robot_kinematics as rk
from benchmarks.peers import random_joints
from robot_kinematics.geometry.euler import euler_from_rotation
from robot_kinematics.kinematics.loading import built_in_robots, robot_from_urdf

DOWN = [0, np.pi / 2, 0]


def assert_solves(arm, q, seed=None):
    found = arm.ik(arm.fk(q), seed)
    assert found.ok.all(), q[~found.ok]
    assert ((arm.lower <= found.q) & (found.q <= arm.upper)).all()
    assert np.abs(arm.fk(found.q) - arm.fk(q)).max() < 1e-6
    assert max(found.position_error.max(), found.angle_error.max()) < 1e-6
    return found.q


@pytest.mark.parametrize("name", built_in_robots())
def test_a_thousand_legal_poses_are_solved_from_a_zero_seed(name):
    arm = built_in(name)
    assert_solves(arm, random_joints(arm, 1000), np.zeros(len(arm.lower)))


@pytest.mark.parametrize("name", built_in_robots())
def test_a_near_seed_gives_a_near_solution(name):
    arm = built_in(name)
    q = random_joints(arm, 200)
    assert np.quantile(np.abs(assert_solves(arm, q, q + 0.01) - q).max(axis=1), 0.95) < 0.05


@pytest.mark.parametrize("seed", range(24))
def test_random_chains_are_solved(seed):
    arm = robot_from_urdf(random_urdf(np.random.default_rng(seed), 1 + seed % 12))
    assert_solves(arm, random_joints(arm, 30))


def test_five_joints_name_the_yaw_that_they_need():
    arm, position = built_in("rx200"), [0.25, 0.10, 0.15]
    for refused in (arm.ik(rk.make_pose(position)), arm.ik_all(rk.make_pose(position))):
        assert not refused
        assert "needs yaw 0.380506" in refused.message
    freed = arm.ik(rk.Goal(position, rpy=[0, 0, 0], free="yaw"))
    assert freed.ok
    assert_allclose(freed.q, [0.380506, -0.286632, 1.218495, -0.931863, 0], atol=1e-6)
    assert arm.ik(rk.make_pose(position, rpy=[0, 0, 0.380506])).ok


@pytest.mark.parametrize("bearing", [0, 1])
def test_a_free_pitch_is_the_nearest_whole_degree_that_solves(bearing):
    arm, position = built_in("rx200"), [0.5 * np.cos(bearing), 0.5 * np.sin(bearing), 0.1]
    down = [0, np.pi / 2, bearing]
    assert "out of reach" in arm.ik(rk.make_pose(position, rpy=down)).message
    found = arm.ik(rk.Goal(position, rpy=down, free="pitch"))
    assert_allclose(arm.fk(found.q), rk.make_pose(position, rpy=[0, np.radians(46), bearing]), atol=1e-12)


def test_pointing_down_the_yaw_is_the_last_joints():
    arm, solutions = built_in("rx200"), []
    for yaw in (0, 1):
        pose = rk.make_pose([0.25, 0.10, 0.05], rpy=[0, np.pi / 2, yaw])
        solutions.append(arm.ik(pose).q)
        assert_allclose(arm.fk(solutions[-1]), pose, atol=1e-12)
        assert_allclose(solutions[-1][:4], [0.380506, 0.191768, 0.235070, 1.143958], atol=1e-6)
    assert abs(solutions[1][4] - solutions[0][4]) == pytest.approx(1)


def test_a_miss_says_why_and_by_how_much():
    arm = built_in("rx200")
    for far in (arm.ik(rk.make_pose([1, 0, 0.1])), arm.ik(rk.Goal([1, 0, 0.1]))):
        assert not far.ok
        assert far.position_error == pytest.approx(0.435, abs=1e-3)
        assert "out of reach: the tip stays 0.435 m short" in far.message
    assert arm.ik(rk.Goal([0.3, 0.1, 0.1]), seed=far.q).ok
    niryo = built_in("niryo_one")
    behind = niryo.ik(niryo.fk([np.pi, -1.3, 1, 0, 0.5, 0]))
    assert "joint_1 at" in behind.message
    assert "0.0873 past its range" in behind.message


@pytest.mark.parametrize("name", built_in_robots())
def test_partial_goals_keep_what_they_fix(name):
    arm = built_in(name)
    for pose in arm.fk(random_joints(arm, 20)):
        position, pointing = pose[:3, 3], pose[:3, :3] @ arm.approach_axis
        turned = rk.make_pose(rpy=[0, 0, 1])[:3, :3] @ pose[:3, :3]
        goals = [
            rk.Goal(position),
            rk.Goal(position, axis=5 * pointing),
            rk.Goal(position, rotation=turned, free="yaw"),
        ]
        found = arm.ik([*goals, rk.Goal(position, rotation=pose[:3, :3], free="spin")])
        assert found.ok.all(), [one.message for one in found]
        _, along, any_yaw, as_asked = reached = arm.fk(found.q)
        assert np.abs(reached[:, :3, 3] - position).max() < 1e-6
        assert_allclose(along[:3, :3] @ arm.approach_axis, pointing, atol=1e-6)
        assert_allclose(any_yaw[2], pose[2], atol=1e-6)
        assert_allclose(as_asked, pose, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"axis": [0, 0, 0]}, "zero"),
        ({"free": "yaw"}, "give rotation or rpy"),
        ({"rpy": DOWN, "free": "yow"}, "did you mean 'yaw'"),
        ({"rpy": DOWN, "axis": [0, 0, 1]}, "once"),
    ],
)
def test_a_bad_goal_is_named(options, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        rk.Goal([0, 0, 0], **options)


@pytest.mark.parametrize(
    ("position", "degrees"), [([0.25, 0.1, 0.02], 90), ([0.5, 0, 0.1], 0), ([0.2, 0.2, 0.575], -38)]
)
def test_a_grasp_is_from_above_else_level_else_tilted(position, degrees):
    arm = built_in("rx200")
    found = arm.ik_grasp(position, yaw=0.3)
    assert found.ok
    assert np.degrees(found.pitch) == pytest.approx(degrees)
    yaw = 0.3 if degrees == 90 else np.arctan2(position[1], position[0])
    assert_allclose(arm.fk(found.q), rk.make_pose(position, rpy=[0, found.pitch, yaw]), atol=1e-12)
    assert degrees >= 0 or not arm.ik(rk.make_pose(position, rpy=[0, found.pitch + np.radians(1), yaw])).ok


def test_a_grasp_uses_the_arms_own_approach_axis_or_says_why_not():
    arm = built_in("panda")
    assert_allclose(arm.fk(arm.ik_grasp([0.4, 0.1, 0.2]).q)[:3, 2], [0, 0, -1], atol=1e-6)
    assert "short of the position" in arm.ik_grasp([2, 0, 0]).message


def stray_from_line(arm, q, start, end):
    shares = np.linspace(0, 1, 11)[:, None, None]
    points = arm.fk((q[:-1] + shares * np.diff(q, axis=0)).reshape(-1, q.shape[1]))[:, :3, 3]
    way = (end - start)[:3, 3]
    return np.linalg.norm(np.cross(points - start[:3, 3], way), axis=1).max() / np.linalg.norm(way)


@pytest.mark.parametrize("name", ["niryo_one", "niryo_one_v1"])
def test_a_path_across_joint_5_zero_keeps_to_the_line_or_is_refused(name):
    arm, followed = built_in(name), 0
    for q in 0.5 * random_joints(arm, 30):
        q[4] = 0.05
        poses = arm.fk([q, np.add(q, [0, 0.02, 0, 0, -0.1, 0])])
        path = arm.ik_path(poses, q)
        followed += path.ok
        if path.ok:
            assert stray_from_line(arm, path.q, *poses) < 1e-3
            assert np.abs(np.diff(path.q, axis=0)).max() <= 0.1
        else:
            assert path.failed_at == 1
            assert path.message.startswith("pose 1: ")
    assert followed >= 15


@pytest.mark.parametrize(("name", "rpy"), [("niryo_one", DOWN), ("rx200", DOWN), ("panda", [np.pi, 0, 0])])
def test_a_path_reaches_each_pose_along_straight_lines(name, rpy):
    arm = built_in(name)
    poses = np.array(
        [rk.make_pose(xyz, rpy=rpy) for xyz in ([0.3, -0.1, 0.15], [0.3, 0.15, 0.1], [0.28, 0.1, 0.17])]
    )
    path = arm.ik_path(poses, arm.named_poses["home"])
    assert path.ok, path.message
    assert_allclose(arm.fk(path.q[list(path.waypoints)]), poses, atol=1e-6)
    assert stray_from_line(arm, path.q[: path.waypoints[1] + 1], *poses[:2]) < 1e-3


def test_a_level_five_joint_path_turns_with_the_waist():
    arm = built_in("rx200")
    poses = arm.fk([[-0.5, 0, 0, 0, 0], [0.3, 0.2, 0, 0.1, 0]])
    path = arm.ik_path(poses)
    assert path.ok, path.message
    assert stray_from_line(arm, path.q, *poses) < 1e-3
    assert euler_from_rotation(arm.fk(path.q[-1])[:3, :3])[2] == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["niryo_one", "rx200", "panda"])
@pytest.mark.parametrize("options", [{}, {"axis": [0, 0, -1]}])
def test_a_path_may_be_of_goals(name, options):
    arm, points = built_in(name), [[0.3, -0.1, 0.15], [0.3, 0.1, 0.1], [0.28, 0.1, 0.17]]
    goals = [rk.Goal(point, **options) for point in points]
    path = arm.ik_path(goals, arm.named_poses["home"])
    assert path.ok, path.message
    reached = arm.fk(path.q[list(path.waypoints)])
    assert_allclose(reached[:, :3, 3], points, atol=1e-6)
    assert stray_from_line(arm, path.q[: path.waypoints[1] + 1], *reached[:2]) < 1e-3
    assert not options or (arm.fk(path.q)[:, 2, :3] @ arm.approach_axis < -0.9999).all()
    too_far = arm.ik_path([reached[0], rk.Goal([2, 0, 0], **options)])
    assert (too_far.failed_at, too_far.waypoints) == (1, (0,))


def test_a_path_says_where_it_cannot_go():
    arm = built_in("rx200")
    here, behind, around, far = (
        rk.make_pose(xyz, rpy=[0, np.pi / 2, np.pi * (xyz[0] < 0)])
        for xyz in ([0.2, 0, 0.1], [-0.25, 0.1, 0.05], [-0.25, -0.1, 0.05], [1, 0, 0.1])
    )
    too_far = arm.ik_path([here, here, far])
    assert (too_far.failed_at, too_far.waypoints) == (2, (0, 1))
    assert "out of reach" in too_far.message
    assert "waist meets its limit 50% of the way" in arm.ik_path([behind, around]).message
    assert arm.ik_path([far]).failed_at == 0
