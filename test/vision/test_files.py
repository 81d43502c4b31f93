import struct

import cv2
import numpy as np
import pytest
import yaml
from checkerboards import OST
from support import REPOSITORY

from robot_kinematics.errors import InputError
from robot_kinematics.vision.calibration.camera_pose import load_calibration, save_calibration
from robot_kinematics.vision.camera.image_files import (
    FolderCamera,
    load_frame,
    load_image,
    save_frame,
    save_image,
)
from robot_kinematics.vision.camera.intrinsics_files import load_camera, save_camera
from robot_kinematics.vision.colours import DEFAULT_COLOURS, load_colours, name_colour, save_colours
from robot_kinematics.workcell.board import load_board

FORMATS = REPOSITORY / "test" / "formats"
LOADERS = {
    "camera_calibration_v1.yaml": load_calibration,
    "camera_info_v1.yaml": load_camera,
    "colours_v1.yaml": load_colours,
    "board_v1.yaml": load_board,
}


def test_the_saved_samples_still_open():
    calibration = load_calibration(FORMATS / "camera_calibration_v1.yaml")
    np.testing.assert_allclose(calibration.world_from_pixel((325, 236)), (0.02, 0.17, 0), atol=1e-9)
    assert calibration.depth_correction[2] == -0.02
    assert list(calibration.tag_pixels) == [1]
    assert load_camera(FORMATS / "camera_info_v1.yaml").matrix[1, 1] == 602
    assert name_colour(np.array([168, 64, 92]), load_colours(FORMATS / "colours_v1.yaml")) == "pink"
    board = load_board(FORMATS / "board_v1.yaml")
    assert (board.tag_family, [tag.size for tag in board.tags]) == ("tag36h11", [0.04, 0.04, 0.06])


@pytest.mark.parametrize("name", [name for name in LOADERS if name != "camera_info_v1.yaml"])
def test_a_newer_version_is_refused(name, tmp_path):
    (tmp_path / name).write_text((FORMATS / name).read_text().replace("version: 1", "version: 2"))
    with pytest.raises(InputError, match="upgrade"):
        LOADERS[name](tmp_path / name)


def test_what_is_saved_is_what_was_loaded(tmp_path):
    for name, save in (
        ("camera_calibration_v1.yaml", save_calibration),
        ("camera_info_v1.yaml", save_camera),
    ):
        save(LOADERS[name](FORMATS / name), tmp_path / name)
        assert yaml.safe_load((tmp_path / name).read_text()) == yaml.safe_load((FORMATS / name).read_text())
    save_colours(DEFAULT_COLOURS, tmp_path / "colours.yaml")
    assert load_colours(tmp_path / "colours.yaml") == DEFAULT_COLOURS


def test_the_files_that_ros_users_have(data):
    text, listed = (load_camera(data / "camera_files" / name) for name in ("ost.txt", "ost.yaml"))
    assert (text.matrix[0, 0], text.distortion[1], text.width) == (935.649306, -0.227833, 1280)
    assert (listed.matrix[1, 2], listed.distortion[0], listed.height) == (359.70488, 0.243092, 720)
    with pytest.raises(InputError, match="not a whole camera file"):
        load_camera(data / "camera_files" / "apriltag_ros_tags.yaml")


def test_a_file_that_opencv_wrote(tmp_path):
    camera = load_camera(FORMATS / "camera_info_v1.yaml")
    storage = cv2.FileStorage(str(tmp_path / "opencv.yml"), cv2.FILE_STORAGE_WRITE)
    written = {"image_width": 640, "image_height": 480, "camera_matrix": camera.matrix}
    for key, value in {**written, "distortion_coefficients": camera.distortion[:, None]}.items():
        storage.write(key, value)
    storage.release()
    loaded = load_camera(tmp_path / "opencv.yml")
    assert np.array_equal(loaded.matrix, camera.matrix)
    assert np.array_equal(loaded.distortion, camera.distortion)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_camera_files_as_windows_saves_them(tmp_path, encoding):
    for text in (OST, (FORMATS / "camera_info_v1.yaml").read_text()):
        (tmp_path / "camera").write_bytes(f"# caméra\n{text}".replace("\n", " \r\n").encode(encoding))
        assert load_camera(tmp_path / "camera").distortion[1] == -0.2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tag_size: 0.04\n", "", "give `size` here or `tag_size`"),
        ("tag_size: 0.04", "tag_size: 40", "millimetres"),
        ("id: 1", "id: 0", "listed twice"),
        ("36h11", "36h12", "did you mean"),
        ("pi/2", "90", "degrees"),
    ],
)
def test_a_wrong_board_file_is_refused_with_its_line(tmp_path, old, new, cause):
    (tmp_path / "board.yaml").write_text((FORMATS / "board_v1.yaml").read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"board.yaml:\d+: .*{cause}"):
        load_board(tmp_path / "board.yaml")


def test_a_folder_replays_its_frames_in_order(stage, tmp_path):
    camera = stage()[1]
    frames = [camera.capture(), camera.capture()]
    for name, frame in zip(("2", "10"), frames, strict=True):
        save_frame(frame, tmp_path / name)
    folder = FolderCamera(tmp_path)
    for frame in [*frames, frames[0]]:
        replayed = folder.capture()
        assert np.array_equal(replayed.rgb, frame.rgb)
        np.testing.assert_allclose(replayed.depth, frame.depth, atol=1e-6)
    with pytest.raises(InputError, match="a picture, not depth"):
        load_frame(tmp_path / "2/rgb.png", tmp_path / "2/rgb.png", frames[0].camera)


@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_a_cut_image_is_refused_wherever_it_is_cut(tmp_path, suffix):
    file = tmp_path / f"image.{suffix}"
    save_image(np.random.default_rng(0).integers(256, size=(30, 40, 3), dtype=np.uint8), file)
    whole = file.read_bytes()
    for length in range(0, len(whole) - 12, 37):
        file.write_bytes(whole[:length])
        with pytest.raises(InputError, match="truncated|not a PNG or JPEG"):
            load_image(file)


def test_an_image_over_the_limit_is_refused_before_it_is_unpacked(tmp_path):
    save_image(np.zeros((8, 8, 3), np.uint8), file := tmp_path / "huge.png")
    small = file.read_bytes()
    file.write_bytes(small[:16] + struct.pack(">II", 30_000, 30_000) + small[24:])
    with pytest.raises(InputError, match="30000x30000; the limit"):
        load_image(file)
