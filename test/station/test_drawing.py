"""What the page draws, without a browser."""

import numpy as np
import pytest
from support import require

trimesh = require("trimesh")
require("cv2")
require("rclpy")

import robot_kinematics as rk
from robot_kinematics.kinematics.loading import built_in_robots
from robot_kinematics.station.camera_views import colour_mask
from robot_kinematics.station.shapes import arm_parts, block_mesh
from robot_kinematics.vision.colours import DEFAULT_COLOURS, ColourRange, name_colour
from robot_kinematics.workcell.blocks import DISTRACTORS, SceneBlock

ARM = """<robot name="arm">
  <link name="base"><visual><origin xyz="0 0 1"/><geometry><mesh filename="{}" scale="0.001 0.002 0.003"/>
  </geometry></visual></link><link name="tip"/>
  <joint name="turn" type="continuous"><parent link="base"/><child link="tip"/><origin xyz="0 0 0.2"/></joint>
</robot>"""


@pytest.mark.parametrize("name", built_in_robots())
def test_each_built_in_arm_is_drawn_whole(name):
    model = rk.load_robot(name).model
    parts, missing = arm_parts(model)
    assert missing == []
    assert {part.link for part in parts} == {link.name for link in model.links.values() if link.visuals}


def test_a_mesh_beside_the_description_is_scaled_and_placed(tmp_path):
    trimesh.creation.box((100, 100, 100)).export(tmp_path / "base.stl")
    (tmp_path / "arm.urdf").write_text(ARM.format("base.stl"))
    (part,), missing = arm_parts(rk.load_robot(tmp_path / "arm.urdf").model)
    assert missing == []
    np.testing.assert_allclose(part.mesh.bounds, [[-0.05, -0.1, 0.85], [0.05, 0.1, 1.15]])


@pytest.mark.parametrize("mesh", ["absent.stl", "broken.stl", "broken.xyzzy", "."])
def test_a_rod_stands_in_for_a_mesh_that_cannot_be_read(tmp_path, mesh):
    for name in ("broken.stl", "broken.xyzzy"):
        (tmp_path / name).write_text("no mesh")
    (tmp_path / "arm.urdf").write_text(ARM.format(mesh))
    (part,), missing = arm_parts(rk.load_robot(tmp_path / "arm.urdf").model)
    assert missing == [mesh]
    assert part.mesh.bounds[1, 2] == pytest.approx(0.2)


@pytest.mark.parametrize(("shape", "size"), DISTRACTORS.items())
def test_a_block_fills_its_box(shape, size):
    mesh = block_mesh(SceneBlock("red", "distractor", shape, np.array(size), np.eye(4)))
    np.testing.assert_allclose(mesh.bounds, np.outer([-0.5, 0.5], size), atol=1e-4)


def test_the_mask_is_what_the_detector_would_name():
    pixels = np.random.default_rng(0).integers(0, 256, (1, 3000, 3), np.uint8)
    bounded = ColourRange("dull", (0, 0, 0), (179, 255, 255), (50, 100, 90), (200, 160, 150))
    for colour in (*DEFAULT_COLOURS, bounded):
        named = [name_colour(pixel, [colour]) == colour.name for pixel in pixels[0]]
        assert any(named)
        assert colour_mask(pixels, colour)[0].tolist() == named
