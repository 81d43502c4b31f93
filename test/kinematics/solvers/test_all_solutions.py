import numpy as np
import pytest
from arms import HARD_POSES, built_in, from_lines, from_table, from_yaml, hard_joints
from numpy.testing import assert_allclose, assert_array_equal
from support import require

import robot_kinematics as rk
from benchmarks.peers import Pinocchio, eaik, gap_to_nearest, random_joints

CLOSED_FORMS = ("niryo_one", "niryo_one_v1", "desktop_6r", "rx200")


def assert_finds_each(arm, q, gap=1e-5, error=1e-12):
    """Any configuration must be among the solutions of its own pose, which a missed branch would break."""
    poses = arm.fk(q)
    for row, pose, found in zip(q, poses, arm.ik_all(poses, False, seed=q), strict=True):
        assert found.ok, row
        assert np.abs(arm.fk(found.q) - pose).max() < error, row
        assert gap_to_nearest(row, found.q) < gap or found.free_joints, row


@pytest.mark.parametrize("kind", HARD_POSES)
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_every_solution_is_exact_and_none_is_missed(name, kind):
    assert_finds_each(built_in(name), hard_joints(built_in(name), kind, 1500))


@pytest.mark.parametrize("kind", HARD_POSES)
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_a_legal_pose_is_solved_within_limits_from_the_default_seed(name, kind):
    arm = built_in(name)
    q = hard_joints(arm, kind, 3000)
    q = q[((arm.lower <= q) & (q <= arm.upper)).all(axis=1)]
    found = arm.ik_all(arm.fk(q))
    # The first version's elbow cannot straighten.
    assert len(q) > 10 or (name, kind) == ("niryo_one_v1", "stretched")
    assert found.ok.all(), q[~found.ok]
    assert not ((found.q < arm.lower) | (found.q > arm.upper)).any()
    assert_allclose(arm.fk(found.q[:, 0]), arm.fk(q), atol=1e-10, rtol=0)


def test_the_niryo_wrist_may_pass_the_base_axis_twice_in_a_moment():
    arm = built_in("niryo_one")
    q = hard_joints(arm, "on the base axis", 40_000)
    is_edge_on = np.abs(arm.fk(q)[:, 2, 0]) < 0.02
    assert is_edge_on.sum() > 300
    assert_finds_each(arm, q[is_edge_on], gap=1e-4)


@pytest.mark.parametrize("name", ["rx200", "desktop_6r", "niryo_one_v1"])
def test_the_solutions_are_eaiks(name):
    require("eaik"), require("pinocchio")
    arm = built_in(name)
    (peer, turn), judge = eaik(arm), Pinocchio(arm)
    for pose in map(judge.fk, random_joints(arm, 100)):
        ours = arm.ik_all(pose, within_limits=False).q
        theirs = [q for q in peer.IK(pose @ turn).Q if judge.miss(q, pose) < 1e-9]
        assert len(ours) == len(theirs)
        assert max(gap_to_nearest(q, ours) for q in theirs) < 1e-6


@pytest.mark.long
def test_a_dense_search_of_the_niryo_finds_what_the_polynomial_does():
    arm = built_in("niryo_one")
    for q in random_joints(arm, 30):
        pose = arm.fk(q)
        exact, searched = arm.ik_all(pose, False).q, arm._solver._dense(pose, q, False)
        assert len(exact) == len(searched)
        assert max(gap_to_nearest(row, exact) for row in searched) < 1e-7


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "shape", ["skew", "2 parallel to 3", "1 meets 2", "1 parallel to 2", "five", "offset"]
)
def test_the_method_comes_from_the_geometry(shape, seed, tmp_path):
    rng = np.random.default_rng(seed)
    directions, points = rng.normal(size=(6, 3)), rng.uniform(-0.4, 0.4, (6, 3))
    points[4:], method = points[3], "spherical-wrist closed form"
    if shape == "2 parallel to 3":
        directions[2] = -directions[1]
    elif shape == "1 meets 2":
        points[1] = points[0]
    elif shape == "1 parallel to 2":
        directions[1] = directions[0]
    elif shape == "five":
        directions[2:4] = -directions[1], directions[1]
        directions, points, method = directions[:5], rng.uniform(-0.4, 0.4, (5, 3)), "five-joint closed form"
    elif shape == "offset":
        directions[:5], method = (
            [[0, 0, 1], [0, 1, 0], [0, -1, 0], [1, 0, 0.3], [0, 1, 0]],
            "offset-wrist polynomial",
        )
        points[:5, 1], points[:2, 0] = 0, 0
        points[5] = points[4] + rng.uniform(-0.003, 0.003, 3)
    arm = from_lines(tmp_path, directions, points)
    assert arm.ik_method == method
    assert_finds_each(arm, random_joints(arm, 500), error=3e-12)


def test_an_arm_with_no_complete_method_is_searched_and_says_so():
    rng = np.random.default_rng(0)
    arm = from_table(rng.uniform(-1, 1, (6, 3)) * [0.4, 0.4, 3], slides=[0, 2, 4])
    assert_finds_each(arm, random_joints(arm, 5), error=1e-10)
    found = arm.ik_all(arm.fk([0.3, -1, 1.5, -2, -1.5, 0.5]))
    assert (len(found.q), found.complete) == (2, False)
    assert "may be incomplete" in found.message


def test_a_redundant_arm_and_a_free_goal_point_to_ik():
    with pytest.raises(rk.RobotKinematicsError, match="redundant.*use ik"):
        built_in("panda").ik_all(np.eye(4))
    with pytest.raises(rk.RobotKinematicsError, match="use ik"):
        built_in("rx200").ik_all(rk.Goal([0.2, 0, 0.1]))


def test_branches_are_distinct_and_mean_what_they_say():
    arm = built_in("niryo_one_v1")
    for q in random_joints(arm, 20):
        found = arm.ik_all(arm.fk(q), within_limits=False)
        assert len(set(found.branches)) == 8
        for row, branch in zip(found.q, found.branches, strict=True):
            elbow, wrist = (
                arm.fk([0, *row[1:]], link)[:3, 3] - [0, 0, 0.183] for link in ("elbow_link", "wrist_link")
            )
            assert branch.shoulder == ("front" if wrist[0] > 0 else "back")
            assert branch.elbow == ("up" if elbow[2] > wrist[2] * elbow[0] / wrist[0] else "down")
            assert branch.wrist == ("no-flip" if np.sin(row[4]) > 0 else "flip")


def test_solutions_come_nearest_the_seed_first_on_the_turn_that_the_limits_allow(tmp_path):
    axes, home = built_in("desktop_6r").to_screws()
    arm = from_yaml(
        tmp_path, screw_axes=axes.tolist(), home=home.tolist(), lower=[0] * 6, upper=[2 * np.pi] * 6
    )
    for q in random_joints(arm, 20):
        found = arm.ik_all(arm.fk(q), seed=q).q
        assert len(found) == len(built_in("desktop_6r").ik_all(arm.fk(q)).q)
        assert ((found >= 0) & (found <= 2 * np.pi)).all()
        assert_allclose(found[0], q, atol=1e-8)
        assert (np.diff(np.linalg.norm(found - q, axis=1)) >= 0).all()
    wound = np.array([7.0, -8.0, 1, 1, 1, 20])
    assert_allclose(built_in("desktop_6r").ik_all(arm.fk(wound), seed=wound).q[0], wound, atol=1e-9)


def test_a_batch_is_its_single_results_even_if_the_poses_change_afterwards():
    arm = built_in("niryo_one")
    poses = np.array([arm.fk([0.1] * 6), rk.make_pose([1, 0, 0.183]), arm.fk([-0.4] * 6)])
    batch, single = arm.ik_all(poses.tolist()), [arm.ik_all(pose) for pose in poses]
    poses[:] = np.eye(4)
    assert batch.counts.tolist() == [len(one.q) for one in single]
    assert single[1].q.shape == (0, 6)
    assert "0.542 m short" in single[1].message
    for ours, one in zip(batch, single, strict=True):
        assert_array_equal(ours.q, one.q)
        assert ours.message == one.message
    assert len(arm.ik_all(poses[:0])) == 0


@pytest.mark.parametrize("method", ["ik", "ik_all"])
@pytest.mark.parametrize(
    ("pose", "seed", "cause"),
    [
        (np.zeros((4, 4)), None, "last row"),
        (np.diag([1.0, 1, -1, 1]), None, "mirror"),
        (np.diag([2.0, 1, 1, 1]), None, "not a rotation"),
        (np.full((4, 4), np.nan), None, "finite"),
        (rk.make_pose([1e200, 0, 0]), None, "nearer than"),
        ([np.eye(4), np.ones((4, 4))], None, "goal 1"),
        ([0.2, 0, 0.1], None, r"give Goal\(position\)"),
        (np.eye(4), [0] * 5, "seed must be 6 values"),
        (np.eye(4), [np.nan] * 6, "seed must be finite"),
        (np.eye(4), np.zeros((2, 6)), "one seed"),
    ],
)
def test_bad_goals_are_named(method, pose, seed, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        getattr(built_in("niryo_one"), method)(pose, seed=seed)
