import math

import numpy as np
import pytest
from PIL import Image
from support import run_command, run_json


def test_tiling_prints_the_true_blocks_and_saves_its_pictures(tmp_path):
    files = {"--picture": "result.png", "--plot": "motion.png", "--animation": "run.gif"}
    report = run_json(
        "task", "tiling", *(word for flag, name in files.items() for word in (flag, tmp_path / name))
    )
    assert report["success"]
    assert report["sim_seconds"] > 10
    assert math.dist(report["blocks"][3]["position"], (0.211, 0.051, 0.0165)) < 5e-4
    assert {"yaw", "colour", "size", "position_error"} <= report["blocks"][0].keys()
    for name in files.values():
        assert np.asarray(Image.open(tmp_path / name).convert("L")).std() > 10
    assert Image.open(tmp_path / "run.gif").n_frames > 50


@pytest.mark.long
def test_a_seed_gives_the_same_run_again():
    first, second = (run_json("task", "stack", "--seed", 5, "--noise", 0.003) for _ in range(2))
    assert first == second
    assert len(first["blocks"]) == 6


def test_exit_codes_tell_bad_input_from_a_job_not_done(tmp_path):
    scene = tmp_path / "scene.yaml"
    scene.write_text("blocks: [{size: small, colour: red, xy: [0.47, 0.44]}]")
    assert "out of reach" in run_command("task", "sort", "--scene", scene, expect=1).stdout
    scene.write_text("blocks: [{size: small, colour: pink, xy: [0.2, 0.2]}]")
    assert "blocks[0].colour" in run_json("task", "sort", "--scene", scene, expect=2)["message"]


def test_a_recording_is_edited_in_the_units_given_and_kept_on_an_error(tmp_path):
    file = tmp_path / "taught.yaml"
    run_command("teach", "add", file, -30, 0, 0, 0, 0, "--degrees", "--gripper", "closed")
    shown = run_json("teach", "add", file, "--point", -100, 225, 25, "--mm", "--index", 0)["waypoints"]
    np.testing.assert_allclose(shown[0]["position"], (-100, 225, 25), atol=1e-6)
    assert math.isclose(shown[1]["joints"][0], -math.pi / 6)
    before = file.read_text()
    run_command("teach", "delete", file, 2, expect=2)
    assert file.read_text() == before
