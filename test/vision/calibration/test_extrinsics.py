from dataclasses import replace

import cv2
import numpy as np
import pytest

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.poses import make_pose, pose_error
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics, calibrate_from_tags
from robot_kinematics.vision.calibration.pose_fit import fit_poses
from robot_kinematics.vision.calibration.tag_views import check_camera_moved
from robot_kinematics.vision.calibration.tags import find_tags, tag_pattern
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.model import CameraModel
from robot_kinematics.vision.top_view import TopView
from robot_kinematics.workcell.board import Board, Tag

CAMERA = CameraModel(640, 480, np.array([[600.0, 0, 320], [0, 600, 240], [0, 0, 1]]))
BLANK = Frame(np.zeros((480, 640, 3), np.uint8), None, CAMERA)


def board_of(*places, size=0.04, reach=0.1):
    tags = tuple(Tag(number, size, make_pose(place)) for number, place in enumerate(places))
    return Board((-reach, reach), (-reach, reach), "tag36h11", tags)


def looking_down(distance, tilt_degrees):
    tilt = np.radians(tilt_degrees)
    return Calibration(
        CAMERA, make_pose((0, distance * np.sin(tilt), distance * np.cos(tilt)), rpy=(np.pi - tilt, 0, 0))
    )


def sightings(board, true, rng):
    return {tag.id: true.pixel_from_world(tag.corners) + rng.normal(0, 0.3, (4, 2)) for tag in board.tags}


def assert_near(result, true, metres=0.002, degrees=0.15):
    error = pose_error(result.calibration.world_from_camera, true.world_from_camera)
    assert np.linalg.norm(error[:3]) < metres
    assert np.degrees(np.linalg.norm(error[3:])) < degrees


@pytest.mark.long
def test_one_small_tag_never_gives_a_flipped_pose_in_silence():
    board, true, rng = board_of((0, 0, 0), reach=0.02), looking_down(0.8, 10), np.random.default_rng(0)
    flagged = flipped_first = 0
    for _ in range(200):
        seen = sightings(board, true, rng)
        turn = cv2.solvePnP(board.tags[0].corners, seen[0], CAMERA.matrix, None, flags=cv2.SOLVEPNP_IPPE)[1]
        flipped_first += cv2.Rodrigues(turn)[0][2, 1] > 0
        try:
            assert_near(calibrate_from_tags([BLANK], board, seen), true, metres=0.1, degrees=7)
        except InputError as error:
            assert "ambiguous" in str(error) or "cannot fix the pose" in str(error)
            flagged += 1
    assert flipped_first > 20
    assert flagged >= flipped_first


def test_depth_or_more_tags_settle_the_flip():
    true, rng = looking_down(0.8, 10), np.random.default_rng(0)
    rays = CAMERA.rays(np.stack(np.meshgrid(np.arange(640), np.arange(480)), axis=-1))
    with_depth = replace(BLANK, depth=-true.world_from_camera[2, 3] / (rays @ true.world_from_camera[2, :3]))
    four = board_of((-0.2, -0.15, 0), (0.2, -0.15, 0), (0.2, 0.15, 0), (-0.2, 0.15, 0))
    for frame, board in ((with_depth, board_of((0, 0, 0))), (BLANK, four)):
        for _ in range(10):
            assert_near(calibrate_from_tags([frame], board, sightings(board, true, rng)), true, 0.03, 2)


def test_one_shifted_sample_of_fifteen_is_named():
    board = board_of(*[(x, y, 0) for x in np.linspace(-0.3, 0.3, 5) for y in (-0.2, 0, 0.2)])
    true, rng = looking_down(0.8, 10), np.random.default_rng(0)
    seen = sightings(board, true, rng)
    seen[7] = true.pixel_from_world(board.tags[7].corners + np.array([0.03, 0, 0]))
    result = calibrate_from_tags([BLANK], board, seen)
    assert [tag.id for tag in result.tags if tag.misplaced] == [7]
    assert result.tags[7].held_out_error == pytest.approx(0.03, abs=0.001)
    assert all(tag.error <= tag.held_out_error < 0.0015 for tag in result.tags if tag.id != 7)
    assert "tag 7 is 30 mm from" in result.summary()


@pytest.mark.parametrize(
    ("family", "printed", "size"), [("tagStandard41h12", 0.045, 0.025), ("tag36h11", 0.050, 0.040)]
)
def test_the_size_of_a_printed_tag_gives_its_distance(family, printed, size):
    if family == "tag36h11":  # OpenCV's drawing of it, not ours.
        if not hasattr(cv2, "aruco"):
            pytest.skip("this build of OpenCV cannot draw tags")
        draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
        cells = np.pad(
            draw(cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11), 3, 8),
            1,
            constant_values=255,
        )
    else:
        cells = tag_pattern(family, 3)[0]
    width = round(600 * printed / 0.5)
    grey = np.full((480, 640), 200, np.uint8)
    grey[210 : 210 + width, 290 : 290 + width] = cv2.resize(
        cells, (width, width), interpolation=cv2.INTER_NEAREST
    )
    ((number, corners),) = find_tags(cv2.merge([cv2.GaussianBlur(grey, (3, 3), 0)] * 3), family)
    fit = fit_poses(CAMERA, Tag(number, size, np.eye(4)).corners, corners, None)[0]
    assert np.linalg.norm(fit.world_from_camera[:3, 3]) == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize("family", ["tag36h11", "tag25h9", "tag16h5", "tagCircle21h7", "tagCustom48h12"])
def test_other_families_and_raised_tags(stage, workcell, board, family):
    raised = [
        Tag(5, 0.04, make_pose((0.375, 0.4, 0.15))),
        Tag(6, 0.04, make_pose((-0.375, 0.1, 0.15), rpy=(0.3, 0, 1))),
    ]
    other = replace(
        board, tag_family=family, grid=None, tags=(*(replace(tag, size=0.04) for tag in board.tags), *raised)
    )
    _, camera = stage(cell=replace(workcell, board=other))
    result = calibrate_extrinsics([camera.capture(), camera.capture()], other)
    assert [tag.id for tag in result.tags if not tag.misplaced] == [1, 2, 3, 4, 5, 6]
    assert_near(result, camera.true_calibration)


@pytest.mark.long
def test_covered_tags_are_survived_until_none_is_left(stage, board):
    covers = [("large", "red", *tag.world_from_tag[:2, 3], 0) for tag in board.tags]
    _, camera = stage(*covers[:2])
    result = calibrate_extrinsics(camera.capture(), board)
    assert "tags [1, 2] were not used" in result.summary()
    assert_near(result, camera.true_calibration)
    with pytest.raises(InputError, match="no tags are in view"):
        calibrate_extrinsics(stage(*covers)[1].capture(), board)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_a_real_tag_that_is_not_where_the_file_says_is_named(real, calibrated, board, number):
    moved = [
        replace(t, world_from_tag=make_pose((0.03 * (t.id == number), 0, 0)) @ t.world_from_tag)
        for t in board.tags
    ]
    result = calibrate_extrinsics(real["second_rig"][0], replace(board, tags=tuple(moved)))
    assert [tag.id for tag in result.tags if tag.misplaced] == [number]
    assert_near(result, calibrated("second_rig").calibration)


def test_what_cannot_calibrate_is_refused_with_the_cause(stage, board):
    frame = stage()[1].capture()
    doubled = replace(board, tags=tuple(replace(tag, size=0.045) for tag in board.tags))
    shaken = replace(frame, rgb=np.roll(frame.rgb, 9, axis=1))
    for frames, wrong_board, cause in [
        (frame, replace(board, tag_family="tag36h11"), "are tagStandard41h12, not tag36h11"),
        (frame, replace(board, tags=(replace(board.tags[0], id=9),)), r"in view are \[1, 2, 3, 4\]"),
        (frame, doubled, "places and size"),
        (replace(frame, depth=frame.depth * 4), board, "other units"),
        ([frame, shaken], board, "keep the camera still"),
        ([], board, "at least one frame"),
    ]:
        with pytest.raises(InputError, match=cause):
            calibrate_extrinsics(frames, wrong_board)


def test_a_moved_camera_is_noticed(stage, board):
    _, camera = stage()
    calibration = calibrate_extrinsics(camera.capture(), board).calibration
    frame = camera.capture()
    assert check_camera_moved(frame, calibration, board).moved is False
    check = check_camera_moved(replace(frame, rgb=np.roll(frame.rgb, 5, axis=0)), calibration, board)
    assert check.moved
    assert check.shift == pytest.approx(0.0055, abs=0.001)


def test_the_straightened_view_has_the_grid_square_and_leads_back_to_the_world(stage, board):
    _, camera = stage(("large", "red", 0.3, 0.15, 0))
    frame, calibration = camera.capture(), camera.true_calibration
    view = TopView(calibration, board)
    grey = view.straighten(frame.rgb)[60:160, 50:1000].mean(axis=(0, 2))
    assert grey[25::50].max() < 0.5 * grey[::50].min()
    raw = calibration.pixel_from_world((0.3, 0.15, 0.035))
    back = view.raw_from_straightened(view.straightened_from_raw(raw))
    np.testing.assert_allclose(calibration.locate(frame, back), (0.3, 0.15, 0.035), atol=0.003)
