"""Obstacles in a workcell: its file, its shared text, its physics, and moves among them."""

import numpy as np
import pytest
import trimesh

import robot_kinematics as rk
from robot_kinematics.files.shipped import CONFIG
from robot_kinematics.simulation.render.pictures import save_picture
from robot_kinematics.workcell.sharing import workcell_from_text, workcell_to_text
from robot_kinematics.workcell.workcell import load_workcell

LEFT, RIGHT = np.array([1.0, 0, 0, 0, 0]), np.array([-1.0, 0, 0, 0, 0])
STAND = rk.Obstacle.box([0.04, 0.04, 1.0], rk.make_pose((0, 0.3, 0.5)), "stand")


def cell_with(folder, *obstacles):
    lines = "".join(f"  - {{{obstacle}}}\n" for obstacle in obstacles)
    (folder / "cell.yaml").write_text(
        f"{(CONFIG / 'workcells' / 'armlab.yaml').read_text()}obstacles:\n{lines}"
    )
    return load_workcell(folder / "cell.yaml")


def test_every_shape_is_read_shared_and_simulated(tmp_path):
    trimesh.creation.torus(60, 10).export(tmp_path / "ring.stl")
    cell = cell_with(
        tmp_path,
        "name: stand, shape: box, size: [0.04, 0.04, 1.0], position: [0.45, 0.17, 0.5], rpy: [0, 0, pi/4]",
        "shape: cylinder, radius: 0.04, height: 0.1, position: [-0.3, 0.3, 0.05]",
        "shape: sphere, size: [0.05], position: [-0.3, 0, 0.05]",
        "shape: mesh, file: ring.stl, scale: 0.001, position: [0.3, 0, 0.01]",
    )
    assert [each.name for each in cell.obstacles] == ["stand", "cylinder 2", "sphere 3", "mesh 4"]
    sides = [(0.04, 0.04, 1), (0.08, 0.08, 0.1), (0.1, 0.1, 0.1), (0.14, 0.14, 0.02)]
    np.testing.assert_allclose([each.sides for each in cell.obstacles], sides, atol=1e-6)
    (tmp_path / "ring.stl").unlink()
    shared = workcell_from_text(workcell_to_text(cell)).obstacles
    assert all(a.is_like(b) for a, b in zip(shared, cell.obstacles, strict=True))
    model = rk.simulate(cell, camera=False).world.model
    np.testing.assert_allclose(model.geom("obstacle1").size[:2], (0.04, 0.05))
    save_picture(tmp_path / "cell.png", cell, [], [])


@pytest.mark.parametrize(
    ("obstacle", "problem"),
    [
        ("shape: cone", "choose from box"),
        ("size: [1, 1, 1]", "missing shape"),
        ("shape: box, size: [40, 40, 1000]", "millimetres"),
        ("shape: box, size: [0.1, 0.1]", "3 numbers"),
        ("shape: sphere, radius: 0", "above 0"),
        ("shape: sphere, radius: 0.1, rpy: [0, 0, 90]", "degrees"),
        ("shape: mesh, file: absent.stl", "absent.stl"),
        ("shape: sphere, radius: 0.1, name: a}\n  - {shape: sphere, radius: 0.1, name: a", "two obstacles"),
    ],
)
def test_a_bad_obstacle_is_refused_with_its_line(tmp_path, obstacle, problem):
    with pytest.raises(rk.InputError, match=rf"cell\.yaml:\d+: obstacles\[\d\].*{problem}"):
        cell_with(tmp_path, obstacle)


def test_a_simulation_does_not_start_inside_an_obstacle(tmp_path):
    cell = cell_with(tmp_path, "name: ball, shape: sphere, radius: 0.1, position: [0, 0, 0.2]")
    with pytest.raises(rk.InputError, match="the ball is where the simulated arm starts"):
        rk.simulate(cell, camera=False)


def test_a_new_obstacle_stops_the_moves_that_it_blocks_and_no_others(monkeypatch):
    arm = rk.simulate("armlab", camera=False).manipulator
    arm.move(rk.Waypoint(LEFT))
    earlier = arm.plan([rk.Waypoint(RIGHT)])
    arm.set_obstacles([STAND])
    with pytest.raises(rk.MotionError, match="would hit the stand, which this move was not planned round"):
        arm.follow(earlier)
    follow, far = arm.arm.follow, rk.Obstacle.sphere(0.1, rk.make_pose((2, 0, 0)))
    monkeypatch.setattr(arm.arm, "follow", lambda move: (arm.set_obstacles([*coming]), follow(move)))
    coming = [STAND, far]
    arm.move(rk.Waypoint(RIGHT))
    np.testing.assert_allclose(arm.arm.joints(), RIGHT, atol=0.02)
    arm.set_obstacles([])
    with pytest.raises(rk.MotionError, match="holds, since .* would hit the stand"):
        arm.move(rk.Waypoint(LEFT))
    np.testing.assert_allclose(arm.arm.joints(), RIGHT, atol=0.02)
    arm.move(rk.Waypoint(LEFT))
    np.testing.assert_allclose(arm.arm.joints(), LEFT, atol=0.02)
