"""The figures that the lab reports and the makers print."""

import numpy as np
import pytest
from arms import built_in, from_yaml
from numpy.testing import assert_allclose

import robot_kinematics as rk
from benchmarks.peers import gap_to_nearest, random_joints
from robot_kinematics.geometry.euler import euler_from_rotation, rotation_from_euler
from robot_kinematics.kinematics.control.resolved_rate import RateSettings, run_resolved_rate

TRIAL = [0.3, -0.4, 0.2, 0.5, -0.6, 0.7]


def from_modified_dh(folder, rows):
    joints = [dict(zip(("alpha", "a", "d", "theta", "type"), row, strict=False)) for row in rows]
    return from_yaml(folder, convention="modified", joints=joints)


@pytest.fixture
def niryo_to_frame_6(reference):
    turn = np.array(reference["niryo_one"]["tool_link_from_frame_6"])
    return built_in("niryo_one").with_tool(rk.make_pose(rotation=turn))


@pytest.mark.parametrize(
    ("name", "link", "q", "xyz", "rpy"),
    [
        ("niryo_one", None, [0] * 6, [0.2452, 0, 0.4175], [0, 0, 0]),
        ("niryo_one", None, [0, 0.640187, -1.397485, 0, 0, 0], [0.069574, 0, 0.200778], [0, 0.757298, 0]),
        ("niryo_one", None, TRIAL, [0.301091, 0.102132, 0.343136], [1.366237, 0.707074, 0.664053]),
        ("niryo_one_v1", None, [0] * 6, [0.235, 0, 0.42504], [0, 0, 0]),
        ("niryo_one_v1", None, TRIAL, [0.298166, 0.097334, 0.353018], [1.366237, 0.707074, 0.664053]),
        ("rx200", None, [0] * 5, [0.408575, 0, 0.30457], [0, 0, 0]),
        ("rx200", None, "sleep", [0.122842, 0, 0.074418], [0, 0.55, 0]),
        ("rx200", None, TRIAL[:5], [0.301576, 0.093288, 0.301125], [-0.6, 0.3, 0.3]),
        ("panda", "panda_link7", [0] * 7, [0.088, 0, 1.033], [np.pi, 0, 0]),
        ("panda", None, [0] * 7, [0.088, 0, 0.926], [np.pi, 0, 0]),
        ("panda", None, "home", [0.306891, 0, 0.590282], [np.pi, 0, -np.pi / 4]),
        ("panda", "panda_hand_tcp", "home", [0.306891, 0, 0.590282 - 0.1034], [np.pi, 0, 0]),
    ],
)
def test_the_makers_poses(name, link, q, xyz, rpy):
    arm = built_in(name)
    assert_allclose(
        arm.fk(arm.named_poses[q] if isinstance(q, str) else q, link), rk.make_pose(xyz, rpy=rpy), atol=2e-6
    )


def test_niryo_dh_table_and_zero_pose(reference, niryo_to_frame_6, tmp_path):
    printed, q = reference["niryo_one"], random_joints(niryo_to_frame_6, 100)
    table = from_modified_dh(tmp_path, printed["modified_dh"])
    assert_allclose(table.fk(q), niryo_to_frame_6.fk(q), atol=1e-12)
    assert table.ik_method == "offset-wrist polynomial"
    zero = table.fk(np.zeros(6))
    assert_allclose(zero[:3, 3], printed["zero_pose"]["xyz"], atol=1e-12)
    assert_allclose(
        euler_from_rotation(zero[:3, :3], "ZYX"), printed["zero_pose"]["frame_6_yaw_pitch_roll"], atol=1e-4
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_niryo_half_degree_table(reference, niryo_to_frame_6, sign):
    poses = niryo_to_frame_6.fk(np.vstack([np.zeros(6), sign * np.radians(0.5) * np.eye(6)]))
    table = np.array([[*pose[:3, 3], *euler_from_rotation(pose[:3, :3], "ZYX")] for pose in poses])
    assert_allclose(
        sign * (table[1:] - table[0]), reference["niryo_one"]["half_degree_sensitivity"], atol=1e-4
    )


def test_niryo_velcro_orientations(reference, niryo_to_frame_6):
    for printed in reference["niryo_one"]["velcro_orientations"]:
        found = built_in("niryo_one").ik(rk.make_pose([0.2, -0.05, 0.05], rpy=printed["tool_link_rpy"]))
        assert found.ok
        assert_allclose(niryo_to_frame_6.fk(found.q)[:3, :3], printed["frame_6"], atol=1e-12)


def test_niryo_sixteen_solutions(reference):
    arm = built_in("niryo_one")
    pose = arm.fk(reference["niryo_one"]["sixteen_solutions_at"])
    q = arm.ik_all(pose, within_limits=False).q
    assert len(q) == 16
    assert np.abs(arm.fk(q) - pose).max() < 1e-12
    assert min(gap_to_nearest(q[i], q[:i]) for i in range(1, 16)) > 1e-3


def test_desktop_dh_table(reference, tmp_path):
    arm = built_in("desktop_6r")
    q = random_joints(arm, 100)
    assert_allclose(
        from_modified_dh(tmp_path, reference["desktop_6r"]["modified_dh"]).fk(q), arm.fk(q), atol=1e-12
    )


@pytest.mark.parametrize(
    ("index", "singularities", "free", "remark"),
    [
        (0, ("wrist",), ("joint_4", "joint_6"), "wrist singularity"),
        (1, (), (), "back shoulder branch is out of reach"),
        (2, ("shoulder",), ("joint_1", "joint_6"), "shoulder singularity"),
        (3, ("wrist",), ("joint_4", "joint_6"), "shoulder branch is out of reach"),
    ],
)
def test_desktop_solutions(reference, index, singularities, free, remark):
    arm, case = built_in("desktop_6r"), reference["desktop_6r"]["cases"][index]
    pose = rk.make_pose(case["xyz"], rotation=rotation_from_euler(case["yaw_pitch_roll"], "ZYX"))
    found = arm.ik_all(pose)
    assert (len(found.q), found.singularities, found.free_joints) == (
        len(case["solutions"]),
        singularities,
        free,
    )
    assert remark in found.message
    for printed in np.array(case["solutions"]):
        seeded = arm.ik_all(pose, seed=printed).q if index == 3 else found.q
        assert gap_to_nearest(printed, seeded) < 1e-3


def test_desktop_reach_is_told_to_a_tenth_of_a_nanometre(reference):
    arm, reach = built_in("desktop_6r"), reference["desktop_6r"]["reach"]
    for z in [*reach["reachable_z"], *reach["unreachable_z"], 0.3725294643796591 + 1e-10]:
        pose = rk.make_pose([-0.030, 0, z])
        assert arm.ik_all(pose).ok == arm.ik(pose).ok == (z in reach["reachable_z"])


def test_cad_7r(reference):
    arm, printed = built_in("cad_7r"), reference["cad_7r"]
    axes, home = arm.to_screws()
    assert_allclose(axes[:, :3], printed["axes_at_zero"], atol=1e-12)
    assert_allclose(axes[:, 3:], np.cross(printed["points_on_axes"], printed["axes_at_zero"]), atol=1e-12)
    assert_allclose(home[:3, 3], printed["tip_at_zero"], atol=1e-12)
    for case in printed["jacobians_angular_first_mm"]:
        jacobian = arm.jacobian(case["q"], rows="angular_first")
        assert_allclose(jacobian[:3], case["rows"][:3], atol=1e-4)
        assert_allclose(1000 * jacobian[3:], case["rows"][3:], atol=1e-3)


@pytest.mark.parametrize("frame", ["link7", "tool"])
def test_panda_control_lab(reference, frame):
    printed, arm = reference["panda"], rk.load_robot("panda", tip="panda_link7")
    assert_allclose(arm.fk(printed["q_init"]), printed["base_from_link7"], atol=1e-10)
    if frame == "tool":
        tool = printed["link7_from_tool"]
        arm = arm.with_tool(rk.make_pose(tool["xyz"], rpy=[0, 0, np.radians(tool["yaw_degrees"])]))
    turn = rotation_from_euler([0, printed["goal"]["turn_about_own_initial_y"], 0])
    goal = rk.make_pose(printed["goal"]["xyz"], rotation=arm.fk(printed["q_init"])[:3, :3] @ turn)
    settings, stop = (
        RateSettings(printed["control"]["gain"], plain=True),
        printed["control"]["stop_below_twist_norm"],
    )
    run = run_resolved_rate(arm, printed["q_init"], goal, settings, step=0.1, stop_below=stop)
    assert run.ok
    assert run.times[-1] == pytest.approx(printed["computed_with_step_0p1"][frame]["seconds"])
    assert_allclose(run.q[-1], printed["computed_with_step_0p1"][frame]["q"], atol=1e-4)


def test_rx200_lab_table(reference, tmp_path):
    joints = [
        dict(zip(("theta", "d", "a", "alpha"), row, strict=True))
        for row in reference["rx200"]["standard_dh_mm"]
    ]
    arm = from_yaml(tmp_path, convention="standard", length_unit="mm", joints=joints)
    assert arm.ik_method == "five-joint closed form"
    for case in reference["rx200"]["computed_tip_mm"]:
        assert_allclose(1000 * arm.fk(case["q"])[:3, 3], case["xyz"], atol=1e-3)
        assert gap_to_nearest(np.array(case["q"]), arm.ik_all(arm.fk(case["q"])).q) < 1e-9
