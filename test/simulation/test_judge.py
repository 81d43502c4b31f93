from dataclasses import replace

import numpy as np
import pytest

import robot_kinematics as rk
from robot_kinematics.simulation.judge import judge
from robot_kinematics.simulation.random_scenes import scene_for
from robot_kinematics.tasks.events.settings import EVENTS, RAINBOW
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.workcell.blocks import standing_block
from robot_kinematics.workcell.workcell import load_workcell

TAG_1, TAG_2 = (-0.25, -0.025), (0.25, -0.025)


@pytest.fixture(scope="module")
def cell():
    return load_workcell("armlab")


def line(pitch=0.05, bend=0.0, colours=RAINBOW):
    return [("large", colour, (i * pitch, 0.2 + bend * (i == 2))) for i, colour in enumerate(colours)]


def stacked(xy, *sizes):
    return [(size, "red", xy) for size in sizes]


@pytest.mark.parametrize(
    ("task", "cubes", "fault"),
    [
        ("sort", [("small", "red", (-0.2, -0.1)), ("large", "red", (0.2, -0.1))], ""),
        ("sort", [("small", "red", (0.2, -0.1))], "own side"),
        ("sort", [("large", "red", (0.2, 0.01))], "behind the arm"),
        ("sort", [("large", "red", (0.2, -0.3))], "off the board"),
        ("stack", stacked(TAG_1, "large", "small", "small") + stacked(TAG_2, *["large"] * 3), ""),
        ("stack", stacked(TAG_1, "large", "small", "large"), "large cube on a small one"),
        ("stack", stacked((-0.22, -0.025), *["large"] * 3), "not on a tag"),
        ("stack", stacked(TAG_1, *["large"] * 4) + stacked(TAG_2, "small", "small"), "[4, 2] high"),
        ("line-up", line(bend=0.003), ""),
        ("line-up", line(bend=0.004), "3.3 mm off its line"),
        ("line-up", line(pitch=0.053), "303 mm long"),
        ("line-up", line(colours=("red", "yellow", "orange")), "rainbow order"),
        ("line-up", line(pitch=0), "in a pile"),
        ("tower", line(pitch=0), ""),
        ("tower", line(pitch=0, colours=RAINBOW[::-1]), "rainbow order"),
        ("tower", line(), "not one tower"),
        ("tower", stacked(TAG_1, "large", "small"), "not one tower"),
    ],
)
def test_each_rule_of_each_event(cell, task, cubes, fault):
    blocks = []
    for size, colour, xy in cubes:
        blocks.append(standing_block(cell, blocks, size, colour, np.array(xy)))
    verdict = judge(task, blocks, cell)
    assert verdict.success == (not fault)
    assert fault in " ".join(verdict.faults)
    assert "the limit is" in judge(task, blocks, cell, seconds=601).faults[-1]


@pytest.mark.parametrize(("z", "roll"), [(0.1, 0.0), (0.019, 0.3)])
def test_a_cube_in_the_air_or_on_its_edge_does_not_count(cell, z, roll):
    cube = standing_block(cell, [], "large", "red", np.zeros(2))
    assert not judge(
        "sort", [replace(cube, pose=rk.make_pose((0.2, -0.1, z), rpy=(roll, 0, 0)))], cell
    ).success


@pytest.mark.parametrize("task", ["tiling", *EVENTS])
def test_an_untouched_scene_fails(cell, task):
    assert not any(judge(task, scene_for(task, cell, seed).blocks, cell).success for seed in range(4))


def test_a_tile_is_measured_from_its_place(cell):
    blocks = [
        replace(block, pose=rk.make_pose((x + 0.003, y - 0.004, 0.0165), rpy=(0, 0, np.pi / 2 + 0.1)))
        for block, (x, y) in zip(scene_for("tiling", cell).blocks, load_layout().places, strict=True)
    ]
    np.testing.assert_allclose(judge("tiling", blocks, cell).placing_errors, [(0.005, 0.1)] * 4)
