from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from support import REPOSITORY

from robot_kinematics.errors import InputError
from robot_kinematics.simulation.random_scenes import scene_for
from robot_kinematics.simulation.scene import load_scene
from robot_kinematics.tasks.events.settings import load_event_settings
from robot_kinematics.workcell.bodies import footprint_gap
from robot_kinematics.workcell.workcell import load_workcell

FORMATS = REPOSITORY / "test" / "formats"


@pytest.fixture(scope="module")
def cell():
    return load_workcell("armlab")


def test_the_sample_scene_stacks_blocks_that_share_a_place(cell):
    blocks = load_scene(FORMATS / "scene_v1.yaml", cell).blocks
    assert [block.name for block in blocks] == ["large red cube", "small blue cube", "green cylinder"]
    np.testing.assert_allclose(blocks[1].position, (0.15, 0.2, 0.038 + 0.0125))
    assert blocks[0].yaw == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ("{size: small, colour: red, xy: [0.22, 0.2]}", r"overlaps blocks\[0\], the red wedge"),
        ("{size: small, colour: red, xy: [0.2, 0.2]}", "ridge of a wedge"),
        ("{size: large, colour: red, xy: [0.49, 0.2]}", "off the board"),
        ("{size: large, colour: red, xy: [0, -0.05]}", "where the arm rests"),
        ("{size: large, colour: gren, xy: [0, 0.3]}", "did you mean 'green'"),
        ("{size: huge, colour: red, xy: [0, 0.3]}", "unknown value 'huge'"),
        ("{size: distractor, colour: red, xy: [0, 0.3]}", "needs a shape"),
        ("{size: large, colour: red, xy: [150, 200]}", "millimetres"),
        ("{size: large, colour: red, xy: [0, .nan]}", "not a finite number"),
        ("{size: large, colour: red, xy: [0, 0.3], yaw: 45}", "degrees"),
    ],
)
def test_a_scene_that_cannot_be_is_refused_with_its_entry(cell, tmp_path, entry, problem):
    file = tmp_path / "scene.yaml"
    file.write_text(
        f"blocks:\n  - {{size: distractor, shape: wedge, colour: red, xy: [0.2, 0.2]}}\n  - {entry}\n"
    )
    with pytest.raises(InputError, match=rf"scene.yaml:3: blocks\[1\].*{problem}"):
        load_scene(file, cell)


@pytest.mark.parametrize(
    ("task", "cubes", "highest", "distractors"), [("sort", 9, 2, 0), ("stack", 6, 2, 0), ("tower", 12, 4, 3)]
)
def test_random_scenes_are_at_the_hardest_level(cell, task, cubes, highest, distractors):
    for seed in range(10):
        blocks = scene_for(task, cell, seed).blocks
        assert Counter(block.shape == "cube" for block in blocks) == Counter(
            {True: cubes, False: distractors}
        )
        assert max(Counter(tuple(block.position[:2]) for block in blocks).values()) == highest
        for a, b in combinations(blocks, 2):
            assert (a.position[:2] == b.position[:2]).all() or footprint_gap(a.box, b.box) > 0


def test_every_fourth_line_up_scene_has_every_place_taken(cell):
    places = np.vstack([np.linspace(*ends, 6) for ends in load_event_settings().lines.values()])
    cubes = np.array([block.position[:2] for block in scene_for("line-up", cell, 7).blocks])
    assert np.linalg.norm(places[:, None] - cubes, axis=2).min(axis=1).max() < 1e-9


def test_the_sample_workcell_and_event_places_open():
    cell = load_workcell(FORMATS / "workcell_v1.yaml")
    assert (cell.tool.min_gap, cell.tool.max_gap) == pytest.approx((0.008, 0.052))
    np.testing.assert_allclose(cell.tip_pose(cell.home)[:3, 3], (0, 0.408575, 0.30457), atol=1e-9)
    assert load_event_settings(FORMATS / "event_places_v1.yaml").towers["large"].tolist() == [0.19, -0.07]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("robot: rx20", "did you mean 'rx200'"),
        ("robot: rx200\nfingers: {joint: elbow, inset: 0, length: 0}", "no sliding joint 'elbow'"),
        ("robot: rx200\nlook_pose: [0, 0, 3, 0, 0]", "outside the joint limits"),
        ("version: 2\nrobot: rx200", "up to version 1"),
    ],
)
def test_a_bad_workcell_is_refused_with_its_line(tmp_path, text, problem):
    (tmp_path / "cell.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"cell.yaml:\d: .*{problem}"):
        load_workcell(tmp_path / "cell.yaml")
