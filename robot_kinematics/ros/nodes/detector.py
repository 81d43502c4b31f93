"""Publishes the blocks that the calibrated camera sees."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from sensor_msgs.msg import Image
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from robot_kinematics import msg
from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.ros.messages.colours import colour_from_msg, colour_to_msg
from robot_kinematics.ros.messages.images import rgb_to_msg
from robot_kinematics.ros.messages.vision import (
    BLOCKS_TOPIC,
    CALIBRATION_TOPIC,
    COLOURS_TOPIC,
    block_markers,
    block_to_msg,
    calibration_from_msg,
    why_unusable,
)
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.parameters.vision import board_setting, camera_setting, file_setting, saved_as
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.srv import SetColours
from robot_kinematics.vision.colours import (
    DEFAULT_COLOURS,
    ColourRange,
    load_colours,
    merge_colours,
    save_colours,
)
from robot_kinematics.vision.detection.detector import BlockDetector
from robot_kinematics.vision.detection.tracking import BlockTracker
from robot_kinematics.vision.pictures import draw_blocks


class DetectorNode(Node):
    """Publishes `detector/blocks`, `markers`, `image` and `colours`, and offers `detector/set_colours`."""

    def __init__(self, **options: Any) -> None:
        super().__init__("detector", **options)
        self._board, self._camera = board_setting(self), camera_setting(self)
        self._file = file_setting(self, table.COLOURS_FILE, "colours.yaml")
        rate = self.setting("rate", 10.0, "The most frames a second to look at.")
        if not 0.01 <= rate <= 60:
            raise InputError(f"rate must be from 0.01 to 60, not {rate:g}")
        self._detector: BlockDetector | None = None
        self._tracker = BlockTracker()
        self._last_header: Any = None
        self._problem, self._count = "", 0
        self._blocks = self.create_publisher(msg.Blocks, BLOCKS_TOPIC, 1)
        self._markers = self.create_publisher(MarkerArray, "detector/markers", 1)
        self._image = self.create_publisher(Image, "detector/image", 1)
        self._ranges = self.create_publisher(msg.ColourRanges, COLOURS_TOPIC, LATCHED)
        self._use(load_colours(self._file) if self._file and self._file.exists() else DEFAULT_COLOURS)
        self.create_subscription(msg.CameraCalibration, CALIBRATION_TOPIC, self._on_calibration, LATCHED)
        self.serve(SetColours, "detector/set_colours", self._on_set_colours)
        self.create_timer(1 / rate, self._on_timer)
        publish_diagnostics(self, self._status)

    def _on_calibration(self, message: Any) -> None:
        self._detector, self._problem = None, message.problem
        try:
            calibration = calibration_from_msg(message)
            self._camera.intrinsics = calibration.camera
            if not why_unusable(message):
                self._detector = BlockDetector(calibration, self._board, self._colours)
        except InputError as error:
            self._problem = str(error)

    def _on_timer(self) -> None:
        detector, seen = self._detector, self._camera.header
        if detector is None or seen is self._last_header:
            return
        self._last_header = seen
        try:
            if (frame := self._camera.newest()) is None:
                return
            blocks = detector.detect(frame)
        except InputError as error:
            self._problem = str(error)
            return
        self._problem, self._count = "", len(blocks)
        ids = self._tracker.identify(blocks, frame.stamp)
        message = msg.Blocks(header=Header(stamp=seen.stamp, frame_id=WORLD_FRAME))
        message.blocks = [block_to_msg(block, number) for block, number in zip(blocks, ids, strict=True)]
        self._blocks.publish(message)
        if self._markers.get_subscription_count():
            self._markers.publish(block_markers(message))
        if self._image.get_subscription_count():
            picture = draw_blocks(frame.rgb, blocks, detector.calibration.at(frame.stamp), ids)
            self._image.publish(rgb_to_msg(picture, seen))

    def _on_set_colours(self, request: Any, response: Any) -> None:
        given = [colour_from_msg(colour) for colour in request.ranges]
        colours = merge_colours(
            DEFAULT_COLOURS if request.reset else self._colours, given + self._fit(request)
        )
        if request.save:
            if self._file is None:
                raise InputError("there is no file to save to; set the parameter colours")
            response.message = saved_as(self._file, save_colours(colours, self._file))
        response.ranges = self._use(colours)

    def _fit(self, request: Any) -> list[ColourRange]:
        if len(request.example_pixels) != 2 * len(request.example_colours):
            raise InputError("example_pixels needs two numbers, u and v, for each of example_colours")
        if not request.example_colours:
            return []
        if self._detector is None or (frame := self._camera.newest()) is None:
            raise SetupError(f"there is no frame to fit colours to: {self._status().message}")
        examples = defaultdict(list)
        for name, pixel in zip(
            request.example_colours, np.reshape(request.example_pixels, (-1, 2)), strict=True
        ):
            examples[name].append(pixel)
        return self._detector.fit_colours(frame, examples)

    def _use(self, colours: tuple[ColourRange, ...]) -> list[Any]:
        self._colours = colours
        if self._detector:
            self._detector.colours = colours
        ranges = [colour_to_msg(colour) for colour in colours]
        self._ranges.publish(msg.ColourRanges(ranges=ranges))
        return ranges

    def _status(self) -> Status:
        camera = self._camera.status()
        if camera.level == Level.ERROR or self._problem:
            return Status(Level.ERROR, camera.message if camera.level == Level.ERROR else self._problem)
        if self._detector is None:
            return Status(Level.WARN, f"waiting for a calibration on {CALIBRATION_TOPIC}")
        return Status(camera.level, camera.message if camera.level else "detecting", {"blocks": self._count})
