"""`RosCamera` against a publisher that behaves as real drivers do."""

import itertools
import re
from array import array
from pathlib import Path

import numpy as np
import pytest
from support import require

require("rclpy")

from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data, qos_profile_system_default
from sensor_msgs.msg import CameraInfo, Image

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.ros.clients.vision import camera as camera_client
from robot_kinematics.ros.clients.vision.camera import COLOUR_TOPIC, DEPTH_TOPIC, INFO_TOPIC, RosCamera
from robot_kinematics.ros.messages.conversions import time_to_msg
from robot_kinematics.ros.runtime.diagnostics import Level
from robot_kinematics.vision.camera.model import CameraModel

WIDTH, HEIGHT = 32, 24


class Driver:
    """Rows are padded. Frame n has n as its red, and as its depth in mm above 500.

    Depth is sent one frame late, and stamped 10 ms off.
    """

    def __init__(
        self,
        node,
        prefix,
        colour="rgb8",
        depth="16UC1",
        own_clock=False,
        focal_length=30.0,
        reliable=False,
        lost=None,
    ):
        qos = qos_profile_system_default if reliable else qos_profile_sensor_data
        self.lost = lost
        self.node, self.colour, self.depth, self.own_clock = node, colour, depth, own_clock
        self.info = CameraInfo(
            width=WIDTH, height=HEIGHT, k=[focal_length, 0.0, 16.0, 0.0, 30.0, 12.0, 0.0, 0.0, 1.0]
        )
        topics = [(Image, COLOUR_TOPIC), (CameraInfo, INFO_TOPIC)] + [(Image, DEPTH_TOPIC)] * bool(depth)
        self.publishers = [node.create_publisher(kind, f"{prefix}/{name}", qos) for kind, name in topics]
        self.numbers, self.late = itertools.count(), None
        self.timer = node.create_timer(0.1, self.publish)

    def publish(self):
        number = next(self.numbers)
        stamp = number / 10 if self.own_clock else self.node.get_clock().now().nanoseconds / 1e9
        rgb = np.full((HEIGHT, WIDTH, 3), (number % 250, 0, 255), np.uint8)
        if self.lost != "colour" and (self.lost != "by turns" or number % 3 == 0):
            self.publishers[0].publish(
                padded(rgb if self.colour == "rgb8" else rgb[..., ::-1], self.colour, stamp)
            )
        self.publishers[1].publish(self.info)
        if self.late and self.lost != "depth" and (self.lost != "by turns" or number % 3 == 0):
            self.publishers[2].publish(self.late)
        if self.depth:
            mm = np.full((HEIGHT, WIDTH), 500 + number % 250, np.uint16)
            self.late = padded(
                mm if self.depth == "16UC1" else mm / np.float32(1000), self.depth, stamp + 0.01
            )

    def end(self):
        self.node.destroy_timer(self.timer)
        for publisher in self.publishers:
            self.node.destroy_publisher(publisher)


def padded(pixels, encoding, stamp):
    rows = np.pad(np.ascontiguousarray(pixels).view(np.uint8).reshape(HEIGHT, -1), [(0, 0), (0, 8)])
    image = Image(
        width=WIDTH, height=HEIGHT, encoding=encoding, step=rows.shape[1], data=array("B", rows.tobytes())
    )
    image.header.stamp = time_to_msg(stamp)
    return image


@pytest.mark.parametrize(
    "driver",
    [
        {"prefix": "camera/camera"},
        {"prefix": "camera", "colour": "bgr8", "depth": "32FC1"},
        {"prefix": "camera", "own_clock": True},
    ],
)
def test_a_camera_that_starts_late_gives_paired_frames(ros, driver):
    camera = RosCamera(ros.node, timeout=60)
    Driver(ros.node, **driver)
    ros.wait_until(lambda: (frame := camera.newest()) and frame.depth is not None)
    for _ in range(3):
        before = ros.node.get_clock().now().nanoseconds / 1e9
        frame = camera.capture()
        red, _, blue = frame.rgb[-1, -1]
        assert (blue, round(float(frame.depth[-1, -1]) * 1000) - 500) == (255, red)
        assert "own_clock" in driver or frame.stamp >= before
    assert camera.status().level == Level.OK


def test_missing_depth_and_then_silence_are_diagnosed(ros, monkeypatch):
    camera, driver = RosCamera(ros.node, timeout=60), Driver(ros.node, "camera", depth=None)
    assert camera.capture().depth is None
    assert (camera.status().level, "align_depth" in camera.status().message) == (Level.WARN, True)
    monkeypatch.setattr(camera_client, "_SILENCE", 0.5)
    driver.timer.cancel()
    ros.wait_until(lambda: camera.status().level == Level.ERROR)
    assert "no image on /camera/color/image_raw" in camera.status().message
    assert camera.newest() is None


def test_no_camera_is_an_error_that_names_the_topic(ros):
    with pytest.raises(SetupError, match="no image on /left/color/image_raw"):
        RosCamera(ros.node, "left", timeout=0.2).capture()


def test_an_uncalibrated_camera_gives_only_its_picture(ros):
    camera = RosCamera(ros.node, timeout=60)
    Driver(ros.node, "camera", focal_length=0.0)
    assert camera.capture_rgb().shape == (HEIGHT, WIDTH, 3)
    with pytest.raises(InputError, match="uncalibrated"):
        camera.capture()
    assert camera.status().level == Level.ERROR
    camera.fallback_intrinsics = own = CameraModel(
        WIDTH, HEIGHT, np.array([[9, 0, 16], [0, 9, 12], [0, 0, 1]])
    )
    assert camera.capture().camera is own


def test_the_reader_is_as_reliable_as_each_driver_in_turn_allows(ros):
    camera = RosCamera(ros.node, "camera", timeout=60)

    def readers():
        found = ros.node.get_subscriptions_info_by_topic(f"/camera/{DEPTH_TOPIC}")
        return [reader.qos_profile.reliability for reader in found]

    for wanted in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT):
        driver = Driver(ros.node, "camera", reliable=wanted == ReliabilityPolicy.RELIABLE)
        ros.wait_until(lambda wanted=wanted: readers() == [wanted])
        stamps = [frame.stamp for frame in camera.capture_several(3)]
        assert stamps[0] < stamps[1] < stamps[2]
        ended = ros.node.executor.create_task(driver.end)
        ros.wait_until(ended.done)


@pytest.mark.parametrize("lost", ["colour", "depth"])
def test_lost_images_are_diagnosed_with_the_remedy_and_lost_depth_is_not_done_without(ros, monkeypatch, lost):
    camera, driver = RosCamera(ros.node, "camera", timeout=60), Driver(ros.node, "camera")
    assert camera.capture().depth is not None
    driver.lost = lost
    ros.wait_until(lambda: f"{lost} images came" in camera.status().message)
    assert camera.status().level != Level.OK
    assert Path(re.search(r"PROFILES_FILE=(.*\.xml)", camera.status().message)[1]).exists()
    monkeypatch.setattr(camera_client, "_SILENCE", 0.1)
    monkeypatch.setattr(camera, "_timeout", 0.5)
    with pytest.raises(SetupError, match="frames are lost"):
        camera.capture()


def test_colour_and_depth_that_come_by_turns_make_a_frame_with_the_older_stamp(ros):
    camera = RosCamera(ros.node, "camera", timeout=60)
    Driver(ros.node, "camera", own_clock=True, lost="by turns")
    frame = camera.capture()
    colour, depth = int(frame.rgb[0, 0, 0]), round(float(frame.depth[0, 0]) * 1000) - 500
    stamped = int(frame.stamp * 10 + 0.5)
    assert sorted((number - stamped) % 250 for number in (colour, depth)) in [[0, n] for n in range(1, 31)]
