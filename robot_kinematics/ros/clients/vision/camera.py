"""A camera on ROS topics, as RealSense's driver names them, behind the `Camera` protocol."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from sensor_msgs.msg import CameraInfo, Image

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.files.shipped import CONFIG
from robot_kinematics.ros.messages.conversions import seconds_from_msg
from robot_kinematics.ros.messages.images import camera_from_msg, depth_from_msg, rgb_from_msg
from robot_kinematics.ros.runtime.calls import wait_until
from robot_kinematics.ros.runtime.diagnostics import Level, Status
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.ros.runtime.sensor_stream import SensorStream
from robot_kinematics.vision.camera import frames
from robot_kinematics.vision.camera.model import CameraModel

# The driver's default from 4.55.1, and before it.
PREFIXES = ("camera/camera", "camera")
COLOUR_TOPIC, INFO_TOPIC, DEPTH_TOPIC = (
    "color/image_raw",
    "color/camera_info",
    "aligned_depth_to_color/image_raw",
)

_KEPT = 6
# Unsynchronised streams at 15 Hz are up to half a frame apart.
_MAX_STAMP_GAP = 0.035
# When many images are lost, the two that do come are seldom of one moment. Once none have been for this
# long [s], a wider gap is taken. The frame then has the older stamp, so it is right if the scene stood still.
_PAIR_PATIENCE, _WIDE_STAMP_GAP = 1.0, 3.0
_SILENCE = 5.0
_DEPTH_GRACE = 1.0
_MAX_CLOCK_GAP = 10.0
_MATCH_PERIOD = 0.5
# Fewer frames than this say too little about how many are lost.
_FRAMES_TO_JUDGE = 12
_LOSS_REMEDY = (
    "images this large overflow DDS's default buffers. Start the camera's driver with "
    f"FASTRTPS_DEFAULT_PROFILES_FILE={CONFIG / 'dds' / 'large_images.xml'} and reliable QoS, "
    "on this computer, or lower its frame rate"
)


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
    header: Any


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
        # Intrinsics to use if the driver has none.
        self.fallback_intrinsics: CameraModel | None = None
        self._colours: deque[Any] = deque(maxlen=_KEPT)
        self._depths: deque[Any] = deque(maxlen=_KEPT)
        self._info: Any = None
        self._pair: _Pair | None = None
        self._started_at = self._first_colour_at = time.monotonic()
        self._colour_at = self._depth_at = self._offered_at = float("-inf")
        self._paired_at = self._closely_paired_at = float("-inf")
        self._problem = ""
        streams = (
            (CameraInfo, INFO_TOPIC, self._on_info),
            (Image, DEPTH_TOPIC, self._on_depth),
            # Last, since the node may be spinning already and its callback reads the other two.
            (Image, COLOUR_TOPIC, self._on_colour),
        )
        self._streams: dict[tuple[str, str], SensorStream] = {}
        for name in self._prefixes:
            for kind, topic, handle in streams:
                route = partial(self._route, name, handle)
                try:
                    self._streams[name, topic] = SensorStream(node, kind, f"{name}/{topic}", route)
                except Exception as error:  # rclpy has no base class for a bad name.
                    raise InputError(f"{name!r} cannot start a topic's name: {error}") from None
        node.create_timer(_MATCH_PERIOD, self._match_publishers)

    @property
    def header(self) -> Any:
        """The header of the newest frame, or None."""
        return self._pair.header if self._pair else None

    def capture(self) -> frames.Frame:
        """Return a frame taken after this call began. Raise `SetupError` if none comes."""
        return self.capture_several(1)[0]

    def capture_several(self, count: int) -> list[frames.Frame]:
        """Return different frames, all taken after this call began."""
        since, pairs = Since(self._node), [self._pair]
        for _ in range(count):
            pairs.append(self._next_pair(since, pairs[-1], needs_intrinsics=True))
        return [self._decode(pair) for pair in pairs[1:] if pair]

    def capture_rgb(self) -> frames.Image:
        """Return just the colour image, which needs no intrinsics."""
        return rgb_from_msg(self._next_pair(Since(self._node), self._pair, needs_intrinsics=False).colour)

    def newest(self) -> frames.Frame | None:
        """Return the newest frame without waiting; None if the camera is silent."""
        pair = self._recent_pair()
        return self._decode(pair) if pair and self._has_intrinsics() else None

    def newest_rgb(self) -> frames.Image | None:
        """Return just its colour image, which needs no intrinsics."""
        return rgb_from_msg(pair.colour) if (pair := self._recent_pair()) else None

    def status(self) -> Status:
        """Say whether images, intrinsics and depth arrive and can be used."""
        now, loss = time.monotonic(), self._loss()
        if now - self._colour_at > _SILENCE:
            waited = now - max(self._colour_at, self._started_at)
            level = Level.ERROR if waited > _SILENCE else Level.WARN
            silence = f"no image on {self._topic(COLOUR_TOPIC)} for {waited:.0f} s"
            return Status(level, f"{silence}; {loss}" if loss else silence)
        if not self._has_intrinsics():
            return Status(Level.ERROR, f"no intrinsics on {self._topic(INFO_TOPIC)}")
        if self._problem:
            return Status(Level.ERROR, self._problem)
        if loss:
            return Status(Level.WARN, loss)
        if now - self._depth_at > _SILENCE:
            advice = "start the driver with align_depth.enable:=true"
            return Status(Level.WARN, f"no depth on {self._topic(DEPTH_TOPIC)}; {advice}")
        if now - max(self._paired_at, self._first_colour_at) > _SILENCE:
            return Status(
                Level.WARN, "depth is not used: its stamps match no colour image's; set enable_sync"
            )
        return Status(Level.OK, "colour and depth arrive")

    def _loss(self) -> str:
        """Say if most images are lost. Each is sent with a `camera_info`, which is small and mostly comes."""
        images = (
            {COLOUR_TOPIC: "colour", DEPTH_TOPIC: "depth"} if self._has_depth() else {COLOUR_TOPIC: "colour"}
        )
        for prefix in (self._prefix,) if self._prefix else self._prefixes:
            sent = self._streams[prefix, INFO_TOPIC].recent_count()
            came, kind = min((self._streams[prefix, topic].recent_count(), images[topic]) for topic in images)
            if sent >= _FRAMES_TO_JUDGE and 3 * came < sent:
                return f"frames are lost: {came} of the last {sent} {kind} images came; {_LOSS_REMEDY}"
        return ""

    def _has_depth(self) -> bool:
        """Whether depth has ever come, and is still on offer."""
        return self._depth_at > 0 and self._node.count_publishers(self._topic(DEPTH_TOPIC)) > 0

    def _has_intrinsics(self) -> bool:
        return bool(self.intrinsics or self._info or self.fallback_intrinsics)

    def _recent_pair(self) -> _Pair | None:
        return self._pair if time.monotonic() - self._offered_at < _SILENCE else None

    def _next_pair(self, since: Since, before: _Pair | None, needs_intrinsics: bool) -> _Pair:
        found: list[_Pair] = []

        def arrived() -> bool:
            pair = self._pair
            if pair is None or pair is before or (needs_intrinsics and not self._has_intrinsics()):
                return False
            found.append(pair)
            return since.includes(_stamp(pair), pair.serial)

        try:
            wait_until(self._node, arrived, self._timeout, "the camera gave no new frame")
        except SetupError as error:
            raise SetupError(f"{error}: {self.status().message}") from None
        return found[-1]

    def _decode(self, pair: _Pair) -> frames.Frame:
        try:
            depth = depth_from_msg(pair.depth) if pair.depth else None
            frame = frames.Frame(rgb_from_msg(pair.colour), depth, self._camera(), _stamp(pair))
        except InputError as error:
            self._problem = str(error)
            raise
        self._problem = ""
        return frame

    def _camera(self) -> CameraModel:
        if self.intrinsics:
            return self.intrinsics
        if self.fallback_intrinsics and not (self._info and self._info.k[0]):
            return self.fallback_intrinsics
        return camera_from_msg(self._info)

    def _match_publishers(self) -> None:
        for (prefix, _), stream in self._streams.items():
            if self._prefix in (None, prefix):
                stream.match_publishers()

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
            is_overdue = now - max(self._paired_at, self._first_colour_at) > patience
            if is_overdue and not (self._has_depth() and self._loss()):
                self._offer(message, None, message.header)

    def _match(self) -> bool:
        for colour in reversed(self._colours):
            gaps = [abs(_stamp(depth) - _stamp(colour)) for depth in self._depths]
            if gaps and min(gaps) <= _MAX_STAMP_GAP:
                nearest = self._depths[gaps.index(min(gaps))]
                self._offer(colour, nearest, colour.header)
                self._paired_at = self._closely_paired_at = time.monotonic()
                _drop_through(self._depths, nearest)
                _drop_through(self._colours, colour)
                return True
        return self._match_widely()

    def _match_widely(self) -> bool:
        now, last = time.monotonic(), self._pair
        if now - max(self._closely_paired_at, self._first_colour_at) < _PAIR_PATIENCE:
            return False
        if not (self._colours and self._depths):
            return False
        colour, depth = self._colours[-1], self._depths[-1]
        is_new = last is None or (colour is not last.colour and depth is not last.depth)
        if not is_new or abs(_stamp(colour) - _stamp(depth)) > _WIDE_STAMP_GAP:
            return False
        self._offer(colour, depth, min(colour, depth, key=_stamp).header)
        self._paired_at = now
        return True

    def _offer(self, colour: Any, depth: Any, header: Any) -> None:
        self._pair = _Pair(self._pair.serial + 1 if self._pair else 0, colour, depth, header)
        self._offered_at = time.monotonic()

    def _topic(self, name: str) -> str:
        prefixes = (self._prefix,) if self._prefix else self._prefixes
        return " or ".join(self._node.resolve_topic_name(f"{prefix}/{name}") for prefix in prefixes)


def _stamp(message: Any) -> float:
    return seconds_from_msg(message.header.stamp)


def _drop_through(messages: deque[Any], last: Any) -> None:
    while messages.popleft() is not last:
        pass
