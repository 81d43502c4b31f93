"""`ik_all` on arms that are not built in: makers', random, rounded, short and sliding ones."""

import numpy as np
import pytest
from arms import built_in, four_joints, from_table, like_a_ur
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from support import require

import robot_kinematics as rk
from benchmarks.makers import eighth_turns, is_listed, makers_arms, random_turns, search
from benchmarks.peers import Pinocchio, eaik, gap_to_nearest, random_joints

RIGHT = np.pi / 2


def assert_complete(arm, q, searched=3, error=2e-12):
    """Each row must be among the solutions of its own pose, with no seed to help, as must a search's."""
    poses = arm.fk(q)
    for i, (row, pose, found) in enumerate(zip(q, poses, arm.ik_all(poses, False), strict=True)):
        assert found.complete, row
        assert is_listed(arm, row, found), row
        assert np.abs(arm.fk(found.q) - pose).max() < error, row
        for other in search(arm, pose, 100) if i < searched else ():
            assert is_listed(arm, other, found), (row, other)


def random_table(rng, size, special):
    """Return DH rows in which this share of the lengths are 0, and of the twists are 0 or right angles."""
    rows = rng.uniform(-1, 1, (size, 3)) * [0.4, 0.4, np.pi]
    return np.where(rng.random(rows.shape) < special, rng.integers(-1, 2, (size, 1)) * [0, 0, RIGHT], rows)


def test_the_makers_arms_give_back_their_joints(data):
    arms = [arm for arm in makers_arms(data / "arms.jsonl").values() if arm._chain.is_serial]
    arms = [arm for arm in arms if len(arm.joint_names) <= 6]
    assert len(arms) == 34
    for arm in arms:
        assert_complete(arm, random_turns(arm, 50), searched=1)
        # A UR's 1.570796327 leaves its families that far from exact.
        assert_complete(arm, eighth_turns(arm, 25), searched=2, error=3e-9 if arm.name[:2] == "ur" else 1e-11)


def test_the_niryo_one_with_axes_1_4_and_6_parallel(data):
    arm = makers_arms(data / "arms.jsonl")["niryo_one"]
    assert_complete(arm, eighth_turns(arm, 500), searched=0)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 6])
@pytest.mark.parametrize("special", [0.0, 0.6])
def test_random_geometry_is_solved_completely(size, special):
    rng = np.random.default_rng(size)
    arms = [from_table(random_table(rng, size, special)) for _ in range(4 * size)]
    arms = [arm for arm in arms if not arm.is_redundant]
    assert len(arms) > size
    for arm in arms:
        assert_complete(arm, random_turns(arm, 20), searched=1, error=1e-11)


@pytest.mark.parametrize("size", [1e-9, 1e-7, 1e-5, 1e-3])
def test_a_calibrated_arm_is_solved_as_it_is_given(size):
    errors = size * np.random.default_rng(0).normal(size=(6, 3))
    ur = [(0.15, 0, RIGHT), (0, -0.4, 0), (0, -0.35, 0), (0.11, 0, RIGHT), (0.1, 0, -RIGHT), (0.08, 0, 0)]
    puma = [(0.3, 0.05, RIGHT), (0, 0.4, 0), (0, 0.03, RIGHT), (0.4, 0, -RIGHT), (0, 0, RIGHT), (0.1, 0, 0)]
    for ideal in (ur, puma):
        arm = from_table(ideal + errors)
        assert arm.ik_method == "general eliminant"
        assert_complete(arm, random_turns(arm, 100))


@pytest.mark.parametrize("seed", range(3))
def test_both_solutions_are_found_up_to_a_fold(seed):
    arm = from_table(random_table(np.random.default_rng(seed), 6, 0.0))
    q = random_turns(arm, 40)
    signs = np.sign(np.linalg.det(arm.jacobian(q)))
    for start, end in list(zip(q[signs > 0], q[signs < 0], strict=False))[:8]:
        way = end - start
        fold = brentq(lambda t, a=start, b=way: np.linalg.det(arm.jacobian(a + t * b)), 0, 1, xtol=1e-15)
        shares = fold + np.array([0, 1e-2, -1e-3, 1e-4, -1e-5, 1e-6, 1e-8])
        assert_complete(arm, start + shares[:, None] * way, searched=0)


def test_three_parallel_axes_give_eaiks_solutions():
    require("eaik"), require("pinocchio")
    arm = like_a_ur(limit=np.pi)
    (peer, turn), judge = eaik(arm), Pinocchio(arm)
    assert arm.ik_method == "three-parallel closed form"
    for pose in map(judge.fk, random_joints(arm, 100)):
        ours = arm.ik_all(pose).q
        theirs = [q for q in peer.IK(pose @ turn).Q if judge.miss(q, pose) < 1e-9]
        assert len(ours) == len(theirs)
        assert max(gap_to_nearest(q, ours) for q in theirs) < 1e-6


@pytest.mark.parametrize("right", [RIGHT, 1.5708])
@pytest.mark.parametrize(("elbow", "families"), [(0.2, 1), (1.5, 2)])
def test_a_family_is_given_once_by_its_member_nearest_the_seed(right, elbow, families):
    arm, q = like_a_ur(right), np.array([0.3, 0.5, elbow, 0.2, 0, 0.1])
    found = arm.ik_all(arm.fk(q), seed=q)
    assert found.complete
    assert found.free_joints == ("joint_2", "joint_3", "joint_4", "joint_6")
    assert_allclose(found.q[0], q, atol=1e-9)
    # If the elbow straightens on the way round, its two sides are one family.
    assert (np.abs(found.q[:, 4]) < 1e-9).sum() == families
    members = [row for row in search(arm, arm.fk(q), 300) if abs(row[4]) < 1e-9]
    assert {np.sign(row[2]) for row in members} == {-1, 1}
    nearest = np.linalg.norm(arm.ik_all(arm.fk(q)).q, axis=1).min()
    assert nearest <= np.linalg.norm(members, axis=1).min() + 1e-6


def test_a_family_is_found_within_narrow_limits():
    q = np.array([0.3, 0.5, 1, 0.2, 0, 0.1])
    for wide in (like_a_ur(), like_a_ur(1.5708)):
        arm = wide.within(q - 0.01, q + 0.02)
        found = arm.ik_all(arm.fk(q))
        assert len(found.q) == 1
        assert_allclose(arm.fk(found.q[0]), arm.fk(q), atol=1e-11)


def test_equal_links_may_fold_back_to_the_shoulder():
    rows = [(0.4, 0, RIGHT), (0, 0.3, 0), (0, 0, RIGHT), (0.3, 0, -RIGHT), (0.1, 0, RIGHT), (0.05, 0, 0)]
    arm = from_table(rows)
    assert_complete(arm, np.array([[0.3, 0.5, elbow, 0.2, 0.5, 0.1] for elbow in (-1.57, -1.5708, -RIGHT)]))


@pytest.mark.parametrize(
    ("rows", "slides", "method"),
    [
        ([(0.3, 0.3, 0), (0, 0.25, np.pi), (0, 0, 0), (0.1, 0.02, 0)], [2], "planar closed form"),
        ([(0.3, 0, 0), (0, 0.3, 0), (0, 0.3, 0), (0.1, 0, 0)], [0], "planar closed form"),
        ([(0.3, 0.3, 0), (0, 0.25, 3.1416), (0, 0, 0), (0.1, 0.02, 0)], [2], "general eliminant"),
        ([(0.1, 0.03, RIGHT), (0, 0.13, 0), (0.02, 0.12, np.pi), (0, 0.1, 0)], [], "planar closed form"),
        ([(0.1, 0.03, RIGHT), (0, 0.13, 0), (0, 0.12, 0)], [], "planar closed form"),
        (
            [(0.4, 0, -RIGHT), (0.15, 0, RIGHT), (0, 0, 0), (0, 0, -RIGHT), (0, 0, RIGHT), (0.1, 0, 0)],
            [2],
            "general eliminant",
        ),
    ],
    ids=["SCARA", "SCARA on a lift", "rounded SCARA", "four joints", "three joints", "Stanford"],
)
def test_short_and_sliding_arms(rows, slides, method):
    arm = from_table(rows, slides)
    assert arm.ik_method == method
    assert_complete(arm, random_turns(arm, 100), error=1e-11)
    assert_complete(arm, eighth_turns(arm, 40), error=1e-11)
    for pose in arm.fk(random_turns(arm, 20)):
        assert arm.ik_all(pose.round(7)).ok
        assert len(rows) == 6 or not arm.ik_all(pose @ rk.make_pose(rpy=[1e-3, 0, 0])).ok


def test_rounded_angles_do_not_keep_a_short_arm_from_pointing_down():
    for right in (1.5708, 1.57):
        arm = from_table([(0.25, 0, -right), (0, 0.3, 0), (0, 0.31, 0), (0, 0.07, -right), (0.1, 0, 0)])
        for found in (arm.ik(rk.Goal([0.2, 0.05, 0.1], axis=[0, 0, -1])), arm.ik_grasp([0.2, 0.05, 0.1])):
            assert found.ok, found.message
            assert found.position_error < 1e-6
            assert found.angle_error == pytest.approx(2 * abs(right - RIGHT), rel=0.01)
        assert not arm.ik_all(arm.fk(found.q) @ rk.make_pose(rpy=[0.02, 0, 0]), seed=found.q).ok


def test_an_arm_that_ends_on_a_hinge_grasps_along_its_forearm():
    arm = four_joints()
    assert_allclose(arm.approach_axis, [1, 0, 0], atol=1e-12)
    found = arm.ik_grasp([0.15, 0.05, 0.05])
    assert found.message == "solved, from above"
    assert_allclose(arm.fk(found.q)[:3, [0, 3]].T, [[0, 0, -1], [0.15, 0.05, 0.05]], atol=1e-12)


@pytest.mark.parametrize("joint", range(7))
def test_seven_joints_are_solved_completely_with_one_locked(joint):
    arm = built_in("panda")
    for i, q in enumerate(random_joints(arm, 25)):
        pose, locked = arm.fk(q), {arm.joint_names[joint]: q[joint]}
        found = arm.ik_all(pose, False, locked=locked)
        assert found.complete
        assert (found.q[:, joint] == q[joint]).all()
        assert np.abs(arm.fk(found.q) - pose).max() < 1e-12
        for solution in [q, *(search(arm, pose, 100, locked) if i < 3 else ())]:
            assert is_listed(arm, solution, found, locked)
        assert_allclose(arm.ik(pose, q + 1e-4, locked=locked).q, q, atol=1e-7)


def test_locks_hold_in_batches_and_for_free_goals():
    arm, locked = built_in("panda"), {"panda_joint3": 0.4}
    q = random_joints(arm, 3)
    q[:, 2] = 0.4
    poses = np.array([*arm.fk(q), rk.make_pose([2, 0, 0])])
    every, one = arm.ik_all(poses, locked=locked), arm.ik(poses, locked=locked)
    assert every.ok.tolist() == one.ok.tolist() == [True, True, True, False]
    assert np.isnan(every.q[3]).all()
    assert_allclose([every[1].q[0], every.q[1, 0], one[1].q], [one.q[1]] * 3, atol=1e-12)
    pointing = arm.ik(rk.Goal([0.4, 0.1, 0.3], axis=[0, 0, -1]), locked=locked | {"panda_joint7": 1})
    assert pointing.ok
    assert pointing.q[[2, 6]].tolist() == [0.4, 1]
    assert_allclose(arm.fk(pointing.q)[:3, 3], [0.4, 0.1, 0.3], atol=1e-6)


def test_a_lock_that_puts_two_joints_on_one_axis_frees_them():
    arm, q = built_in("panda"), np.array([0.3, 0, 0.2, -2, 0.4, 1.5, 0.7])
    found = arm.ik_all(arm.fk(q), seed=q, locked={"panda_joint2": 0})
    assert found.free_joints == ("panda_joint1", "panda_joint3")
    assert_allclose(found.q, [q], atol=1e-9)


@pytest.mark.parametrize(
    ("locked", "cause"),
    [
        ({"joint3": 0}, "panda_joint3"),
        ({"panda_joint4": 1}, "outside its limits"),
        ({"panda_joint3": np.nan}, "finite"),
        (["panda_joint3"], "map joint names"),
        ({f"panda_joint{i}": -1 for i in range(1, 8)}, "every joint"),
    ],
)
def test_a_bad_lock_is_named(locked, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        built_in("panda").ik_all(np.eye(4), locked=locked)
