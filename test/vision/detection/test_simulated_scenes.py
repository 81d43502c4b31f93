from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.vision_scores import random_scene, score_truth
from robot_kinematics.errors import InputError
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.simulation.camera import SimulatedCamera
from robot_kinematics.simulation.world import World
from robot_kinematics.vision.blocks import NO_DEPTH
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics
from robot_kinematics.vision.calibration.tags import find_tags
from robot_kinematics.vision.detection.detector import BlockDetector
from robot_kinematics.vision.detection.tracking import BlockTracker


@pytest.fixture
def see(stage, board):
    def blocks_of(*listed, change=lambda frame: frame):
        _, camera = stage(*listed)
        return BlockDetector(camera.true_calibration, board).detect(change(camera.capture()))

    return blocks_of


@pytest.mark.long
def test_random_scenes_match_the_physics(workcell, board):
    counts, errors = Counter(), []
    for seed in range(1000, 1020):
        world = World(workcell, random_scene(workcell, np.random.default_rng(seed)))
        frame = SimulatedCamera(world, seed).capture()
        detector = BlockDetector(calibrate_extrinsics(frame, board).calibration, board)
        scored, misses = score_truth(detector.detect(frame), world.blocks())
        counts, errors = counts + scored, errors + misses
    assert counts["found"] >= 0.98 * counts["cubes"] > 150
    assert counts["false"] <= 0.02 * counts["cubes"]
    assert counts["fooled"] <= 0.1 * counts["distractors"]
    assert (np.percentile(errors, 95, axis=0) < (0.0015, np.radians(2))).all()


@pytest.mark.parametrize(("size", "side"), [("small", 0.025), ("large", 0.038)])
@pytest.mark.parametrize("colours", [["blue"] * 3, ["red", "orange", "red"]])
def test_a_row_of_touching_cubes_is_split(see, size, side, colours):
    blocks = see(*[(size, colour, 0.15 + side * index, 0.15, 0) for index, colour in enumerate(colours)])
    assert [(block.colour, block.size) for block in blocks] == [(colour, size) for colour in colours]
    expected = [(0.15 + side * index, 0.15, side / 2) for index in range(3)]
    np.testing.assert_allclose([block.position for block in blocks], expected, atol=0.002)


def test_a_tower_is_one_block(see):
    colours = ["red", "orange", "yellow", "green", "blue", "violet"]
    (top,) = see(*[("large", colour, -0.3, 0.1, 0.1 * level) for level, colour in enumerate(colours)])
    assert (top.colour, top.level) == ("violet", 6)
    np.testing.assert_allclose([*top.position, top.yaw], [-0.3, 0.1, 0.209, 0.5], atol=0.01)


@pytest.mark.parametrize("seed", [33, 77, 90])
def test_the_rim_of_a_tower_where_depth_is_lost_is_no_second_cube(stage, board, seed):
    colours = ["red", "orange", "yellow", "green", "blue", "violet"]
    _, camera = stage(*[("large", colour, 0.19, -0.07, -0.35) for colour in colours], seed=seed)
    detector = BlockDetector(calibrate_extrinsics(camera.capture(), board).calibration, board)
    for _ in range(4):
        assert [block.level for block in detector.detect(camera.capture())] == [6]


@pytest.mark.parametrize("shape", ["cylinder", "bar", "arch", "wedge"])
def test_a_distractor_is_reported_as_one(see, shape):
    (block,) = see((shape, "green", 0.2, 0.15, 0.6))
    assert (block.size, block.colour) == ("distractor", "green")
    np.testing.assert_allclose(block.position[:2], (0.2, 0.15), atol=0.004)
    assert shape == "cylinder" or block.yaw == pytest.approx(0.6, abs=0.1)


def test_a_cube_off_the_board_is_not_a_block(see):
    assert see(("large", "red", 0.54, 0.2, 0)) == []


def test_the_arm_is_never_a_block(stage, workcell, board):
    world, camera = stage()
    robot, detector = workcell.robot, BlockDetector(camera.true_calibration, board)
    upright = [(waist, 0, -1.3, 0, 0) for waist in np.linspace(-3, 3, 9)]
    for q in [*upright, *np.random.default_rng(0).uniform(robot.lower, robot.upper, (12, 5))]:
        world.show(dict(zip(robot.joint_names, q, strict=True)), [])
        assert detector.detect(camera.capture()) == [], q


def test_a_cube_in_a_hole_in_the_depth_is_found_with_a_note(see):
    def holed(frame):
        depth = frame.depth.copy()
        depth[:, 700:950] = np.nan
        return replace(frame, depth=depth)

    left, right = see(("small", "red", -0.2, 0.15, 0), ("large", "blue", 0.2, 0.15, 0), change=holed)
    assert (left.size, left.notes, right.size, right.notes) == ("small", (), "large", (NO_DEPTH,))


def test_depth_that_has_drifted_or_was_never_corrected_still_works(stage, board):
    _, camera = stage(("small", "red", -0.4, 0.4, 0), ("small", "blue", 0.4, -0.1, 0))
    true = camera.true_calibration
    blocks = BlockDetector(Calibration(true.camera, true.world_from_camera), board).detect(camera.capture())
    assert [(block.size, block.level) for block in blocks] == [("small", 1)] * 2


@pytest.mark.parametrize("factor", [4.0, 0.1, 1.1])
def test_depth_in_other_units_is_refused(see, factor):
    with pytest.raises(InputError, match="other units"):
        see(change=lambda frame: replace(frame, depth=frame.depth * factor))


@pytest.mark.parametrize("grey", [0, 255, None])
def test_a_black_white_or_random_image_has_no_cubes(see, grey):
    rgb = np.random.default_rng(0).integers(256, size=(720, 1280, 3), dtype=np.uint8)
    rgb = rgb if grey is None else np.full_like(rgb, grey)
    for keep in (True, False):
        blocks = see(
            change=lambda frame, keep=keep: replace(frame, rgb=rgb, depth=frame.depth if keep else None)
        )
        assert [block for block in blocks if block.size != "distractor"] == []


def test_ids_hold_when_the_order_swaps_and_through_a_short_absence(stage, board):
    _, camera = stage(("small", "red", 0.25, 0.05, 0), ("small", "red", 0.25, -0.05, 0))
    detector, tracker = BlockDetector(camera.true_calibration, board), BlockTracker()
    places = {}
    for stamp in range(6):
        blocks = sorted(
            detector.detect(camera.capture()), key=lambda b: b.position[1], reverse=stamp % 2 == 1
        )
        assert len(blocks) == 2
        assert tracker.identify([], stamp - 0.5) == []
        for number, block in zip(tracker.identify(blocks, stamp), blocks, strict=True):
            place = places.setdefault(number, (0.25, np.sign(block.position[1]) * 0.05))
            np.testing.assert_allclose(block.position[:2], place, atol=0.002)
    assert len(places) == 2
    assert not set(tracker.identify(blocks, 100)) & set(places)


def test_the_simulated_camera_has_a_real_ones_flaws(stage, board):
    _, camera = stage(("large", "red", 0.0, 0.3, 0))
    frame, true = camera.capture(), camera.true_calibration
    pixels = true.pixel_from_world(board.lattice(30)[22:].reshape(-1, 3))
    readings = frame.depth_at(pixels, radius=0)
    assert 0.0005 < true.world_from_depth(pixels, readings)[:, 2].std() < 0.004
    far, near = Calibration(true.camera, true.world_from_camera).locate(
        frame, true.pixel_from_world([(0.3, 0.45, 0), (0.3, -0.15, 0)])
    )
    assert abs(far[2] - near[2]) > 0.007
    assert true.locate(frame, true.pixel_from_world((0, 0.3, 0.038)))[2] == pytest.approx(0.035, abs=0.002)
    assert frame.camera.distortion[0] > 0.1


def test_the_seed_fixes_the_picture(stage):
    first, again, other = (stage(seed=seed)[1].capture().rgb for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.abs(first.mean(axis=(0, 1)) - other.mean(axis=(0, 1))).max() > 3


def test_a_carried_tag_is_drawn_where_it_is(stage, board):
    pose = make_pose((0.1, 0.2, 0.2), rpy=(0.3, -0.2, 1.0))
    _, camera = stage(carried_tags={9: (0.03, lambda: pose)})
    corners = dict(find_tags(camera.capture().rgb, board.tag_family))[9]
    expected = camera.true_calibration.pixel_from_world(
        replace(board.tags[0], size=0.03, world_from_tag=pose).corners
    )
    np.testing.assert_allclose(corners, expected, atol=0.4)
