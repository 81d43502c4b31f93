"""`RosCamera` against a publisher that behaves as real drivers do."""

import itertools
from array import array

import numpy as np
import pytest
from support import require

require("rclpy")

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.ros.clients import camera as camera_client
from robot_kinematics.ros.clients.camera import COLOUR_TOPIC, DEPTH_TOPIC, INFO_TOPIC, RosCamera
from robot_kinematics.ros.messages.conversions import time_to_msg
from robot_kinematics.ros.runtime.diagnostics import Level

WIDTH, HEIGHT = 32, 24


class Driver:
    """Best effort, with padded rows. Frame n has n as its red, and as its depth in mm above 500.

    Depth is sent one frame late, and stamped 10 ms off.
    """

    def __init__(self, node, prefix, colour="rgb8", depth="16UC1", own_clock=False, focal_length=30.0):
        self.node, self.colour, self.depth, self.own_clock = node, colour, depth, own_clock
        self.info = CameraInfo(
            width=WIDTH, height=HEIGHT, k=[focal_length, 0.0, 16.0, 0.0, 30.0, 12.0, 0.0, 0.0, 1.0]
        )
        topics = [(Image, COLOUR_TOPIC), (CameraInfo, INFO_TOPIC)] + [(Image, DEPTH_TOPIC)] * bool(depth)
        self.publishers = [
            node.create_publisher(kind, f"{prefix}/{name}", qos_profile_sensor_data) for kind, name in topics
        ]
        self.numbers, self.late = itertools.count(), None
        self.timer = node.create_timer(0.1, self.publish)

    def publish(self):
        number = next(self.numbers)
        stamp = number / 10 if self.own_clock else self.node.get_clock().now().nanoseconds / 1e9
        rgb = np.full((HEIGHT, WIDTH, 3), (number % 250, 0, 255), np.uint8)
        self.publishers[0].publish(
            padded(rgb if self.colour == "rgb8" else rgb[..., ::-1], self.colour, stamp)
        )
        self.publishers[1].publish(self.info)
        if self.late:
            self.publishers[2].publish(self.late)
        if self.depth:
            mm = np.full((HEIGHT, WIDTH), 500 + number % 250, np.uint16)
            self.late = padded(
                mm if self.depth == "16UC1" else mm / np.float32(1000), self.depth, stamp + 0.01
            )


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
