import cv2
import numpy as np
import pytest

from robot_kinematics.errors import InputError
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Frame, decode_colour, decode_depth
from robot_kinematics.vision.camera.model import CameraModel

MATRIX = np.array([[600.0, 0, 320], [0, 600, 240], [0, 0, 1]])
CAMERA = CameraModel(640, 480, MATRIX)
BLACK = np.zeros((480, 640, 3), np.uint8)


@pytest.mark.parametrize(
    ("model", "distortion"),
    [
        ("plumb_bob", [0.15, -0.48, 0.002, -0.001, 0.43]),
        ("rational_polynomial", [0.5, -2.6, 0.001, 0.002, 1.5, 0.4, -2.4, 1.4]),
        ("equidistant", [-0.02, 0.04, -0.03, 0.005]),
    ],
)
def test_projection_matches_opencv_and_rays_undo_it(model, distortion):
    camera = CameraModel(640, 480, MATRIX, np.array(distortion), model)
    points = np.random.default_rng(0).uniform((-0.4, -0.3, 0.8), (0.4, 0.3, 1.2), (100, 3))
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    expected = project(points[:, None], np.zeros(3), np.zeros(3), MATRIX, np.array(distortion))[0][:, 0]
    np.testing.assert_allclose(camera.project(points), expected, atol=1e-8)
    np.testing.assert_allclose(camera.rays(expected), points / points[:, 2:], atol=1e-8)


def located(value, number_type, encoding):
    depth = np.full((480, 640), value, number_type)
    metres = decode_depth(depth.tobytes(), encoding, 640, 480, depth.strides[0], number_type[0] == ">")
    return Calibration(CAMERA, np.eye(4)).locate(Frame(BLACK, metres, CAMERA), (380, 240))


@pytest.mark.parametrize("depth", [(500, "<u2", "16UC1"), (500, ">u2", "16UC1"), (0.5, "<f4", "32FC1")])
def test_millimetres_and_metres_give_the_same_point(depth):
    np.testing.assert_allclose(located(*depth), (0.05, 0, 0.5), atol=1e-7)


@pytest.mark.parametrize(
    "depth", [(0, "<u2", "16UC1"), *[(v, "<f4", "32FC1") for v in (np.nan, np.inf, -np.inf, 0)]]
)
def test_no_reading_gives_no_point(depth):
    assert np.isnan(located(*depth)).all()


def test_float_millimetres_are_named_as_a_units_mistake():
    with pytest.raises(InputError, match="other units"):
        located(500, "<f4", "32FC1")


@pytest.mark.parametrize(
    ("encoding", "order"), [("rgb8", [0, 1, 2]), ("bgr8", [2, 1, 0]), ("bgra8", [2, 1, 0, 0])]
)
def test_padded_rows_are_decoded(encoding, order):
    rgb = np.random.default_rng(0).integers(256, size=(4, 5, 3), dtype=np.uint8)
    rows = np.pad(rgb[..., order].reshape(4, -1), [(0, 0), (0, 7)])
    assert np.array_equal(decode_colour(rows.tobytes(), encoding, 5, 4, rows.shape[1]), rgb)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: decode_colour(bytes(59), "rgb8", 5, 4, 15), "truncated"),
        (lambda: decode_colour(bytes(60), "rgb8", 5, 4, 14), "cannot hold"),
        (lambda: decode_colour(bytes(60), "yuv422", 5, 4, 15), "unknown colour encoding"),
        (lambda: decode_colour(b"", "rgb8", 5000, 5000, 15000), "the limit is"),
        (lambda: decode_depth(b"", "16UC1", 0, 0, 0), "empty"),
        (lambda: Frame(BLACK[:240], None, CAMERA), "intrinsics are for 640x480"),
        (lambda: Frame(BLACK, np.ones((240, 320)), CAMERA), "depth image is 320x240"),
        (lambda: Frame(BLACK, np.ones((480, 640), np.uint16), CAMERA), "metres as floats"),
        (lambda: CameraModel(320, 200, MATRIX), "another image size"),
    ],
)
def test_a_bad_image_is_refused_with_the_cause(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()
