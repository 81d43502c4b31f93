import itertools

import cv2
import numpy as np
import pytest
from checkerboards import TRUE_CAMERA, checkerboard_views

from robot_kinematics.errors import InputError
from robot_kinematics.vision.calibration.intrinsics import (
    calibrate_intrinsics,
    different_views,
    parameters_of,
)
from robot_kinematics.vision.camera.image_files import save_image


@pytest.fixture(scope="module")
def views():
    return checkerboard_views(12)


def test_the_real_checkerboard(data):
    result = calibrate_intrinsics(data / "checkerboard", (8, 6), 0.025)
    assert result.rms_px <= 0.5
    assert result.camera.matrix[0, 0] == pytest.approx(924.5, rel=0.01)
    # The team's own three runs span 19 px.
    assert result.deviations["fx"] > 10
    assert any("focal length is uncertain" in warning for warning in result.warnings)


def test_known_intrinsics_are_recovered_within_the_stated_deviation(views):
    result = calibrate_intrinsics(views, (8, 6), 0.025)
    true = parameters_of(TRUE_CAMERA)
    assert result.deviations["fx"] < 3
    for name, value in parameters_of(result.camera).items():
        assert abs(value - true[name]) < 4 * result.deviations[name], name


def test_bad_views_are_named_and_dropped(views, tmp_path):
    u, v = np.meshgrid(np.arange(640, dtype=np.float32), np.arange(480, dtype=np.float32))
    bad = {
        "bent": cv2.remap(views[0], u + 4 * np.sin(v / 20), v, cv2.INTER_LINEAR),
        "blank": np.full_like(views[0], 128),
        "smaller": cv2.resize(views[1], (512, 384)),
        "twin": views[2],
    }
    for name, rgb in [*enumerate(views), *bad.items()]:
        save_image(rgb, tmp_path / f"{name}.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "0.png").read_bytes()[:999])
    result = calibrate_intrinsics(tmp_path, (8, 6), 0.025)
    assert sorted(result.dropped) == ["bent.png", "blank.png", "cut.png", "smaller.png", "twin.png"]
    assert result.camera.matrix[0, 0] == pytest.approx(600, abs=5)


def test_live_views_are_still_and_different(views):
    stream = itertools.chain([views[5]], *([view] * 3 for view in views[:3]))
    kept = list(different_views(lambda: next(stream), (8, 6), 3, 600))
    assert [id(view) for view in kept] == [id(view) for view in views[:3]]


def test_what_cannot_calibrate_is_refused(views):
    with pytest.raises(InputError, match="inner corners, not the squares"):
        calibrate_intrinsics(views[:3], (9, 7), 0.025)
    with pytest.raises(InputError, match="millimetres"):
        calibrate_intrinsics(views, (8, 6), 25)
    with pytest.raises(InputError, match="tilt it"):
        calibrate_intrinsics(checkerboard_views(4, tilt=0), (8, 6), 0.025)
