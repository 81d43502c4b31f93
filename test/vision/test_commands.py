import numpy as np
import pytest
from checkerboards import TRUE_CAMERA, checkerboard_views
from support import run_command, run_json

from robot_kinematics.vision.camera.image_files import load_image, save_frame, save_image
from robot_kinematics.vision.camera.intrinsics_files import load_camera, save_camera


@pytest.fixture(scope="module")
def saved(stage, tmp_path_factory):
    """The folder of a saved frame, the options that name it, and its true calibration."""
    folder = tmp_path_factory.mktemp("frame")
    _, camera = stage(
        ("large", "red", 0.15, 0.2, 0.3), ("small", "blue", 0.15, 0.2, 0), ("bar", "green", -0.2, 0.15, 0)
    )
    save_frame(camera.capture(), folder)
    options = [
        "--rgb",
        folder / "rgb.png",
        "--depth",
        folder / "depth.png",
        "--camera",
        folder / "camera.yaml",
    ]
    return folder, options, camera.true_calibration


def test_calibrate_then_locate_and_detect(saved, tmp_path):
    _, frame, true = saved
    pictures = [
        word for name in ("heat-map", "grid", "top-view") for word in (f"--{name}", tmp_path / f"{name}.png")
    ]
    tape = ["--measured", -10, 170, 1000, 180, 0, 0, "--mm", "--degrees"]
    result = run_json("calibrate", "extrinsics", *frame, *pictures, *tape, "--out", tmp_path / "c.yaml")
    np.testing.assert_allclose(result["world_from_camera"], true.world_from_camera, atol=0.001)
    assert result["board_rms_mm"] < 2 < result["measured"]["rms_mm"]
    assert result["reprojection_px"] < 0.3
    assert all(load_image(picture).std() > 10 for picture in pictures[1::2])

    again = [*frame[:4], "--calibration", tmp_path / "c.yaml"]
    places = [(0.15, 0.2, 0.06), (-0.4, -0.1, 0)]
    pixels = [word for u, v in true.pixel_from_world(places) for word in ("--pixel", u, v)]
    np.testing.assert_allclose(run_json("locate", *again, *pixels)["points"], places, atol=0.003)
    straight = run_json("locate", *again, "--world", -0.4, -0.1, 0, "--straightened")["pixels"]
    np.testing.assert_allclose(straight, [(125, 600)], atol=1e-3)

    bar, cube = run_json("detect", *again, "--out", tmp_path / "blocks.png")["blocks"]
    assert (bar["size"], cube["size"], cube["colour"], cube["level"]) == ("distractor", "small", "blue", 2)
    np.testing.assert_allclose(cube["pixel"], true.pixel_from_world((0.15, 0.2, 0.063)), atol=1)
    assert (load_image(tmp_path / "blocks.png") != load_image(frame[1])).any()


def test_fitted_colours_reach_the_detector(saved, tmp_path):
    _, frame, true = saved
    u, v = true.pixel_from_world((-0.2, 0.15, 0.028))
    run_command(
        "calibrate", "colours", *frame, "--example", f"teal={u},{v}", "--out", tmp_path / "colours.yaml"
    )
    listing = run_command("detect", *frame, "--colours", tmp_path / "colours.yaml", "--mm").stdout
    assert "teal" in listing
    assert "blue" in listing


def test_a_pixel_with_no_depth_is_not_achieved(saved, tmp_path):
    import cv2

    depth = cv2.imread(str(saved[0] / "depth.png"), cv2.IMREAD_UNCHANGED)
    depth[290:310, 390:410] = 0
    cv2.imwrite(str(tmp_path / "holed.png"), depth)
    result = run_json("locate", *saved[1], "--depth", tmp_path / "holed.png", "--pixel", 400, 300, expect=1)
    assert result["points"] == [None]
    assert "outside the 1280x720 image" in run_command("locate", *saved[1], "--pixel", 3, -5, expect=2).stderr


def test_bad_input_leaves_the_saved_calibration_alone(saved, tmp_path):
    folder = saved[0]
    (tmp_path / "cut.png").write_bytes((folder / "rgb.png").read_bytes()[:50_000])
    save_image(np.full((720, 1280, 3), 128, np.uint8), tmp_path / "grey.png")
    save_camera(TRUE_CAMERA, tmp_path / "small.yaml")
    (kept := tmp_path / "kept.yaml").write_text("as it was")
    for rgb, camera, cause in [
        (tmp_path / "cut.png", folder / "camera.yaml", "truncated"),
        (tmp_path / "grey.png", folder / "camera.yaml", "no tags"),
        (folder / "rgb.png", tmp_path / "small.yaml", "intrinsics are for 640x480"),
    ]:
        result = run_json(
            "calibrate", "extrinsics", "--rgb", rgb, "--camera", camera, "--out", kept, expect=2
        )
        assert cause in result["message"]
        assert kept.read_text() == "as it was"


def test_intrinsics_are_compared_and_saved(tmp_path):
    for number, view in enumerate(checkerboard_views(8)):
        save_image(view, tmp_path / f"{number}.png")
    save_camera(TRUE_CAMERA, tmp_path / "factory.yaml")
    command = ["calibrate", "intrinsics", tmp_path, "--corners", "8x6", "--square", 0.025]
    command += ["--factory", tmp_path / "factory.yaml"]
    result = run_json(*command, "--out", tmp_path / "camera.yaml")
    np.testing.assert_allclose(result["camera_matrix"], TRUE_CAMERA.matrix, atol=5)
    assert result["rms_px"] < 0.2
    assert load_camera(tmp_path / "camera.yaml").matrix.tolist() == result["camera_matrix"]
    assert "602.00" in run_command(*command).stdout
