"""The one rule for saving, through each function that saves."""

import os
import resource
import shutil
import signal
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from arms import built_in
from matplotlib.figure import Figure
from PIL import Image
from support import REPOSITORY

import robot_kinematics as rk
from robot_kinematics.errors import InputError
from robot_kinematics.files.figures import save_figure
from robot_kinematics.files.saving.kinds import JOINT_ERRORS
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.tasks.teach.recording import Recording, load_recording, save_recording, taught_point
from robot_kinematics.uncertainty.measurements import save_readings
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.image_files import load_image, save_image
from robot_kinematics.vision.camera.intrinsics_files import save_camera
from robot_kinematics.vision.camera.model import CameraModel
from robot_kinematics.vision.colours import ColourRange, save_colours

FORMATS = REPOSITORY / "test" / "formats"
ARM = built_in("rx200")


def camera(n):
    return CameraModel(32, 24, np.array([[30.0 + n, 0, 16], [0, 30, 12], [0, 0, 1]]), np.zeros(5))


def recording(*waists):
    return Recording(
        tuple(ARM.joint_names), tuple(taught_point(ARM, [w, 0, 0, 0, 0], "open") for w in waists)
    )


def errors(path, n):
    return rk.save_joint_errors(path, rk.JointErrors(ARM, offset=n / 1000, backlash=0.01))


# By the sample of its kind: a function that saves other content for each n.
SAVERS = {
    "recording_v1.yaml": lambda path, n: save_recording(recording(n / 10), path),
    "joint_errors_v1.yaml": errors,
    "joint_log_v1.csv": lambda path, n: save_readings(path, ARM, np.full((1, 5), n / 10)),
    "colours_v1.yaml": lambda path, n: save_colours([ColourRange("teal", (n, 0, 0), (99, 9, 9))], path),
    "camera_info_v1.yaml": lambda path, n: save_camera(camera(n), path),
    "camera_calibration_v1.yaml": lambda path, n: rk.save_calibration(
        Calibration(camera(n), np.eye(4)), path
    ),
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", SAVERS)
def test_a_file_of_the_same_kind_is_kept_with_its_mode_and_the_user_is_told(name, tmp_path, caplog):
    shutil.copyfile(FORMATS / name, file := tmp_path / name)
    file.chmod(0o640)
    for n in (0, 0, 1):
        SAVERS[name](file, n)
    assert sorted(contents(tmp_path)) == [name, f"{name}.kept-1", f"{name}.kept-2"]
    assert contents(tmp_path)[f"{name}.kept-1"] == (FORMATS / name).read_bytes()
    assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()} == {0o640}
    assert caplog.messages == [f"the earlier {file} is kept as {file}.kept-{n}" for n in (1, 2)]


@pytest.mark.parametrize("name", SAVERS)
def test_a_file_of_another_kind_is_never_replaced(name, tmp_path):
    others = [path for path in FORMATS.iterdir() if not path.name.startswith(name.rpartition("_")[0])]
    others += [
        *(REPOSITORY / "config").rglob("*.yaml"),
        REPOSITORY / "urdf/rx200.urdf",
        REPOSITORY / "README.md",
    ]
    for other in filter(os.path.isfile, others):
        # Also under a name that suits what is saved.
        for file in (tmp_path / other.name, tmp_path / name)[: 1 if other.suffix == ".md" else 2]:
            shutil.copyfile(other, file)
            with pytest.raises(InputError, match="it exists and is not a"):
                SAVERS[name](file, 1)
            assert contents(tmp_path) == {file.name: other.read_bytes()}
            file.unlink()


@pytest.mark.parametrize("name", SAVERS)
def test_a_read_only_file_is_never_replaced_even_through_a_link(name, tmp_path):
    SAVERS[name](file := tmp_path / name, 1)
    file.chmod(0o444)
    (tmp_path / "soft").symlink_to(name)
    os.link(file, tmp_path / "hard")
    before = contents(tmp_path)
    for path in (file, tmp_path / "soft", tmp_path / "hard", tmp_path / "absent" / ".." / name):
        with pytest.raises(InputError, match="read-only"):
            SAVERS[name](path, 2)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("old", ["", "version: 2\n", "\0\0\0", "offset: {waist: 0.0", "wor"])
def test_a_blank_or_damaged_file_can_be_replaced(old, tmp_path):
    (file := tmp_path / "joints.yaml").write_text(old)
    copy = errors(file, 1)
    assert rk.load_joint_errors(file, ARM).offset[0] == 0.001
    assert (copy.read_text() if copy else "") == old


def test_a_log_from_another_program_is_kept(tmp_path):
    (file := tmp_path / "log.csv").write_text(old := "Run 3\nq1;q2;q3;q4;q5\n0;0;0;0;0\n")
    save_readings(file, ARM, np.zeros((1, 5)))
    assert contents(tmp_path)["log.csv.kept-1"] == old.encode()


def test_a_link_stays_a_link_and_the_owner_stays(tmp_path):
    errors(file := tmp_path / "real.yaml", 1)
    owner = (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), file.stat().st_gid)
    os.chown(file, *owner)
    (link := tmp_path / "link.yaml").symlink_to("real.yaml")
    assert errors(link, 2) == tmp_path / "real.yaml.kept-1"
    assert link.is_symlink()
    assert (file.stat().st_uid, file.stat().st_gid) == owner


def test_the_copy_does_not_change_with_another_name_of_the_old_file(tmp_path):
    errors(file := tmp_path / "a.yaml", 1)
    old = file.read_text()
    os.link(file, tmp_path / "b.yaml")
    copy = errors(file, 2)
    (tmp_path / "b.yaml").write_text("edited")
    assert copy.read_text() == old


def test_a_hundred_saves_leave_what_stood_alone_and_the_ends_of_the_burst(tmp_path):
    file, now = tmp_path / "joints.yaml", time.time()
    # Two an hour apart, as a person makes them, and then a script's, a second apart.
    for n, seconds in enumerate([-7200, -3600, *range(50)]):
        errors(file, n)
        os.utime(file, (now + seconds, now + seconds))
    for n in range(52, 102):
        errors(file, n)
        os.utime(file, (now + 50, now + 50))
    left = sorted(round(1000 * rk.load_joint_errors(path, ARM).offset[0]) for path in tmp_path.iterdir())
    assert left == [0, 1, 2, 98, 99, 100, 101]


def test_a_growing_log_or_recording_leaves_no_copies(tmp_path):
    for count in range(1, 9):
        save_readings(tmp_path / "log.csv", ARM, np.arange(5 * count).reshape(-1, 5) / 100)
        save_recording(recording(*np.arange(count) / 10), tmp_path / "taught.yaml")
    assert sorted(contents(tmp_path)) == ["log.csv", "taught.yaml"]


def test_a_program_may_load_edit_and_save_but_not_save_an_empty_recording(tmp_path):
    save_recording(recording(0.1, 0.2), file := tmp_path / "taught.yaml")
    copy = save_recording(load_recording(file, ARM).without(0), file)
    with pytest.raises(InputError, match="no waypoints"):
        save_recording(recording(), file)
    assert [len(load_recording(path, ARM).waypoints) for path in (copy, file)] == [2, 1]


@pytest.mark.parametrize("ending", ["png", "jpg", "svg", "pdf"])
def test_our_own_drawings_leave_no_copies(ending, tmp_path):
    file = tmp_path / f"picture.{ending}"
    for n in (1, 2):
        save_figure(file, Figure((n, 1)))
        if ending in ("png", "jpg"):
            save_image(np.full((8, 8, 3), 50 * n, np.uint8), file)
            with Image.open(file) as image:
                assert image.getpixel((0, 0)) == tuple(load_image(file)[0, 0]) == (50 * n,) * 3
    assert list(contents(tmp_path)) == [file.name]


def test_a_cameras_frame_is_kept_whole_and_is_never_half_replaced(tmp_path):
    rgb = np.zeros((24, 32, 3), np.uint8)
    rk.save_frame(Frame(rgb, np.ones((24, 32)), camera(0)), tmp_path)
    first = contents(tmp_path)
    (tmp_path / "depth.png").chmod(0o444)
    with pytest.raises(InputError, match="depth.png: it is read-only"):
        rk.save_frame(Frame(rgb + 1, None, camera(1)), tmp_path)
    assert contents(tmp_path) == first
    (tmp_path / "depth.png").chmod(0o644)
    rk.save_frame(Frame(rgb + 1, None, camera(1)), tmp_path)
    assert {name: contents(tmp_path)[f"{name}.kept-1"] for name in first} == first
    assert not (tmp_path / "depth.png").exists()


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    errors(file := tmp_path / "new" / "joints.yaml", 1)
    before, limits = contents(file.parent), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot write .*File too large"):
            errors(file, 2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(file.parent) == before


def test_the_draft_of_a_killed_process_goes_and_that_of_a_live_one_stays(tmp_path):
    program = (
        "import pathlib, sys; from robot_kinematics.files.saving.drafts import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1]), b'half'): print(flush=True); input()"
    )
    command = [sys.executable, "-c", program, tmp_path / "other"]
    with subprocess.Popen(command, cwd=REPOSITORY, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        errors(tmp_path / "joints.yaml", 1)
        assert len(list(tmp_path.glob(".*.draft"))) == 1
        writer.send_signal(signal.SIGKILL)
    errors(tmp_path / "joints.yaml", 1)
    assert list(contents(tmp_path)) == ["joints.yaml"]


def test_saves_at_the_same_time_all_succeed(tmp_path):
    texts = [f"offset: 0.{n}\n" for n in range(40)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda text: save_file(tmp_path / "joints.yaml", text, JOINT_ERRORS), texts))
    assert {content.decode() for content in contents(tmp_path).values()} <= set(texts)


@pytest.mark.parametrize("path", [".", "file/below.yaml", "loop", "x" * 300, "a\0b"])
def test_a_path_that_cannot_be_a_file_is_named(path, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot write"):
        errors(tmp_path / path, 1)
