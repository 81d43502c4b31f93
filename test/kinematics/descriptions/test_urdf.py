import shutil
import subprocess

import numpy as np
import pytest
from arms import built_in
from numpy.testing import assert_allclose
from support import REPOSITORY, skip_or_fail_in_ci

import robot_kinematics as rk
from benchmarks.peers import random_joints
from robot_kinematics.kinematics.loading import built_in_robots, robot_from_urdf

VENDOR_RX200 = "interbotix_xsarm_descriptions/urdf/rx200.urdf.xacro"
JOINT = """<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">
<link name="a">{shape}</link><link name="b"/>
<joint name="j" type="{kind}"><parent link="a"/><child link="{child}"/>
{inside}</joint>{after}</robot>"""


def one_joint(kind="continuous", inside="", child="b", shape="", after=""):
    return JOINT.format(**locals())


def saved(folder, text, name="arm.urdf"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("niryo_one", "niryo_one_v2.urdf.xacro"),
        ("niryo_one_v1", "niryo_one_v1.urdf.xacro"),
        ("rx200", VENDOR_RX200),
    ],
)
def test_our_descriptions_agree_with_the_vendors(data, name, file, monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    ours = built_in(name)
    theirs, q = rk.load_robot(data / "urdf" / file, tip=ours.tip), random_joints(ours, 200)
    assert (ours.joint_names, ours.ik_method) == (theirs.joint_names, theirs.ik_method)
    assert_allclose([ours.lower, ours.upper], [theirs.lower, theirs.upper], atol=1e-9, rtol=0)
    for link in ours.model.links:
        assert np.abs(ours.fk(q, link) - theirs.fk(q, link)).max() < 1e-9
    assert theirs.ik_all(theirs.fk(q)).counts.tolist() == ours.ik_all(ours.fk(q)).counts.tolist()
    assert "package://" in theirs.to_urdf()


@pytest.mark.parametrize(
    "robot", [*built_in_robots(), "test/formats/dh_v1.csv", "test/formats/screws_v1.yaml"]
)
def test_what_we_publish_passes_check_urdf(robot, tmp_path):
    if not shutil.which("check_urdf"):
        skip_or_fail_in_ci("needs check_urdf, from liburdfdom-tools")
    arm = rk.load_robot(REPOSITORY / robot if "/" in robot else robot)
    for text in (arm.to_urdf(), arm.with_tool(rk.make_pose([0.1, 0, 0])).to_urdf()):
        done = subprocess.run(["check_urdf", saved(tmp_path, text)], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")


def test_an_ambiguous_tip_lists_the_candidates(data):
    with pytest.raises(rk.RobotKinematicsError, match=r"name the tip: .*rx200/ee_gripper_link \(5 joints\)"):
        rk.load_robot(data / "urdf" / VENDOR_RX200)


def test_xacro_takes_arguments(data):
    arm = rk.load_robot(
        data / "urdf" / VENDOR_RX200, tip="ee_gripper_link", xacro_args={"robot_name": "left"}
    )
    assert arm.tip == "left/ee_gripper_link"


def test_only_a_request_for_an_absent_mesh_fails(tmp_path):
    meshes = [
        f'<visual><geometry><mesh filename="package://{name}/a.stl"/></geometry></visual>'
        for name in ("absent", "kit")
    ]
    arm = rk.load_robot(saved(tmp_path, one_joint(shape="".join(meshes)), "kit/urdf/arm.urdf"))
    absent, present = arm.model.links["a"].visuals
    assert saved(tmp_path, "solid", "kit/a.stl") == arm.model.find_mesh(present)
    assert "package://absent/a.stl" in arm.to_urdf()
    with pytest.raises(rk.RobotKinematicsError, match="cannot find package://absent/a.stl"):
        arm.model.find_mesh(absent)


def test_the_specifications_defaults_hold():
    arm = robot_from_urdf(one_joint(inside='<limit lower="-1" upper="1" velocity="2" effort="1"/>'))
    assert (arm.lower[0], arm.upper[0], arm.max_speed[0]) == (-np.inf, np.inf, 2)
    assert_allclose(arm.fk([0.5]), rk.make_pose(rpy=[0.5, 0, 0]), atol=1e-15)
    nested = '<transmission name="t"><joint name="j"/></transmission><gazebo><link name="x"/></gazebo>'
    assert robot_from_urdf(one_joint(after=nested)).joint_names == ("j",)


def test_a_tie_to_an_absent_joint_is_dropped_with_a_warning():
    with pytest.warns(UserWarning, match="what j should mimic is not a moving joint"):
        assert robot_from_urdf(one_joint(inside='<mimic joint="k"/>')).joint_names == ("j",)


def test_planar_and_floating_joints_are_spelt_out():
    planar = robot_from_urdf(one_joint("planar", '<axis xyz="0 0 2"/>'))
    assert_allclose(planar.fk([1, 2, 0.3]), rk.make_pose([1, 2, 0], rpy=[0, 0, 0.3]), atol=1e-15)
    floating = robot_from_urdf(one_joint("floating"))
    pose = rk.make_pose([1, 2, 3], rpy=[0.6, 0.5, 0.4])
    assert_allclose(floating.fk([1, 2, 3, 0.4, 0.5, 0.6]), pose, atol=1e-15)
    assert floating.ik(pose).ok


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["arm.urdf", "arm.xacro"])
def test_encodings_line_ends_and_entities(tmp_path, encoding, name):
    head = f'<?xml version="1.0" encoding="{encoding}"?>\n<!-- é: x -->'
    text = head + '<!DOCTYPE robot [<!ENTITY up "0 0 1e-1">]>' + one_joint(inside='<origin xyz="&up;"/>')
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    arm = rk.load_robot(tmp_path / name)
    assert robot_from_urdf(arm.to_urdf()).fk([0])[2, 3] == 0.1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one_joint(inside="<origin>"), "arm.urdf:4: not valid XML"),
        (one_joint(inside='<origin xyz="0 0"/>'), "arm.urdf:4: <origin>: xyz must be 3 finite numbers"),
        (one_joint(inside='<origin rpy="0 nan 0"/>'), "arm.urdf:4: <origin>: rpy must be"),
        (one_joint(inside='<axis xyz="0 0 0"/>'), "axis is zero"),
        (one_joint("revolute"), "arm.urdf:3: <joint>: missing <limit>"),
        (one_joint("revolute", '<limit lower="1" upper="0"/>'), "no value lies between"),
        (one_joint("revolut"), "did you mean 'revolute'"),
        (one_joint(child="c"), "arm.urdf:3: <joint>: unknown link 'c'"),
        (one_joint(child="a"), "loop"),
        (one_joint(inside='<mimic joint="j"/>'), "mimics itself"),
        (one_joint(after='<link name="b"/>'), "two links are named 'b'"),
        (one_joint(after='<link name="c"/>'), "one root link"),
        (one_joint("fixed"), "no moving joint"),
        ("<sdf/>", "starts with <robot>"),
        ("", "not valid XML"),
        (one_joint(after="<xacro:absent/>"), "arm.urdf: xacro: unknown macro"),
        (one_joint(after='<xacro:include filename="$(find absent)/a.xacro"/>'), "package://absent/a.xacro"),
    ],
)
def test_a_malformed_file_is_named_with_its_line(tmp_path, text, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        rk.load_robot(saved(tmp_path, text))
