"""The camera, the calibration node and the detector."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from robot_kinematics import msg
from robot_kinematics.errors import InputError, RobotKinematicsError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.clients.camera import RosCamera
from robot_kinematics.ros.messages.colours import colour_from_msg, colour_to_msg
from robot_kinematics.ros.messages.conversions import xyz_from_msg
from robot_kinematics.ros.messages.vision import (
    BLOCKS_TOPIC,
    CALIBRATION_TOPIC,
    block_from_msg,
    calibration_from_msg,
)
from robot_kinematics.ros.parameters.vision import chosen_board
from robot_kinematics.ros.remote.calls import Parameters, Service
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import Calibrate, Locate, SetColours
from robot_kinematics.vision.blocks import Block
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.colours import ColourRange
from robot_kinematics.workcell.board import Board

_CALIBRATION_TIMEOUT = 60.0
_BLOCKS_LAST = 5.0


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A calibration and its errors [px, m]; NaN for one that was not measured."""

    calibration: Calibration
    reprojection_px: float
    held_out_rms: float
    board_rms: float
    grid_rms: float
    warnings: tuple[str, ...]


class RemoteVision:
    """Call `connect` once the calibration node is there. `board` is None if its file is on another host."""

    def __init__(self, node: Node) -> None:
        self.calibrated: Calibrated | None = None
        self.colours: tuple[ColourRange, ...] = ()
        self.board: Board | None = None
        self._node = node
        self._cameras: dict[str, RosCamera] = {}
        self._camera: RosCamera | None = None
        self._seen: tuple[float, dict[int, Block]] = (0.0, {})
        self._parameters = Parameters(node, "calibration")
        self._calibrate = Service(node, Calibrate, "calibration/calibrate", _CALIBRATION_TIMEOUT)
        self._locate = Service(node, Locate, "calibration/locate")
        self._set_colours = Service(node, SetColours, "detector/set_colours")
        node.create_subscription(msg.CameraCalibration, CALIBRATION_TOPIC, self._on_calibration, LATCHED)
        node.create_subscription(msg.ColourRanges, "detector/colours", self._on_colours, LATCHED)
        node.create_subscription(msg.Blocks, BLOCKS_TOPIC, self._on_blocks, 1)

    def is_ready(self) -> bool:
        return self._calibrate.is_ready() and self._locate.is_ready() and self._parameters.is_ready()

    def detects(self) -> bool:
        return self._set_colours.is_ready() and bool(self.colours)

    def forget_if_gone(self) -> None:
        """A calibration must not outlive its node: the next may have none, or another camera."""
        if not self._node.count_publishers(CALIBRATION_TOPIC):
            self.calibrated = None

    def connect(self) -> None:
        """Watch the camera that the calibration node watches, and read its board."""
        given = self._parameters.get(["camera_prefix", "board", "workcell"])
        prefix = given["camera_prefix"]
        if prefix not in self._cameras:
            self._cameras[prefix] = RosCamera(self._node, prefix)
        self._camera, self.board = self._cameras[prefix], None
        with suppress(RobotKinematicsError):
            self.board = chosen_board(given["board"], given["workcell"])

    def frame(self) -> Frame:
        """Return the newest frame, or raise `SetupError` with the reason that there is none."""
        if self._camera is None:
            raise SetupError("no calibration node is running")
        if (frame := self._camera.newest()) is None:
            raise SetupError(self._camera.status().message)
        return frame

    def blocks(self) -> dict[int, Block]:
        """Return what the detector sees, by id; nothing once it has gone quiet."""
        heard_at, blocks = self._seen
        return blocks if time.monotonic() - heard_at < _BLOCKS_LAST else {}

    def calibrate(self) -> str:
        return str(self._calibrate.demand().message)

    def locate(self, pixel: Array) -> Array:
        return xyz_from_msg(self._locate.demand(pixel=pixel.tolist()).point)

    def set_colours(self, ranges: list[ColourRange], *, reset: bool = False, save: bool = False) -> None:
        """Each range replaces all those of its name."""
        given = [colour_to_msg(colour) for colour in ranges]
        self._on_colours(self._set_colours.demand(ranges=given, reset=reset, save=save))

    def _on_calibration(self, message: Any) -> None:
        with suppress(InputError):
            errors = message.reprojection_px, message.held_out_rms, message.board_rms, message.grid_rms
            self.calibrated = Calibrated(calibration_from_msg(message), *errors, tuple(message.warnings))

    def _on_colours(self, message: Any) -> None:
        with suppress(InputError):
            self.colours = tuple(map(colour_from_msg, message.ranges))

    def _on_blocks(self, message: Any) -> None:
        with suppress(InputError):
            self._seen = time.monotonic(), {block.id: block_from_msg(block) for block in message.blocks}
