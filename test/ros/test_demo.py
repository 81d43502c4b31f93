"""The demos, as a newcomer runs them."""

import math
import signal
import subprocess
from pathlib import Path

import pytest
from support import COMMAND, require, run_command, run_json

require("rclpy")


def test_tiling_lays_each_block_within_half_a_millimetre_and_a_degree(tmp_path):
    result = run_json("demo", "--out", tmp_path / "tiling.png")
    released = "success message sim_seconds placing_errors picture fk_position ik_solutions"
    assert set(released.split()) <= set(result)
    assert result["success"]
    assert result["message"].count("judge finds no fault") == 1
    assert len(result["placing_errors"]) == 4
    assert max(error["distance"] for error in result["placing_errors"]) < 5e-4
    assert max(error["angle"] for error in result["placing_errors"]) < math.radians(1)
    assert (tmp_path / "tiling.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_armlab_calibrates_detects_and_lines_up(tmp_path):
    require("pyapriltags")
    result = run_json("demo", "armlab", "--out", tmp_path / "armlab.png")
    assert result["success"]
    assert result["reprojection_px"] < 1
    assert len(result["detected"]) >= 3


def test_a_signal_ends_the_demo_and_its_nodes_without_a_traceback(tmp_path):
    with subprocess.Popen(
        [*COMMAND, "demo"], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as demo:
        next(line for line in demo.stdout if "block 1" in line)
        nodes = Path(f"/proc/{demo.pid}/task/{demo.pid}/children").read_text().split()
        demo.send_signal(signal.SIGTERM)
        assert "Traceback" not in demo.communicate(timeout=120)[0]
    assert demo.returncode != 0
    assert len(nodes) >= 4
    assert [node for node in nodes if Path("/proc", node).exists()] == []


def test_bad_options_start_nothing():
    assert "at least 0" in run_command("demo", "--noise", "-1", expect=2).stderr
    assert "did you mean 'armlab'" in run_command("demo", "armlb", expect=2).stderr
    assert "png" in run_command("demo", "--out", "picture.doc", expect=2).stderr
