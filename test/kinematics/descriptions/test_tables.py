"""Robots from DH tables, screw axes and robot files."""

import numpy as np
import pytest
from arms import built_in, from_yaml
from numpy.testing import assert_allclose
from support import REPOSITORY, require

import robot_kinematics as rk
from benchmarks.peers import random_joints
from robot_kinematics.kinematics.descriptions.screws import write_screws
from robot_kinematics.kinematics.loading import built_in_robots, robot_from_urdf

FORMATS = REPOSITORY / "test" / "formats"
SCARA_AT = [np.pi / 2, -np.pi / 2, 0.1], rk.make_pose([0.15, 0.25, 0.15], rpy=[np.pi, 0, 0])
PLAIN = "theta,d,a,alpha\n0,0.1,0.25,pi/2\n-pi/2,0,0.001,0\n"


def from_text(folder, text, name="arm.csv", encoding="utf-8", **options):
    (folder / name).write_bytes(text.encode(encoding))
    return rk.load_robot(folder / name, **options)


@pytest.mark.parametrize("file", ["dh_v1.yaml", "dh_v1.csv", "screws_v1.yaml"])
def test_version_1_tables_open(file):
    arm = rk.load_robot(FORMATS / file)
    assert arm.joint_names == ("shoulder", "elbow", "lift")
    assert_allclose(arm.fk(SCARA_AT[0]), SCARA_AT[1], atol=1e-14)
    assert len(arm.ik_all(SCARA_AT[1]).q) == 1
    again = robot_from_urdf(arm.to_urdf())
    assert_allclose(again.fk(SCARA_AT[0]), SCARA_AT[1], atol=1e-14)
    assert_allclose([again.lower, again.upper, again.max_speed], [arm.lower, arm.upper, arm.max_speed])


def test_limits_take_the_unit_of_their_joint():
    arm = rk.load_robot(FORMATS / "dh_v1.yaml")
    assert_allclose([arm.upper, arm.max_speed], [[np.radians(150), np.inf, 0.2], [np.pi, np.inf, np.inf]])


def test_a_version_1_robot_file_opens():
    arm = rk.load_robot(FORMATS / "robot_v1.yaml")
    assert (arm.tip, arm.max_speed.tolist(), arm.max_acceleration.tolist()) == (
        "wrist_link",
        [1, 1, 2, 2],
        [3, 3, 4, 4],
    )
    assert arm.with_tip("forearm_link").named_poses["home"].tolist() == [0, -np.pi / 4, 0]


@pytest.mark.parametrize("convention", ["standard", "modified"])
def test_dh_tables_agree_with_robotics_toolbox(tmp_path, convention):
    rtb, rng = require("roboticstoolbox"), np.random.default_rng(0)
    suffix, rows, links = "DH" if convention == "standard" else "MDH", [], []
    for kind in ("Revolute", "Prismatic", "Revolute", "Revolute", "Prismatic", "Revolute"):
        theta, d, a, alpha = rng.uniform(-2, 2, 4).tolist()
        rows.append({"type": kind, "theta": theta, "d": d, "a": a, "alpha": alpha})
        own = {"d": d, "offset": theta} if kind == "Revolute" else {"theta": theta, "offset": d}
        links.append(getattr(rtb, kind + suffix)(a=a, alpha=alpha, **own))
    arm, peer = from_yaml(tmp_path, convention=convention, joints=rows), rtb.DHRobot(links)
    for q in random_joints(arm, 10):
        assert_allclose(arm.fk(q), peer.fkine(q).A, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN.replace("\n", "\r\n"), {"encoding": "utf-8-sig"}),
        (PLAIN.replace(",", "\t").upper(), {"encoding": "utf-16"}),
        (
            "My Mini-1 arm, é\n\nAlpha [°];A [mm];D [cm];Theta [°]\n90;250;10,0;0\n;;;\n0;1;0;-90\n",
            {"encoding": "cp1252"},
        ),
        ("i,θ_i,d_i,a_i,α_i\n1,q1,0.1,.25,π/2\n2,θ2 - pi/2,0,1e-3,0\n", {}),
        ("theta d a alpha\n0 100 250 90\n-90 0 1 0\n", {"length_unit": "mm", "angle_unit": "degrees"}),
        ("alpha(i-1),a(i-1),d(i),theta(i),type\n0,0,0.1,0,R\n90°,0.25,0,-90°,R\n0,0.001,0,0,fixed\n", {}),
        ("Craig's form\nalpha,a,d,theta,type\n0,0,0.1,0,R\npi/2,0.25,0,-pi/2,R\n0,0.001,0,0,F\n", {}),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, options):
    assert_allclose(
        from_text(tmp_path, text, **options).fk([0.3, 0.4]),
        from_text(tmp_path, PLAIN).fk([0.3, 0.4]),
        atol=1e-14,
    )


@pytest.mark.parametrize("name", built_in_robots())
def test_screw_axes_round_trip(tmp_path, name):
    arm = built_in(name)
    again, q = from_text(tmp_path, write_screws(arm), "arm.yaml"), random_joints(arm, 20)
    assert_allclose(again.fk(q), arm.fk(q), atol=1e-13)
    assert (again.joint_names, again.ik_method, again.lower.tolist()) == (
        arm.joint_names,
        arm.ik_method,
        arm.lower.tolist(),
    )


def test_screw_axes_in_the_body_frame(tmp_path):
    arm = built_in("niryo_one")
    axes = arm.jacobian(np.zeros(6), axes="tool", rows="angular_first").T * [1, 1, 1, 1000, 1000, 1000]
    home = {"xyz": [245.2, 0, 417.5]}
    body = from_yaml(tmp_path, frame="body", length_unit="mm", screw_axes=axes.tolist(), home=home)
    assert_allclose(body.fk([0.3] * 6), arm.fk([0.3] * 6), atol=1e-13)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "theta,d,a,alpha\n0,0,0,0\n0,103.9,0,0", "a.csv:3: d: 103.9 looks like millimetres"),
        ("a.csv", "theta,d,a,alpha\n0,0,0,90", "a.csv:2: alpha: 90 looks like degrees"),
        ("a.csv", "theta,d,a,alpha (deg)\n0,0,0,pi/2", "is in radians"),
        ("a.csv", "theta,d (furlong),a,alpha\n0,0,0,0", "unknown unit 'furlong'"),
        ("a.csv", "theta,d,a,alpha\n0,,0,0", "a.csv:2: d: the cell is empty"),
        ("a.csv", "theta,d,a,alpha,uper\n0,0,0,0,1", "a.csv:1: .*did you mean 'upper'"),
        ("a.csv", "theta,d,a\n0,0,0", "missing alpha"),
        ("a.csv", "theta,d,a,alpha,lower,upper\n0,0,0,0,1,0", "a.csv:2: the lower limit"),
        ("a.csv", "theta,d,a,alpha,type\n0,d1,0,0,revolute", "cannot have a variable d"),
        ("a.yaml", "joints: []", "missing convention"),
        ("a.yaml", "convention: standard\njoints:\n- {theta: 0, d: 0, a: 0, alfa: 0}", "a.yaml:3: .*'alpha'"),
        ("a.yaml", "version: 2\nconvention: standard\nnew: 1", "up to version 1"),
        ("a.yaml", "screw_axes:\n- [0, 0, 2, 0, 0, 0]\nhome: {xyz: [0, 0, 0]}", "a.yaml:2: .*unit axis"),
        ("a.yaml", "screw_axes:\n- [0, 0, 1, 0, 0, 1]\nhome: {xyz: [0, 0, 0]}", "has a pitch"),
        ("a.yaml", "urdf: absent.urdf", "cannot read .*absent.urdf"),
    ],
)
def test_a_bad_table_is_named_with_its_line(tmp_path, name, text, cause):
    with pytest.raises(rk.RobotKinematicsError, match=cause):
        from_text(tmp_path, text, name)
