"""Contacts at a pose and along a move, against Coal and against sums that can be done by hand."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from support import require

import robot_kinematics as rk
from robot_kinematics.motion.collision import meshes

READY = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
RING = trimesh.creation.torus(0.2, 0.015, major_sections=16, minor_sections=6)
# A boom that turns, slides out, and swings a thin rod and its mirror image.
BOOM = """<robot name="boom"><link name="base"/><link name="turret"/><link name="slide"/>
<link name="rod"><collision><origin xyz="0.2 0 0"/><geometry>{}</geometry></collision></link>
<link name="twin"><collision><origin xyz="0 0.2 0"/><geometry><sphere radius="0.01"/></geometry>
</collision></link>
<joint name="turn" type="continuous"><parent link="base"/><child link="turret"/><axis xyz="0 0 1"/></joint>
<joint name="out" type="prismatic"><parent link="turret"/><child link="slide"/>
<limit lower="0" upper="0.5"/></joint>
<joint name="swing" type="revolute"><parent link="slide"/><child link="rod"/><axis xyz="0 1 0"/>
<limit lower="-2" upper="2"/></joint>
<joint name="mirror" type="revolute"><parent link="slide"/><child link="twin"/><origin xyz="0 0 0.1"/>
<limit lower="-9" upper="9"/><mimic joint="swing" multiplier="-3" offset="0.2"/></joint></robot>"""


def boom(folder, geometry='<box size="0.4 0.002 0.002"/>'):
    (folder / "boom.urdf").write_text(BOOM.format(geometry))
    return rk.load_robot(folder / "boom.urdf", tip="rod")


def at(x=0.0, y=0.0, z=0.0):
    return rk.make_pose((x, y, z))


def clutter(rng):
    """One of each shape. None fits inside a link, where Coal would not see it."""
    poses = [
        rk.make_pose(rng.uniform((-0.5, -0.5, 0), (0.5, 0.5, 0.9)), rpy=rng.uniform(-3, 3, 3))
        for _ in range(4)
    ]
    return [
        rk.Obstacle.box([0.5, *rng.uniform(0.002, 0.2, 2)], poses[0], "box"),
        rk.Obstacle.cylinder(rng.uniform(0.002, 0.1), 0.5, poses[1], "cylinder"),
        rk.Obstacle.sphere(rng.uniform(0.1, 0.15), poses[2], "sphere"),
        rk.Obstacle("mesh", (), poses[3], "ring", RING.triangles),
    ]


def names(contacts):
    return {frozenset([contact.first, contact.second]) for contact in contacts}


def test_the_pandas_contacts_are_coals(panda, panda_planner, coal_panda):
    rng, seen = np.random.default_rng(0), []
    for _ in range(20):
        coal_panda.arrange(obstacles := clutter(rng))
        for q in rng.uniform(panda.lower, panda.upper, (8, 7)):
            seen += (expected := coal_panda.touching(q))
            found = panda_planner.contacts(q, obstacles)
            # Coal sees only surfaces, and so misses a finger that lies wholly inside a link.
            buried = [contact for contact in found if "finger" in contact.first and contact.depth > 0.03]
            assert names(found) - names(buried) <= expected <= names(found)
    assert all(sum(name in pair for pair in seen) > 5 for name in ("box", "cylinder", "sphere", "ring"))
    assert any(all(name.startswith("panda") for name in pair) for pair in seen)


def test_the_edge_of_a_contact_is_coals_to_a_hundredth_of_a_millimetre(panda, panda_planner, coal_panda):
    rng, edges = np.random.default_rng(1), 0
    while edges < 25:
        coal_panda.arrange(obstacles := clutter(rng))
        free, hit = rng.uniform(panda.lower, panda.upper, (2, 7))
        if not coal_panda.is_free(free) or coal_panda.is_free(hit):
            continue
        space = panda_planner._space(obstacles, None)
        for _ in range(26):
            middle = (free + hit) / 2
            free, hit = (middle, hit) if coal_panda.is_free(middle) else (free, middle)
        assert not space.padded(2e-6).is_free(hit)
        assert all(contact.depth < 1e-5 for contact in panda_planner.contacts(free, obstacles))
        edges += 1


def test_a_makers_arm_in_stl_agrees_with_coal(oracles):
    share = next(Path(require("pinocchio").__file__).parents[4].glob("share/example-robot-data"))
    urdf, srdf = (
        share / "robots/ur_description/urdf/ur5_robot.urdf",
        share / "robots/ur_description/srdf/ur5.srdf",
    )
    arm, judge = rk.load_robot(urdf, tip="tool0"), oracles.CoalJudge(urdf, srdf, [share.parent])
    planner, rng, verdicts = rk.Planner(arm, srdf), np.random.default_rng(2), []
    for _ in range(10):
        judge.arrange(obstacles := clutter(rng))
        for start, goal in rng.uniform(-3, 3, (3, 2, 6)):
            verdicts.append(judge.is_free(start) and judge.is_free(goal))
            plan = planner.plan(start, goal, obstacles, time_limit=0.05)
            assert (plan.blocked in ("start", "goal")) != verdicts[-1] or "base_link" in str(
                judge.touching(start)
            )
            assert judge.passes(plan.q, 0.03)
    assert 3 < sum(verdicts) < 27


def test_a_move_is_free_only_if_every_point_of_it_is(tmp_path):
    planner, rng, verdicts = rk.Planner(boom(tmp_path)), np.random.default_rng(3), []
    wires = [
        rk.Obstacle.cylinder(0.003, 0.6, rk.make_pose(rng.uniform(-0.6, 0.6, 3), rpy=rng.uniform(-3, 3, 3)))
        for _ in range(12)
    ]
    space = planner._space(wires, None)
    for ends in rng.uniform((-3, 0, -2), (3, 0.5, 2), (150, 2, 3)):
        verdicts.append(space.is_free(ends))
        dense = np.linspace(*ends, 3000)
        # No point moves 2 mm between these samples.
        assert (
            space.is_free(dense, is_joined=False)
            if verdicts[-1]
            else not space.padded(0.002).is_free(dense, False)
        )
    assert 20 < sum(verdicts) < 130


def test_a_foil_between_any_samples_blocks_the_move(tmp_path):
    planner = rk.Planner(boom(tmp_path, '<box size="0.4 0.00001 0.00001"/>'))
    foil = rk.Obstacle.box(
        [0.001, 1e-5, 1e-5], rk.make_pose((0.9 * np.cos(0.3137), 0.9 * np.sin(0.3137), 0)), "foil"
    )
    ends = np.array([[0, 0.5, 0], [1, 0.5, 0]])
    space = planner._space([foil], None)
    assert space.is_free(np.linspace(*ends, 101), is_joined=False)
    assert str(space.contact_along(ends)) == "rod would hit foil"


@pytest.mark.parametrize(
    "obstacle",
    [
        rk.Obstacle.box([1, 1, 1], at(0.2, 0, -0.543)),
        rk.Obstacle.sphere(0.1, at(0.2, 0, -0.143)),
        rk.Obstacle.cylinder(0.1, 1, rk.make_pose((0.2, 0, -0.143), rpy=(np.pi / 2, 0, 0))),
        rk.Obstacle("mesh", (), at(0.2, 0, -0.543), "", trimesh.creation.box([1, 1, 1]).triangles),
    ],
)
def test_the_depth_is_the_shift_that_parts_them(tmp_path, obstacle):
    (contact,) = rk.Planner(boom(tmp_path, '<box size="0.1 0.1 0.1"/>')).contacts([0, 0, 0], [obstacle])
    assert (contact.first, contact.second) == ("rod", f"{obstacle.shape} 0")
    assert contact.depth == pytest.approx(0.007, abs=1e-5)


def test_what_lies_wholly_inside_a_mesh_touches_it_and_a_hollow_is_free(tmp_path, panda, panda_planner):
    for link in ("panda_link4", "panda_link6"):
        grain = rk.Obstacle.sphere(0.002, panda.fk(READY, link) @ at(0.02 if "6" in link else -0.04), "grain")
        assert frozenset([link, "grain"]) in names(panda_planner.contacts(READY, [grain]))
    planner, fat = rk.Planner(boom(tmp_path, '<sphere radius="0.01"/>')), trimesh.creation.torus(0.1, 0.04)
    assert not planner.contacts([0, 0, 0], [rk.Obstacle("mesh", (), at(0.2), "", fat.triangles)])
    assert planner.contacts([0, 0, 0], [rk.Obstacle("mesh", (), at(0.3), "", fat.triangles)])
    cube = trimesh.creation.box([0.1] * 3)
    tray = cube.triangles[cube.face_normals[:, 2] < 0.5]
    assert not planner.contacts([0, 0, 0], [rk.Obstacle("mesh", (), at(0.2), "", tray)])


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "dae"])
def test_each_format_is_read_with_its_scale(tmp_path, kind):
    file = tmp_path / "parts" / f"cube.{kind[:3].upper()}"
    file.parent.mkdir()
    content = trimesh.creation.box([100, 100, 100]).export(file_type=kind)
    content, scale = content.encode() if isinstance(content, str) else content, 0.001
    if kind == "dae":
        content, scale = content.replace(b"</asset>", b'<unit meter="0.001" name="mm"/></asset>', 1), 1.0
    file.write_bytes(content)
    mesh = f'<mesh filename="package://parts/{file.name}" scale="{scale} {scale} {-2 * scale}"/>'
    planner = rk.Planner(boom(tmp_path, mesh))
    assert not planner.contacts([0, 0, 0], [rk.Obstacle.mesh(file, at(0.2, 0, -0.1501), scale=scale)])
    (contact,) = planner.contacts([0, 0, 0], [rk.Obstacle.mesh(file, at(0.2, 0, -0.149), scale=scale)])
    assert contact.depth == pytest.approx(0.001, abs=1e-5)


@pytest.mark.parametrize(
    ("content", "problem"), [(None, "cannot find"), (b"", "0 triangles"), (b"x" * 999, "")]
)
def test_a_missing_or_damaged_mesh_is_named(tmp_path, content, problem):
    if content is not None:
        (tmp_path / "rod.stl").write_bytes(content)
    with pytest.raises(rk.InputError, match=r"mesh of rod .*rod\.stl") as raised:
        rk.Planner(boom(tmp_path, '<mesh filename="rod.stl"/>'))
    assert problem in str(raised.value)


def test_a_meshs_tree_is_built_once_and_again_if_its_file_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    built, build = [], meshes._build
    monkeypatch.setattr(meshes, "_build", lambda *given: built.append(1) or build(*given))
    first = meshes.hull_tree(RING.triangles * 1.25).nodes
    assert np.array_equal(meshes.hull_tree(RING.triangles * 1.25).nodes, first) and len(built) == 1
    (file,) = tmp_path.rglob("*.npz")
    file.write_bytes(file.read_bytes()[:-999])
    assert np.array_equal(meshes.hull_tree(RING.triangles * 1.25).nodes, first) and len(built) == 2


def test_without_an_srdf_it_misses_nothing_that_the_srdf_checks(panda, panda_planner):
    alone, poses = rk.Planner(panda), np.random.default_rng(4).uniform(panda.lower, panda.upper, (120, 7))
    assert not alone.contacts(READY)
    # At zero the hand is folded into the forearm. That is no reason to ignore the pair.
    for q in (np.zeros(7), *poses):
        assert names(alone.contacts(q)) == names(panda_planner.contacts(q))
    assert alone.contacts(np.zeros(7))


def test_the_kernels_run_without_numba(tmp_path):
    boom(tmp_path, '<box size="0.4 0.02 0.02"/>')
    program = (
        "import robot_kinematics as rk; planner = rk.Planner(rk.load_robot('boom.urdf', tip='rod'));"
        "post = rk.Obstacle.cylinder(0.02, 0.2, rk.make_pose((0.6, 0, 0)));"
        "assert len(planner.plan([-0.5, 0.4, 0], [0.5, 0.4, 0], [post], time_limit=200).q) > 2"
    )
    prefix = "import os; os.environ['NUMBA_DISABLE_JIT'] = '1';"
    subprocess.run([sys.executable, "-c", prefix + program], cwd=tmp_path, check=True)
