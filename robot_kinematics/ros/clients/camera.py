"""A camera on ROS topics, as RealSense's driver names them, behind the `Camera` protocol."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.ros.messages.conversions import seconds_from_msg
from robot_kinematics.ros.messages.images import camera_from_msg, depth_from_msg, rgb_from_msg
from robot_kinematics.ros.runtime.calls import wait_until
from robot_kinematics.ros.runtime.diagnostics import Level, Status
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.vision.camera import frames
from robot_kinematics.vision.camera.model import CameraModel

# The driver's default from 4.55.1, and before it.
PREFIXES = ("camera/camera", "camera")
COLOUR_TOPIC, INFO_TOPIC, DEPTH_TOPIC = (
    "color/image_raw",
    "color/camera_info",
    "aligned_depth_to_color/image_raw",
)

_BEST_EFFORT = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)
_KEPT = 6
# Unsynchronised streams at 15 Hz are up to half a frame apart.
_MAX_STAMP_GAP = 0.035
_SILENCE = 5.0
_DEPTH_GRACE = 1.0
_MAX_CLOCK_GAP = 10.0


class Since:
    """Tells whether a picture was taken after this object was made."""

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._start = self._now()
        self._seen: set[int] = set()

    def includes(self, stamp: float, serial: int) -> bool:
        """`serial` counts the messages that have come."""
        self._seen.add(serial)
        if abs(stamp - self._now()) < _MAX_CLOCK_GAP:
            return stamp >= self._start and (stamp <= self._now() or len(self._seen) > 1)
        # A clock that is not ours says nothing, so let the pictures that were on their way go by.
        return len(self._seen) > 3

    def _now(self) -> float:
        return float(self._clock.now().nanoseconds * 1e-9)


@dataclass(frozen=True)
class _Pair:
    serial: int
    colour: Any
    depth: Any


class RosCamera:
    """Pairs colour and depth by stamp, and gives colour alone if no depth comes.

    Args:
        node: A spinning node. `capture` waits, so call it from another thread than the node's.
        prefix: What comes before `color/image_raw`; by default whichever of RealSense's two is heard first.
        timeout: How long `capture` waits [s].
    """

    def __init__(self, node: Node, prefix: str = "", timeout: float = 10.0) -> None:
        self._node, self._timeout = node, timeout
        self._prefixes = (prefix.rstrip("/"),) if prefix else PREFIXES
        self._prefix: str | None = None
        # Intrinsics to use in place of the driver's.
        self.intrinsics: CameraModel | None = None
        self._colours: deque[Any] = deque(maxlen=_KEPT)
        self._depths: deque[Any] = deque(maxlen=_KEPT)
        self._info: Any = None
        self._pair: _Pair | None = None
        self._started_at = self._first_colour_at = time.monotonic()
        self._colour_at = self._depth_at = self._paired_at = float("-inf")
        self._problem = ""
        streams = (
            (Image, COLOUR_TOPIC, self._on_colour),
            (Image, DEPTH_TOPIC, self._on_depth),
            (CameraInfo, INFO_TOPIC, self._on_info),
        )
        for name in self._prefixes:
            for kind, topic, handle in streams:
                try:
                    node.create_subscription(
                        kind, f"{name}/{topic}", partial(self._route, name, handle), _BEST_EFFORT
                    )
                except Exception as error:  # rclpy has no base class for a bad name.
                    raise InputError(f"{name!r} cannot start a topic's name: {error}") from None

    @property
    def header(self) -> Any:
        """The header of the newest colour image, or None."""
        return self._pair.colour.header if self._pair else None

    def capture(self) -> frames.Frame:
        """Return a frame taken after this call began. Raise `SetupError` if none comes."""
        return self._decode(self._fresh_pair(needs_intrinsics=True))

    def capture_rgb(self) -> frames.Image:
        """Return just the colour image, which needs no intrinsics."""
        return rgb_from_msg(self._fresh_pair(needs_intrinsics=False).colour)

    def newest(self) -> frames.Frame | None:
        """Return the newest frame without waiting; None if the camera is silent."""
        pair = self._pair
        recent = time.monotonic() - self._colour_at < _SILENCE
        return self._decode(pair) if pair and recent and (self._info or self.intrinsics) else None

    def status(self) -> Status:
        """Say whether images, intrinsics and depth arrive and can be used."""
        now = time.monotonic()
        if now - self._colour_at > _SILENCE:
            waited = now - max(self._colour_at, self._started_at)
            level = Level.ERROR if waited > _SILENCE else Level.WARN
            return Status(level, f"no image on {self._topic(COLOUR_TOPIC)} for {waited:.0f} s")
        if not (self._info or self.intrinsics):
            return Status(Level.ERROR, f"no intrinsics on {self._topic(INFO_TOPIC)}")
        if self._problem:
            return Status(Level.ERROR, self._problem)
        if now - self._depth_at > _SILENCE:
            advice = "start the driver with align_depth.enable:=true"
            return Status(Level.WARN, f"no depth on {self._topic(DEPTH_TOPIC)}; {advice}")
        if now - max(self._paired_at, self._first_colour_at) > _SILENCE:
            return Status(
                Level.WARN, "depth is not used: its stamps match no colour image's; set enable_sync"
            )
        return Status(Level.OK, "colour and depth arrive")

    def _fresh_pair(self, needs_intrinsics: bool) -> _Pair:
        since, before = Since(self._node), self._pair
        found: list[_Pair] = []

        def arrived() -> bool:
            pair = self._pair
            if pair is None or pair is before or (needs_intrinsics and not (self._info or self.intrinsics)):
                return False
            found.append(pair)
            return since.includes(_stamp(pair.colour), pair.serial)

        try:
            wait_until(self._node, arrived, self._timeout, "the camera gave no new frame")
        except SetupError as error:
            raise SetupError(f"{error}: {self.status().message}") from None
        return found[-1]

    def _decode(self, pair: _Pair) -> frames.Frame:
        try:
            camera = self.intrinsics or camera_from_msg(self._info)
            depth = depth_from_msg(pair.depth) if pair.depth else None
            frame = frames.Frame(rgb_from_msg(pair.colour), depth, camera, _stamp(pair.colour))
        except InputError as error:
            self._problem = str(error)
            raise
        self._problem = ""
        return frame

    def _route(self, prefix: str, handle: Callable[[Any], None], message: Any) -> None:
        # Two cameras may be on the two prefixes, and their streams must never be mixed.
        if self._prefix is None and handle == self._on_colour:
            self._prefix = prefix
        if prefix == self._prefix:
            handle(message)

    def _on_info(self, message: Any) -> None:
        self._info = message

    def _on_depth(self, message: Any) -> None:
        self._depth_at = time.monotonic()
        self._depths.append(message)
        self._match()

    def _on_colour(self, message: Any) -> None:
        now = time.monotonic()
        if now - self._colour_at > _SILENCE:
            self._first_colour_at = now
        self._colour_at = now
        self._colours.append(message)
        if not self._match():
            # Depth that is merely late or dropped is worth waiting for.
            patience = _SILENCE if self._node.count_publishers(self._topic(DEPTH_TOPIC)) else _DEPTH_GRACE
            if now - max(self._paired_at, self._first_colour_at) > patience:
                self._offer(message, None)

    def _match(self) -> bool:
        for colour in reversed(self._colours):
            gaps = [abs(_stamp(depth) - _stamp(colour)) for depth in self._depths]
            if gaps and min(gaps) <= _MAX_STAMP_GAP:
                nearest = self._depths[gaps.index(min(gaps))]
                self._offer(colour, nearest)
                self._paired_at = time.monotonic()
                _drop_through(self._depths, nearest)
                _drop_through(self._colours, colour)
                return True
        return False

    def _offer(self, colour: Any, depth: Any) -> None:
        self._pair = _Pair(self._pair.serial + 1 if self._pair else 0, colour, depth)

    def _topic(self, name: str) -> str:
        prefixes = (self._prefix,) if self._prefix else self._prefixes
        return " or ".join(self._node.resolve_topic_name(f"{prefix}/{name}") for prefix in prefixes)


def _stamp(message: Any) -> float:
    return seconds_from_msg(message.header.stamp)


def _drop_through(messages: deque[Any], last: Any) -> None:
    while messages.popleft() is not last:
        pass
