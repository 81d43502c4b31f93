"""The client of the detector node. Only its colours need OpenCV."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticArray

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.msg import Blocks, ColourRanges
from robot_kinematics.ros.clients.vision.camera import Since
from robot_kinematics.ros.messages.conversions import seconds_from_msg
from robot_kinematics.ros.messages.vision import BLOCKS_TOPIC, COLOURS_TOPIC, block_from_msg
from robot_kinematics.ros.runtime.calls import ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import SetColours
from robot_kinematics.vision.blocks import Block

if TYPE_CHECKING:
    from robot_kinematics.vision.colours import ColourRange

_SILENCE = 5.0


class RosDetector:
    """Its calls wait up to `timeout` [s] for the node, so make them from another thread than the node's."""

    def __init__(self, node: Node, timeout: float) -> None:
        self._node, self._timeout = node, timeout
        self._newest: tuple[int, Any] = (0, None)
        self._heard_at = float("-inf")
        self._ranges: Any = []
        self._name, self._diagnosis = node.resolve_topic_name("detector"), "is the detector node running?"
        self._set_colours = ServiceCaller(node, SetColours, "detector/set_colours", timeout)
        node.create_subscription(ColourRanges, COLOURS_TOPIC, self._on_colours, LATCHED)
        node.create_subscription(Blocks, BLOCKS_TOPIC, self._on_blocks, 1)
        node.create_subscription(DiagnosticArray, "diagnostics", self._on_diagnostics, 20)

    def is_ready(self) -> bool:
        return self._set_colours.is_ready() and bool(self._ranges)

    def detect(self, check: Callable[[], None] = lambda: None) -> list[Block]:
        """Return the blocks in a frame taken after this call began. `check` ends the wait by raising."""
        since, before = Since(self._node), self._newest[0]

        def arrived() -> bool:
            check()
            serial, message = self._newest
            return serial > before and since.includes(seconds_from_msg(message.header.stamp), serial)

        silence = f"nothing new on {self._node.resolve_topic_name(BLOCKS_TOPIC)}"
        try:
            wait_until(self._node, arrived, self._timeout, silence)
        except SetupError as error:
            if str(error).startswith(silence):
                raise SetupError(f"{error}: {self._diagnosis}") from None
            raise
        return [block_from_msg(block) for block in self._newest[1].blocks]

    def blocks(self) -> dict[int, Block]:
        """Return what the detector last saw, by id, without waiting; nothing once it has gone quiet."""
        if time.monotonic() - self._heard_at < _SILENCE:
            with suppress(InputError):
                return {block.id: block_from_msg(block) for block in self._newest[1].blocks}
        return {}

    @property
    def colours(self) -> tuple[ColourRange, ...]:
        from robot_kinematics.ros.messages.colours import colour_from_msg

        return tuple(map(colour_from_msg, self._ranges))

    def set_colours(self, ranges: Iterable[ColourRange], *, reset: bool = False, save: bool = False) -> str:
        """Each range replaces all those of its name. Return the detector's answer."""
        from robot_kinematics.ros.messages.colours import colour_to_msg

        response = self._set_colours.demand(ranges=list(map(colour_to_msg, ranges)), reset=reset, save=save)
        self._on_colours(response)
        return str(response.message)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.name == self._name:
                self._diagnosis = f"the detector last said: {status.message}"

    def _on_colours(self, message: Any) -> None:
        self._ranges = message.ranges

    def _on_blocks(self, message: Any) -> None:
        self._newest = self._newest[0] + 1, message
        self._heard_at = time.monotonic()
