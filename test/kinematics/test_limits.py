"""Narrower limits, and the limits of joints that only follow."""

import math

import numpy as np
import pinocchio
import pytest

import robot_kinematics as rk
from robot_kinematics.errors import InputError
from robot_kinematics.kinematics.loading import robot_from_urdf


def two_joints(first='type="continuous">', second='type="continuous">'):
    return robot_from_urdf(
        f"""<robot name="two"><link name="a"/><link name="b"/><link name="c"/><link name="tip"/>
        <joint name="one" {first}<parent link="a"/><child link="b"/><axis xyz="0 0 1"/></joint>
        <joint name="two" {second}<parent link="b"/><child link="c"/><axis xyz="0 0 1"/>
          <origin xyz="0.3 0 0"/></joint>
        <joint name="end" type="fixed"><parent link="c"/><child link="tip"/><origin xyz="0.2 0 0"/></joint>
        </robot>"""
    )


def test_narrower_limits_bind_ik_and_the_named_poses_and_leave_the_original_alone():
    wide = rk.load_robot("niryo_one")
    narrow = wide.within(np.full(6, -0.5), {"joint_1": 0.25, "joint_2": 9.0})
    assert narrow.lower.tolist() == [-0.5] * 6
    assert narrow.upper.tolist() == [0.25, *wide.upper[1:]]
    assert all((narrow.lower <= q).all() for q in narrow.named_poses.values())
    assert narrow.max_speed.tolist() == wide.max_speed.tolist()
    pose = wide.fk([0.4, 0, 0, 0, 0.3, 0])
    assert wide.ik(pose)
    assert "outside the joint limits" in narrow.ik(pose).message


def test_the_exported_urdf_carries_narrower_limits():
    for arm in (rk.load_robot("niryo_one"), two_joints()):
        size = len(arm.joint_names)
        model = pinocchio.buildModelFromXML(arm.within([-0.5] * size, [0.25] * size).to_urdf())
        assert model.lowerPositionLimit[:size].tolist() == [-0.5] * size
        assert model.upperPositionLimit[:size].tolist() == [0.25] * size


@pytest.mark.parametrize(
    ("lower", "cause"), [({"three": 0}, "three"), ([0], "2 values"), ([math.nan, 0], "one"), ([0, 2], "two")]
)
def test_limits_that_make_no_sense_are_refused(lower, cause):
    with pytest.raises(InputError, match=cause):
        two_joints().within(lower, [1, 1])


def test_the_limits_of_a_mimic_joint_bind_its_leader():
    tie = '<mimic joint="one" multiplier="-2" offset="0.2"/>'
    arm = two_joints(second=f'type="revolute">{tie}<limit lower="-1" upper="0.4" velocity="3"/>')
    assert [*arm.lower, *arm.upper, *arm.max_speed] == pytest.approx([-0.1, 0.6, 1.5])
    assert arm.ik(arm.fk([0.5]))
    assert not arm.ik(arm.fk([0.7]))
    assert two_joints(second=f'type="revolute">{tie}<limit velocity="3"/>').upper[0] == math.inf
