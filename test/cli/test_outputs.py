"""Every command checks its outputs before its work, and saves over none of its inputs."""

import json
import os
import shutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from support import REPOSITORY

import robot_kinematics as rk
from robot_kinematics.cli.main import main
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.intrinsics_files import load_camera

FRAME = "--rgb rgb.png --camera camera.yaml"
RUN = "simulation.session:Simulation.run"
POSE_FIT = "vision.calibration.extrinsics:calibrate_extrinsics"
# A command up to an output's path, the ending of that path, and the work that must not start.
OUTPUTS = [
    *(
        (f"{command} --{flag}", ending, RUN)
        for command in ("task home", "teach replay recording_v1.yaml")
        for flag, ending in (("picture", "png"), ("plot", "svg"), ("animation", "gif"))
    ),
    *(
        (f"calibrate extrinsics {FRAME} --{flag}", "png", POSE_FIT)
        for flag in ("heat-map", "grid", "top-view")
    ),
    (f"calibrate extrinsics {FRAME} --out", "yaml", POSE_FIT),
    (f"calibrate colours {FRAME} --example red=1,1 --out", "yaml", POSE_FIT),
    (f"detect {FRAME} --out", "png", POSE_FIT),
    (
        "calibrate intrinsics . --corners 8x6 --square 0.025 --out",
        "yaml",
        "vision.calibration.intrinsics:calibrate_intrinsics",
    ),
    ("calibrate joints rx200 joint_log_v1.csv --out", "yaml", "uncertainty.calibration:fit_joint_errors"),
    ("calibrate homing rx200 homing.csv --out", "yaml", "uncertainty.homing:startup_offsets"),
    ("calibrate collect homing --out", "csv", "tasks.joint_survey:home_readings"),
    ("study tiling --out", "html", "cli.commands.study:_run"),
    ("study tiling --picture", "png", "cli.commands.study:_run"),
    ("study plan --picture", "png", "tasks.solved_waypoints:solved_waypoints"),
    ("study map rx200 --picture", "png", "uncertainty.workspace_map:map_error"),
    ("control panda 0.5 0 0.4 --plot", "png", "kinematics.control.resolved_rate:run_resolved_rate"),
    ("demo --out", "png", "ros.runtime.lifetime:require_ros"),
]


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run the entry point in this process, in a folder of samples, and return its JSON."""
    monkeypatch.chdir(tmp_path)
    for sample in (REPOSITORY / "test" / "formats").glob("*_v1.*"):
        shutil.copyfile(sample, sample.name)
    rk.save_frame(Frame(np.zeros((480, 640, 3), np.uint8), None, load_camera("camera_info_v1.yaml")), ".")
    Path("homing.csv").write_text("q1,q2,q3,q4,q5\n0.01,0,0,0,0\n")

    def run(line, expect=0):
        monkeypatch.setattr(sys, "argv", ["robot-kinematics", *line.split(), "--json"])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == expect, out + err
        return json.loads(out)

    return run


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(("start", "ending", "work"), OUTPUTS)
def test_an_output_is_checked_before_the_work(command, monkeypatch, start, ending, work):
    module, name = work.split(":")
    import_module(f"robot_kinematics.{module}")
    monkeypatch.setattr(f"robot_kinematics.{module}.{name}", lambda *_, **__: pytest.fail("the work began"))
    Path(f"locked.{ending}").touch(0o444)
    shutil.copyfile("workcell_v1.yaml", f"other.{ending}")
    before = contents()
    for name, cause in (("rgb.png/below", "Not a directory"), ("locked", "read-only"), ("other", "is not a")):
        assert cause in command(f"{start} {name}.{ending}", expect=2)["message"]
    assert contents() == before


@pytest.mark.parametrize(
    ("start", "name"),
    [
        ("calibrate joints rx200 joint_log_v1.csv --out", "joint_log_v1.csv"),
        (f"calibrate extrinsics {FRAME} --out", "camera.yaml"),
        (f"calibrate extrinsics {FRAME} --grid", "rgb.png"),
        (f"detect {FRAME} --out", "rgb.png"),
        ("calibrate intrinsics . --corners 8x6 --square 0.025 --factory camera.yaml --out", "camera.yaml"),
        ("export screws_v1.yaml --to screws --out", "screws_v1.yaml"),
    ],
)
def test_an_input_is_never_replaced_however_it_is_spelt(command, start, name):
    Path(f"soft-{name}").symlink_to(name)
    os.link(name, f"hard-{name}")
    Path("here").symlink_to(".")
    before = contents()
    for path in (
        name,
        Path(name).absolute(),
        f"here/{name}",
        f"absent/../{name}",
        f"soft-{name}",
        f"hard-{name}",
    ):
        assert "it is an input" in command(f"{start} {path}", expect=2)["message"]
    assert contents() == before


def test_two_outputs_cannot_share_a_name(command):
    assert "two outputs" in command("task home --picture a.png --plot ./a.png", expect=2)["message"]


def test_a_command_run_again_keeps_the_earlier_measurement_once(command):
    old = Path("joint_log_v1.csv").read_bytes()
    names = set(contents())
    results = [command("calibrate collect homing --samples 3 --out joint_log_v1.csv") for _ in range(3)]
    assert [result["kept"] for result in results] == [
        [str(Path(f"joint_log_v1.csv.kept-{n}").resolve())] for n in (1, 2, 2)
    ]
    assert Path(results[0]["kept"][0]).read_bytes() == old
    assert len(set(contents()) - names) == 2


def test_a_recording_is_edited_in_place_down_to_nothing(command):
    for _ in range(2):
        assert "kept" not in command("teach add new.yaml home")
    assert [len(command("teach delete new.yaml 0")["waypoints"]) for _ in range(2)] == [1, 0]
    assert len(command("teach show new.yaml.kept-1")["waypoints"]) == 2


@pytest.mark.parametrize(("room", "expect"), [(0, 2), (2, 1)])
def test_collect_blames_a_full_disk_and_counts_only_what_is_saved(command, monkeypatch, room, expect):
    saves = iter(range(room))

    def fsync(_):
        if next(saves, None) is None:
            raise OSError(28, os.strerror(28))

    monkeypatch.setattr(os, "fsync", fsync)
    result = command("calibrate collect homing --out log.csv", expect)
    assert result["message"].startswith("cannot write log.csv: No space left")
    assert result.get("samples", 0) == room
    assert len(contents().get("log.csv", b"").splitlines()[2:]) == room


def test_collects_next_command_has_the_workcells_own_robot_and_tip(command):
    Path("lab").mkdir()
    Path("lab/arm.urdf").write_text(rk.load_robot("rx200").to_urdf().replace('"rx200"', '"mine"', 1))
    Path("lab/cell.yaml").write_text("robot: arm.urdf\ntip: wrist_link\n")
    hint = command("calibrate collect homing --workcell lab/cell.yaml --samples 1 --out log.csv")["next"]
    assert command(" ".join(hint[1:]))["joint_names"] == ["waist", "shoulder", "elbow", "wrist_angle"]


def test_a_run_is_traced_only_for_an_output(command, monkeypatch):
    assert command("task home --plot plot.png")["success"]
    assert Path("plot.png").exists()
    monkeypatch.setattr("robot_kinematics.simulation.render.animation.Trace", lambda _: pytest.fail("traced"))
    assert command("task home")["success"]
