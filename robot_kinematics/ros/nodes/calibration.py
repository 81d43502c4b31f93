"""Finds where the camera is, keeps that in a file and on TF, and notices when it moves."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sensor_msgs.msg import Image

from robot_kinematics.errors import InputError, RobotKinematicsError, SetupError
from robot_kinematics.files.saving.kinds import INTRINSICS
from robot_kinematics.files.saving.rule import check_output
from robot_kinematics.geometry.arrays import as_finite
from robot_kinematics.msg import CameraCalibration
from robot_kinematics.ros.messages.conversions import point_to_msg
from robot_kinematics.ros.messages.images import camera_to_msg, rgb_to_msg
from robot_kinematics.ros.messages.vision import CALIBRATION_TOPIC, calibration_to_msg, why_unusable
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.parameters.vision import board_setting, camera_setting, file_setting, saved_as
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, wait_until
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME, TransformListener, TransformPublisher
from robot_kinematics.srv import Calibrate, CalibrateIntrinsics, Locate
from robot_kinematics.vision.calibration.board_depth import check_board_in_depth
from robot_kinematics.vision.calibration.camera_pose import Calibration, load_calibration, save_calibration
from robot_kinematics.vision.calibration.extrinsics import ExtrinsicsResult, calibrate_extrinsics
from robot_kinematics.vision.calibration.intrinsics import calibrate_intrinsics, different_views
from robot_kinematics.vision.calibration.mounts import FRAMES_TO_LOCATE, locate_in_frames
from robot_kinematics.vision.calibration.tag_views import CameraCheck, check_camera_moved
from robot_kinematics.vision.camera.intrinsics_files import load_camera, save_camera
from robot_kinematics.vision.top_view import TopView

_MAX_FRAMES = 30
_FIRST_FRAMES = 3
_CHECK_PERIOD = 3.0
_TICK = 0.25
# How long a driver gets to say on TF which link its optical frame hangs from.
_TF_PATIENCE = 5.0


@dataclass(frozen=True)
class _Current:
    calibration: Calibration
    view: TopView
    message: Any


class CalibrationNode(Node):
    """Offers `calibration/calibrate`, `calibration/calibrate_intrinsics` and `calibration/locate`."""

    def __init__(self, **options: Any) -> None:
        super().__init__("calibration", **options)
        self._board, self._camera = board_setting(self), camera_setting(self)
        self._file = file_setting(self, table.CALIBRATION_FILE, "calibration.yaml")
        self._intrinsics_file = file_setting(self, table.INTRINSICS_FILE, "intrinsics.yaml")
        self._automatic = self.setting(
            "automatic", True, "Calibrate at the start if no calibration is saved."
        )
        self._current: _Current | None = None
        self._on_tf: _Current | None = None
        self._first_image_at: float | None = None
        self._problem, self._check = "", CameraCheck(False, None, "")
        self._busy = threading.Lock()
        self._published = self.create_publisher(CameraCalibration, CALIBRATION_TOPIC, LATCHED)
        self._top_view = self.create_publisher(Image, "calibration/top_view", 1)
        self._tf_in, self._tf_out = TransformListener(self, moving=False), TransformPublisher(self)
        if self._intrinsics_file and self._intrinsics_file.exists():
            self._camera.intrinsics = load_camera(self._intrinsics_file)
        if self._file and self._file.exists():
            try:
                self._adopt(load_calibration(self._file), None)
            except InputError as error:
                # It may be a newer release's, so only a request replaces it.
                self._problem, self._automatic = str(error), False
                self.get_logger().error(f"not calibrated: {error}")
        self.serve(Calibrate, "calibration/calibrate", self._on_calibrate, waits=True)
        self.serve(CalibrateIntrinsics, "calibration/calibrate_intrinsics", self._on_intrinsics, waits=True)
        self.serve(Locate, "calibration/locate", self._on_locate, waits=True)
        self.create_timer(_TICK, self._on_tick)
        publish_diagnostics(self, self._status)

    def start(self) -> None:
        self.in_background(self._watch)

    def _watch(self) -> None:
        while not self.closing.wait(_TICK if self._is_first_look() else _CHECK_PERIOD):
            with self._busy:
                try:
                    if (frame := self._camera.newest()) is None:
                        continue
                    if self._current:
                        self._note(check_camera_moved(frame, self._current.calibration, self._board))
                        self._problem = ""
                    elif self._automatic:
                        self._calibrate(_FIRST_FRAMES)
                except RobotKinematicsError as error:
                    if str(error) != self._problem and not self.closing.is_set():
                        self.get_logger().warning(str(error))
                    self._problem = str(error)
                self._announce(self._check.message if self._check.moved else self._problem)

    def _is_first_look(self) -> bool:
        return bool(self._current.message.unchecked) if self._current else not self._problem

    def _note(self, check: CameraCheck) -> None:
        if check.moved and not self._check.moved:
            self.get_logger().warning(check.message)
        # Covering the tags does not put the camera back.
        if check.moved is not None or not self._check.moved:
            self._check = check

    def _announce(self, problem: str) -> None:
        """Publish the calibration again if it has been checked at last, or has begun or ceased to hold."""
        current = self._current
        if current and (current.message.unchecked or bool(problem) != bool(current.message.problem)):
            message = deepcopy(current.message)
            message.unchecked, message.problem = False, problem
            self._current = replace(current, message=message)
            self._published.publish(message)

    def _calibrate(self, count: int) -> str:
        result = calibrate_extrinsics(self._camera.capture_several(count), self._board)
        summary = result.summary()
        if self._file:
            summary += f"; {saved_as(self._file, save_calibration(result.calibration, self._file))}"
        self._adopt(result.calibration, result)
        self.get_logger().info(summary)
        return summary

    def _adopt(self, calibration: Calibration, result: ExtrinsicsResult | None) -> None:
        message = calibration_to_msg(calibration, result)
        message.header.stamp = self.get_clock().now().to_msg()
        message.unchecked = result is None
        self._camera.fallback_intrinsics = calibration.camera
        self._current = _Current(calibration, TopView(calibration, self._board), message)
        self._problem, self._check = "", CameraCheck(False, None, "")
        self._published.publish(message)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._busy.acquire(timeout=30):
            raise SetupError("another calibration is still running")
        try:
            yield
        finally:
            self._busy.release()

    def _on_calibrate(self, request: Any, response: Any) -> None:
        if not 1 <= request.frames <= _MAX_FRAMES:
            raise InputError(f"frames must be from 1 to {_MAX_FRAMES}, not {request.frames}")
        with self._turn():
            response.message = self._calibrate(request.frames)
            response.calibration = self._calibrated().message

    def _on_intrinsics(self, request: Any, response: Any) -> None:
        corners, file = (int(request.corners[0]), int(request.corners[1])), self._intrinsics_file
        check_output(file, INTRINSICS)
        with self._turn():
            views = different_views(self._camera.capture_rgb, corners, request.views, request.timeout)
            result = calibrate_intrinsics(views, corners, request.square)
            saved = [saved_as(file, save_camera(result.camera, file))] if file else []
            self._camera.intrinsics = result.camera
        response.camera, response.rms_px = camera_to_msg(result.camera), result.rms_px
        response.deviations = list(result.deviations.values())
        done = (
            f"{result.rms_px:.2f} px RMS over {len(result.view_rms_px)} views; now call calibrate to use them"
        )
        response.message = "; ".join([done, *result.warnings, *saved])

    def _on_locate(self, request: Any, response: Any) -> None:
        current, pixel = self._calibrated(), as_finite(request.pixel, (2,), "the pixel")
        if request.straightened:
            pixel = current.view.raw_from_straightened(pixel)
        current.calibration.camera.check_pixels(pixel)
        frames = self._camera.capture_several(FRAMES_TO_LOCATE)
        frame = frames[-1]
        with suppress(SetupError):
            wait_until(self, lambda: not self._is_first_look(), DEFAULT_TIMEOUT, "")
        if problem := why_unusable(self._calibrated().message):
            raise SetupError(problem)
        check_board_in_depth(frame, current.calibration, self._board)
        point = locate_in_frames(current.calibration, frames, pixel)
        if not np.isfinite(point).all():
            raise InputError(f"there is no depth reading at pixel ({pixel[0]:.0f}, {pixel[1]:.0f})")
        response.point = point_to_msg(point)
        response.message = "no depth, so the point is taken to be on the board" if frame.depth is None else ""

    def _calibrated(self) -> _Current:
        if self._current is None:
            raise SetupError(f"the camera is not calibrated: {self._problem or 'call calibration/calibrate'}")
        return self._current

    def _on_tick(self) -> None:
        current, header = self._current, self._camera.header
        if current is None or header is None:
            return
        if self._on_tf is not current and header.frame_id:
            self._publish_pose(current, header.frame_id)
        if self._top_view.get_subscription_count():
            with suppress(InputError):  # The diagnostics report a frame that cannot be used.
                if frame := self._camera.newest():
                    current.calibration.check_camera(frame.camera)
                    self._top_view.publish(rgb_to_msg(current.view.straighten(frame.rgb), header))

    def _publish_pose(self, current: _Current, optical: str) -> None:
        """Hang the camera's root link from the world: its driver already gives the optical frame a parent."""
        root = [optical, *(f for f in self._tf_in.frames_above(optical) if f != WORLD_FRAME)][-1]
        self._first_image_at = self._first_image_at or time.monotonic()
        if root != optical or time.monotonic() - self._first_image_at > _TF_PATIENCE:
            world_from_root = current.calibration.world_from_camera @ self._tf_in.lookup(optical, root)
            self._tf_out.set_static({(WORLD_FRAME, root): world_from_root})
            self._on_tf = current

    def _status(self) -> Status:
        camera, check = self._camera.status(), self._check
        values = {
            "calibrated": self._current is not None,
            "moved": check.moved,
            "file": self._file or "",
            "camera": camera.message,
        }
        if camera.level == Level.ERROR:
            return Status(Level.ERROR, camera.message, values)
        if self._current is None:
            advice = camera.message if self._automatic else "call calibration/calibrate"
            return Status(
                Level.ERROR if self._problem else Level.WARN,
                f"not calibrated: {self._problem or advice}",
                values,
            )
        if self._problem:
            return Status(Level.ERROR, self._problem, values)
        if self._current.message.unchecked:
            return Status(Level.WARN, f"the saved calibration is not checked yet: {camera.message}", values)
        if check.moved is not False:
            return Status(Level.WARN, check.message, values)
        return Status(camera.level, camera.message if camera.level else "calibrated", values)
