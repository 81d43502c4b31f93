import numpy as np
import pytest
from arms import built_in, hard_joints
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from benchmarks.peers import random_joints


@pytest.mark.parametrize(
    ("name", "kind", "expected"),
    [
        ("desktop_6r", "wrist at 0", "wrist"),
        ("desktop_6r", "stretched", "elbow"),
        ("desktop_6r", "on the base axis", "shoulder"),
        ("niryo_one_v1", "wrist at 1e-6", "wrist"),
        ("rx200", "stretched", "elbow"),
    ],
)
def test_each_singularity_has_its_name_and_its_lost_direction(name, kind, expected):
    arm = built_in(name)
    for q in hard_joints(arm, kind, 10):
        found = arm.singularity(q)
        assert found.names == (expected,)
        assert found.manipulability < 1e-7
        assert found.condition_number > 1e5
        assert found.lost_directions.shape == (1, 6)
        assert_allclose(found.lost_directions @ arm.jacobian(q), 0, atol=1e-6)


@pytest.mark.parametrize("name", ["niryo_one", "rx200", "panda"])
def test_an_ordinary_pose_has_the_textbook_measures(name):
    arm = built_in(name)
    q = random_joints(arm, 1)[0]
    found, jacobian = arm.singularity(q), arm.jacobian(q)
    gram = jacobian @ jacobian.T if len(q) >= 6 else jacobian.T @ jacobian
    assert (found.is_singular, found.names) == (False, ())
    assert found.manipulability == pytest.approx(np.sqrt(np.linalg.det(gram)))
    assert found.condition_number == pytest.approx(np.linalg.cond(jacobian))


def test_axis_1_on_axis_4_is_singular():
    arm, shoulder = built_in("desktop_6r"), np.arccos(0.01 / 0.12)
    q = [0, shoulder, 1.5 * np.pi - shoulder, 0.4, 0.9, 0]
    assert_allclose(np.abs(arm.jacobian(q)[:, 0]), np.abs(arm.jacobian(q)[:, 3]), atol=1e-12)
    assert np.linalg.matrix_rank(arm.jacobian(q), 1e-12) == 5
    assert arm.singularity(q).names == ("shoulder",)


def test_the_rx200_pointing_up_its_own_axis_frees_waist_and_wrist():
    arm = built_in("rx200")
    found = arm.ik_all(arm.fk([0, -np.arctan2(0.05, 0.2), np.arctan2(0.05, 0.2) - np.pi / 2, 0, 0]))
    assert (found.singularities, found.free_joints) == (("shoulder", "elbow"), ("waist", "wrist_rotate"))


def test_the_niryo_offset_moves_its_wrist_singularity_off_zero():
    arm = built_in("niryo_one")

    def at(joint_5):
        return [0, -0.5, 0, 0, joint_5, 0]

    lost = brentq(lambda angle: np.linalg.det(arm.jacobian(at(angle))), -0.2, 0.2)
    assert abs(lost) > 1e-3
    assert arm.singularity(at(lost)).names == arm.singularity(at(0), 0.05).names == ("wrist",)
    assert not arm.singularity(at(0)).is_singular


def test_a_stretched_seven_joint_arm_is_at_its_elbow_singularity():
    arm = built_in("cad_7r")
    assert arm.singularity([0.3, 0.5, 0.7, np.pi + np.arctan2(0.1455, 0.4315), 0.4, 1, 0]).names == ("elbow",)
