import os
import pickle
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest
from arms import built_in, random_urdf
from numpy.testing import assert_allclose, assert_array_equal
from support import REPOSITORY, require

import robot_kinematics as rk
from benchmarks.peers import Pinocchio, random_joints
from robot_kinematics.kinematics.chain import joints_between
from robot_kinematics.kinematics.descriptions.urdf import parse_urdf
from robot_kinematics.kinematics.loading import built_in_robots, robot_from_urdf


def assert_agrees_with_pinocchio(arm, count=5):
    require("pinocchio")
    peer, q = Pinocchio(arm, arm.model.source_urdf), random_joints(arm, count).clip(-4, 4)
    for row, pose, jacobian in zip(q, arm.fk(q), arm.jacobian(q), strict=True):
        assert max(peer.miss(row, pose), peer.miss(row, arm.fk(row))) < 1e-12
        assert np.abs([jacobian, arm.jacobian(row)] - peer.jacobian(row)).max() < 1e-12
        assert np.abs(arm.jacobian(row, axes="tool") - peer.jacobian(row, "tool")).max() < 1e-12


@pytest.mark.parametrize("name", built_in_robots())
def test_built_in_arms_agree_with_pinocchio(name):
    assert_agrees_with_pinocchio(built_in(name), 100)


@pytest.mark.filterwarnings("ignore:.*should mimic")
def test_every_limb_in_example_robot_data_agrees_with_pinocchio():
    pinocchio, checked = require("pinocchio"), 0
    for path in (file.locate() for file in metadata.files("example-robot-data") if file.suffix == ".urdf"):
        try:
            pinocchio.buildModelFromUrdf(str(path))
        except ValueError:
            continue
        model = parse_urdf(path.read_text(), path.name)
        parents = {joint.parent for joint in model.joints.values()}
        ends = {joints_between(model, model.root, link): link for link in model.links if link not in parents}
        for tip in (link for joints, link in ends.items() if joints):
            assert_agrees_with_pinocchio(rk.Robot(model, model.root, tip), 2)
            checked += 1
    assert checked > 300


@pytest.mark.parametrize("seed", range(30))
def test_random_chains_agree_with_pinocchio_and_with_themselves_backwards(seed):
    text = random_urdf(np.random.default_rng(seed), 1 + seed % 12)
    arm = robot_from_urdf(text)
    assert_agrees_with_pinocchio(arm)
    q = dict(zip(arm.joint_names, random_joints(arm, 1)[0], strict=True))
    assert_allclose(robot_from_urdf(text, arm.tip, arm.base).fk(q) @ arm.fk(q), np.eye(4), atol=1e-12)
    for link, pose in arm.fk_all(q).items():
        assert_allclose(arm.fk(q, link), pose, atol=1e-12)


def test_the_jacobian_of_a_point_on_a_link_is_its_derivative():
    arm, point = built_in("panda"), [0.1, 0.2, 0.3, 1]
    q, steps = random_joints(arm, 1)[0], 1e-6 * np.eye(7)
    change = (arm.fk(q + steps, "panda_link4") - arm.fk(q - steps, "panda_link4")) @ point / 2e-6
    assert_allclose(arm.jacobian(q, "panda_link4", point[:3])[:3], change[:, :3].T, atol=1e-9)
    assert_array_equal(arm.jacobian([q], rows="angular_first")[0, :3], arm.jacobian([q])[0, 3:])


def test_tools_add_up_and_leave_the_robot_alone():
    arm, tool = built_in("niryo_one"), rk.make_pose([0.1, 0, 0.02], rpy=[0.1, 0.2, 0.3])
    q, longer = random_joints(arm, 3), arm.with_tool(tool).with_tool(tool)
    assert_allclose(longer.fk(q), arm.fk(q) @ tool @ tool, atol=1e-14)
    assert_allclose(pickle.loads(pickle.dumps(longer)).fk(q), longer.fk(q))
    assert_allclose(robot_from_urdf(longer.to_urdf()).fk(q), longer.fk(q), atol=1e-14)


def test_rx200_waist_column_and_fingers():
    arm = built_in("rx200")
    assert_allclose(arm.jacobian([0] * 5)[:, 0], [0, 0.408575, 0, 0, 0, 1], atol=1e-15)
    q = {**dict.fromkeys(arm.joint_names, 0.0), "left_finger": 0.02}
    assert len(arm.joint_names) == 5
    assert (
        arm.fk(q, "right_finger_link")[1, 3]
        == arm.fk_all(q)["right_finger_link"][1, 3]
        == pytest.approx(-0.02)
    )


def test_joints_by_name_come_in_any_order_and_none_may_be_missing():
    arm = built_in("rx200")
    q = random_joints(arm, 1)[0]
    named = {"left_finger": 0.02, **dict(zip(arm.joint_names[::-1], q[::-1], strict=True))}
    assert_array_equal(arm.fk(named), arm.fk(q))
    del named["elbow"]
    with pytest.raises(rk.RobotKinematicsError, match="no value for joint elbow"):
        arm.fk(named)


def test_any_kind_of_array_gives_the_same():
    arm, q = built_in("niryo_one"), np.array([1, 0, -1, 2, 0, 1])
    read_only, spaced = np.broadcast_to(q.astype(float), 6), np.repeat(q.astype(float), 2)[::2]
    for values in (q, tuple(q), q.astype(np.float32), q.astype(">f8"), read_only, spaced):
        assert_array_equal(arm.fk(values), arm.fk(q.astype(float)))
        assert_array_equal(arm.jacobian(values), arm.jacobian(q.astype(float)))
    pose = arm.fk(q)
    for given in (pose.tolist(), np.asfortranarray(pose), pose.astype(">f8"), pose.repeat(2, 1)[:, ::2]):
        assert_array_equal(arm.ik(given, spaced).q, arm.ik(pose, q).q)
        assert_array_equal(arm.ik_all(given).q, arm.ik_all(pose).q)
    assert_allclose(arm.fk(np.asfortranarray([q, q]))[1], arm.fk(q), atol=1e-15)
    assert arm.fk(np.empty((0, 6))).shape == (0, 4, 4)
    assert_allclose(arm.fk(q + 1e4 * np.pi), arm.fk(q), atol=1e-10)


def test_threads_change_nothing(monkeypatch):
    arm = built_in("panda")
    q, results = random_joints(arm, 60_001), []
    for threads in "13":
        monkeypatch.setenv("ROBOT_KINEMATICS_THREADS", threads)
        results.append((arm.fk(q), arm.jacobian(q), arm.ik(arm.fk(q[:501]), q[1:502]).q))
    for one, three in zip(*results, strict=True):
        assert_array_equal(one, three)
    q[-1, 2] = np.inf
    with pytest.raises(rk.RobotKinematicsError, match="panda_joint3 is inf in row 60000"):
        arm.fk(q)


@pytest.mark.parametrize("method", ["fk", "jacobian", "fk_all", "singularity"])
@pytest.mark.parametrize(
    ("q", "cause"),
    [
        (np.zeros(5), "must be 6 values"),
        (np.zeros((2, 2, 6)), "must be 6 values"),
        (np.array([0, 0, np.nan, 0, 0, 0]), "joint_3 is nan"),
        (["a"] * 6, "real numbers"),
        ([[0] * 6, [0]], "regular array"),
        (np.zeros(6, complex), "real numbers"),
        (None, "must be 6 values"),
    ],
)
def test_bad_joints_are_named(method, q, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        getattr(built_in("niryo_one"), method)(q)


def test_unknown_names_get_their_nearest_match():
    with pytest.raises(rk.RobotKinematicsError, match="did you mean 'tool_link'"):
        built_in("niryo_one").fk(np.zeros(6), "tol_link")
    with pytest.raises(rk.RobotKinematicsError, match="did you mean 'niryo_one'"):
        rk.load_robot("nyrio_one")
    with pytest.raises(rk.RobotKinematicsError, match="unknown axes 'world'"):
        built_in("panda").jacobian(np.zeros(7), axes="world")


@pytest.mark.long
def test_without_numba_the_same_code_runs_after_one_warning():
    program = """
import sys; sys.modules["numba"] = None
import numpy as np, robot_kinematics as rk
for name in ("niryo_one", "rx200", "desktop_6r", "panda"):
    arm = rk.load_robot(name)
    q = arm.named_poses["home"] + 0.3
    assert np.abs(arm.fk([arm.ik(arm.fk(q)).q]) - arm.fk(q)).max() < 1e-9 and arm.jacobian([q]).any()
assert np.abs(arm.ik_all(arm.fk(q), seed=q, locked={"panda_joint3": q[2]}).q[0] - q).max() < 1e-9
"""
    environment = {**os.environ, "PYTHONPATH": str(REPOSITORY)}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Warning") == 1
    assert "Numba is not usable" in done.stderr
