from dataclasses import replace
from itertools import cycle
from types import SimpleNamespace

import numpy as np
import pytest

from robot_kinematics.errors import SetupError
from robot_kinematics.geometry.poses import invert_pose, make_pose
from robot_kinematics.simulation import camera as simulated
from robot_kinematics.tasks.skills.perception import CameraPerception
from robot_kinematics.vision.calibration.mounts import CameraOnLink, locate_in_frames
from robot_kinematics.vision.detection.detector import BlockDetector

CUBE, TOP = ("large", "red", 0.15, 0.2, 0.3), (0.15, 0.2, 0.035)


def test_a_camera_on_a_moving_link_sees_the_block_in_one_place(stage, board, monkeypatch):
    link_from_camera = make_pose((0.03, 0.0, 0.05), rpy=(0.1, 0.0, 1.5))
    world, first = stage(CUBE)
    start = first.true_calibration.world_from_camera @ invert_pose(link_from_camera)

    def world_from_link(stamp):
        return make_pose(np.array([0.05, -0.02, -0.06]) * stamp, rpy=(0, 0, -0.1 * stamp)) @ start

    def frame_at(stamp, usual=simulated.random_rig):
        def moved_rig(position, rng):
            rig, pose = usual(position, rng), world_from_link(stamp) @ link_from_camera
            return replace(rig, calibration=replace(rig.calibration, world_from_camera=pose))

        monkeypatch.setattr(simulated, "random_rig", moved_rig)
        return replace(simulated.SimulatedCamera(world).capture(), stamp=stamp)

    camera = CameraOnLink(
        replace(first.true_calibration, world_from_camera=link_from_camera), world_from_link
    )
    detector, pixels = BlockDetector(camera, board), []
    # Out of order, as each frame's own time must count, and not the latest.
    for frame in map(frame_at, (2.0, 0.0, 1.0)):
        (block,) = detector.detect(frame)
        np.testing.assert_allclose(block.position, (0.15, 0.2, 0.019), atol=0.0015)
        assert block.yaw == pytest.approx(0.3, abs=0.035)
        np.testing.assert_allclose(locate_in_frames(camera, [frame], block.pixel), TOP, atol=0.004)
        pixels.append(block.pixel)
    assert np.linalg.norm(pixels[0] - pixels[1]) > 50


def test_locating_averages_the_noise_of_several_frames(stage, board):
    _, camera = stage(CUBE)
    calibration = camera.true_calibration
    frame, pixel = camera.capture(), calibration.pixel_from_world(TOP)
    noisy = cycle([replace(frame, depth=frame.depth + noise) for noise in (0.002, -0.003, 0.001)])
    sight = CameraPerception(SimpleNamespace(capture=lambda: next(noisy)), board, calibration)
    np.testing.assert_allclose(sight.locate(pixel), calibration.locate(frame, pixel), atol=1e-5)


def test_locating_passes_over_a_hand_and_a_hole(stage):
    _, camera = stage(CUBE)
    calibration, frame = camera.true_calibration, camera.capture()
    pixel = calibration.pixel_from_world(TOP)
    hand, hole = replace(frame, depth=frame.depth - 0.2), replace(frame, depth=frame.depth * np.nan)
    frames = [hand, frame, hole, frame, replace(frame, depth=None)]
    np.testing.assert_allclose(locate_in_frames(calibration, frames, pixel), calibration.locate(frame, pixel))
    assert np.isnan(locate_in_frames(calibration, [hole], pixel)).all()
    assert locate_in_frames(calibration, frames, [pixel, pixel + 1]).shape == (2, 3)


def test_the_calibration_of_a_camera_that_has_moved_is_refused_until_it_is_made_anew(stage, board):
    (_, before), (_, after) = stage(seed=0), stage(CUBE, seed=1)
    sight = CameraPerception(after, board, before.true_calibration)
    for act in (lambda: sight.calibrated, sight.detect, lambda: sight.locate((600, 300))):
        with pytest.raises(SetupError, match=r"the camera has moved.*recalibrate"):
            act()
    sight.calibrate()
    np.testing.assert_allclose(sight.detect()[0].position[:2], TOP[:2], atol=0.002)
