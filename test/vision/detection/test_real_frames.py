from collections import Counter
from dataclasses import replace

import cv2
import numpy as np
import pytest

from benchmarks.vision_scores import OTHER_LIGHT, score_labels
from robot_kinematics.vision.blocks import NO_DEPTH
from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics
from robot_kinematics.vision.calibration.tag_views import check_camera_moved
from robot_kinematics.vision.calibration.tags import find_tags
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.model import CameraModel
from robot_kinematics.vision.colours import DEFAULT_COLOURS, merge_colours
from robot_kinematics.vision.detection.detector import BlockDetector


@pytest.fixture(scope="module")
def detect(real, calibrated, board):
    return lambda name, change=lambda frame: frame: BlockDetector(calibrated(name).calibration, board).detect(
        change(real[name][0])
    )


@pytest.mark.long
def test_every_frame_calibrates_with_a_flat_board_and_a_true_grid(real, calibrated):
    for name, (frame, _) in real.items():
        result = calibrated(name)
        assert result.grid_rms < 0.003, name
        assert np.ptp(result.landmarks[:, 0]) > 0.89, name
        assert frame.depth is None or result.board_rms < 0.002, name


def test_a_calibration_holds_for_another_frame_of_its_rig(real, calibrated, board):
    calibration, other = calibrated("four_stacks").calibration, calibrated("empty_board")
    empty = real["empty_board"][0]
    located = calibration.locate(empty, other.landmark_pixels)
    misses = (located - other.landmarks)[np.abs(other.landmarks[:, 0]) < 0.46]
    assert np.sqrt(np.mean(misses[:, 2] ** 2)) < 0.002
    assert np.sqrt(np.mean(misses[:, :2] ** 2) * 2) < 0.003
    assert check_camera_moved(empty, calibration, board).moved is False
    assert check_camera_moved(real["second_rig"][0], calibration, board).moved is True


@pytest.mark.parametrize("light", ["as taken", *OTHER_LIGHT])
def test_the_labelled_cubes_are_found(real, detect, light):
    change = OTHER_LIGHT.get(light, lambda frame: frame)
    labelled = {name: labels for name, (_, labels) in real.items() if labels}
    counts = sum((score_labels(detect(name, change), labels) for name, labels in labelled.items()), Counter())
    assert counts["cubes"] > 50
    assert counts["found"] >= 0.98 * counts["cubes"]
    assert counts["false"] <= 0.02 * counts["cubes"]
    assert counts["fooled"] <= 0.1 * counts["distractors"]
    assert detect("empty_board", change) == []


def test_stacks_have_their_level_and_height(real, detect):
    blocks = detect("four_stacks")
    assert [block.level for block in blocks] == [3, 3, 3, 3]
    assert [round(block.height * 1e3) for block in blocks] == [75, 114, 114, 75]


def test_a_small_cube_on_a_large_one_is_one_detection(detect):
    near = [block for block in detect("piles") if np.hypot(*(block.pixel - (786, 584))) < 45]
    assert [(block.colour, block.size, block.level) for block in near] == [("red", "small", 2)]


def test_without_depth_cubes_are_found_and_the_doubt_is_stated(real, detect):
    for name in ("twelve_cubes", "twelve_cubes_turned", "second_rig"):
        blocks = detect(name, lambda frame: replace(frame, depth=None))
        assert score_labels(blocks, real[name][1]) == Counter(cubes=12, found=12), name
        assert all(NO_DEPTH in block.notes for block in blocks)
    assert detect("empty_board", lambda frame: replace(frame, depth=None)) == []


@pytest.mark.parametrize("scale", [2 / 3, 1.5])
def test_other_image_sizes_work(real, board, scale):
    frame, labels = real["twelve_cubes_turned"]
    size = round(1280 * scale), round(720 * scale)
    matrix = frame.camera.matrix * [[scale], [scale], [1]]
    matrix[:2, 2] += (scale - 1) / 2
    resized = Frame(
        cv2.resize(frame.rgb, size, interpolation=cv2.INTER_AREA),
        cv2.resize(frame.depth, size, interpolation=cv2.INTER_NEAREST),
        CameraModel(*size, matrix, frame.camera.distortion),
    )
    blocks = BlockDetector(calibrate_extrinsics(resized, board).calibration, board).detect(resized)
    blocks = [replace(block, pixel=block.pixel / scale) for block in blocks]
    assert score_labels(blocks, labels) == Counter(cubes=12, found=12)


def test_colours_fitted_from_examples_name_the_unknown_cubes(real, calibrated, board):
    name = "second_rig_extra_colours"
    detector, frame = BlockDetector(calibrated(name).calibration, board), real[name][0]
    before = Counter(block.colour for block in detector.detect(frame))
    fitted = detector.fit_colours(frame, {"pink": [(855, 525)], "black": [(805, 412)]})
    detector.colours = merge_colours(DEFAULT_COLOURS, fitted)
    after = Counter(block.colour for block in detector.detect(frame))
    assert (before - after, after - before) == (Counter(unknown=2), Counter(pink=1, black=1))


def test_the_corners_of_apriltags_own_photographs(data):
    from robot_kinematics.vision.camera.image_files import load_image

    misses = []
    for photograph in sorted((data / "tags").glob("*.jpg")):
        found = np.array([corners for _, corners in find_tags(load_image(photograph), "tag36h11")])
        for line in photograph.with_suffix(".txt").read_text().splitlines():
            numbers = line.translate(str.maketrans("(),", "   ")).split()
            corners = np.array(numbers[1:], float).reshape(4, 2) - 0.5
            misses.append(np.abs(found - corners).max(axis=(1, 2)).min())
    assert len(misses) == 47
    assert np.less(misses, 5).sum() >= 45
    assert np.median(misses) < 0.5
