import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import robot_kinematics as rk
from robot_kinematics.geometry.euler import AXIS_STRINGS, euler_from_rotation, rotation_from_euler
from robot_kinematics.geometry.poses import as_pose, invert_pose, pose_error
from robot_kinematics.geometry.rotations import (
    angle_axis_from_rotation,
    quaternion_from_rotation,
    rotation_from_angle_axis,
    rotation_from_quaternion,
)


def test_there_are_24_conventions():
    assert len(set(AXIS_STRINGS)) == 24


@pytest.mark.parametrize("axes", [*AXIS_STRINGS, "ZYX", "ZYZ"])
def test_euler_angles_agree_with_scipy_and_survive_gimbal_lock(axes):
    order = axes if axes.isupper() else axes[1:] if axes[0] == "s" else axes[1:].upper()
    near_locks = [lock + step for lock in np.arange(-2, 3) * np.pi / 2 for step in (0, 1e-12, -1e-8, 1e-5)]
    rng = np.random.default_rng(0)
    for middle in [*near_locks, *rng.uniform(-3, 3, 10)]:
        angles = rng.uniform(-3, 3), middle, rng.choice([np.pi, rng.uniform(-3, 3)])
        rotation = rotation_from_euler(angles, axes)
        assert_allclose(rotation, Rotation.from_euler(order, angles).as_matrix(), atol=1e-14)
        assert_allclose(rotation_from_euler(euler_from_rotation(rotation, axes), axes), rotation, atol=1e-11)


@pytest.mark.parametrize(("pitch", "roll"), [(np.pi / 2, 1.0), (-np.pi / 2, -0.4)])
def test_at_gimbal_lock_the_yaw_is_zero(pitch, roll):
    assert_allclose(
        euler_from_rotation(rotation_from_euler([0.3, pitch, -0.7])), [roll, pitch, 0], atol=1e-12
    )


def test_rpy_turns_about_fixed_axes():
    rotation = rotation_from_euler([np.pi / 2, 0, np.pi / 2])
    assert_allclose(rotation, [[0, 0, 1], [1, 0, 0], [0, 1, 0]], atol=1e-15)
    assert_allclose(quaternion_from_rotation(rotation), [0.5] * 4)


@pytest.mark.parametrize("angle", [0, 1e-12, 1e-6, 1, np.pi - 1e-9, np.pi])
def test_quaternions_and_angle_axis_agree_with_scipy_up_to_half_a_turn(angle):
    for axis in [*np.eye(3), *Rotation.random(20, random_state=0).apply([1, 0, 0])]:
        theirs = Rotation.from_rotvec(angle * axis)
        rotation = rotation_from_angle_axis(angle, 3 * axis)
        assert_allclose(rotation, theirs.as_matrix(), atol=1e-14)
        assert_allclose(rotation_from_quaternion(-2 * theirs.as_quat()), rotation, atol=1e-14)
        assert abs(quaternion_from_rotation(rotation) @ theirs.as_quat()) == pytest.approx(1, abs=1e-14)
        found, about = angle_axis_from_rotation(rotation)
        assert found == pytest.approx(angle, abs=1e-14)
        assert_allclose(rotation_from_angle_axis(found, about), rotation, atol=1e-14)


def test_pose_error_is_in_the_parent_frame():
    start = rk.make_pose([1, 2, 3], rpy=[0.4, 0.5, 0.6])
    goal = rk.make_pose([1, 2, 4], rotation=rotation_from_euler([0, 0, 0.2]) @ start[:3, :3])
    assert_allclose(pose_error(start, goal), [0, 0, 1, 0, 0, 0.2], atol=1e-15)
    assert_allclose(invert_pose(start), np.linalg.inv(start), atol=1e-14)


def test_a_pose_copied_with_three_decimals_is_squared_up():
    rotation = as_pose(rk.make_pose(rpy=[0.4, 0.5, 0.6]).round(3))[:3, :3]
    assert_allclose(rotation @ rotation.T, np.eye(3), atol=1e-14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rk.make_pose(quaternion_xyzw=[0, 0, 0, 0]), "quaternion is zero"),
        (lambda: rk.make_pose([0, np.nan, 0]), "finite"),
        (lambda: rk.make_pose([0, 0]), "3 numbers"),
        (lambda: rk.make_pose(rotation=np.diag([1, 1, -1])), "mirror"),
        (lambda: rk.make_pose(rotation=2 * np.eye(3)), "not a rotation"),
        (lambda: rk.make_pose(rpy=[0, 0, 0], rotation=np.eye(3)), "once"),
        (lambda: as_pose(rk.make_pose([1, 2, 3]).T), "last row"),
        (lambda: rotation_from_euler([0, 0, 0], "sxxz"), "unknown Euler convention"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        call()
