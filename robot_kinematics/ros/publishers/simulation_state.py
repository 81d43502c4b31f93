"""What only a simulator can tell: its clock, and where the joints and blocks truly are."""

from __future__ import annotations

import secrets
import time
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import Vector3
from rosgraph_msgs.msg import Clock
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from robot_kinematics.msg import SimulatedBlock, SimulationState
from robot_kinematics.ros.messages.conversions import pose_from_msg, pose_to_msg, time_to_msg, xyz_from_msg
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.simulation.scene import COLOURS
from robot_kinematics.workcell.blocks import SceneBlock

if TYPE_CHECKING:
    from robot_kinematics.simulation.driver import SimulatedDriver

_PERIOD = 0.05


class SimulationPublisher:
    """Publishes `clock`, `simulation/state` and `simulation/markers`, from the world's own thread."""

    def __init__(self, node: Node, driver: SimulatedDriver) -> None:
        self._driver = driver
        self._clock = node.create_publisher(Clock, "clock", 1)
        self._states = node.create_publisher(SimulationState, "simulation/state", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "simulation/markers", LATCHED)
        self._published_at = 0.0
        self._shown = MarkerArray()
        self.show_new_scene()

    def show_new_scene(self) -> None:
        self._world = world = self._driver.world
        # The messages are made once and moved, which is several times quicker than making them anew.
        self._state = SimulationState(
            # At random, so that it also differs after a restart.
            scene_id=secrets.randbits(32),
            mat=[] if world.scene.target is None else world.scene.target.ravel().tolist(),
            blocks=[
                SimulatedBlock(
                    colour=block.colour,
                    size=block.size,
                    shape=block.shape,
                    dimensions=Vector3(**dict(zip("xyz", map(float, block.dimensions), strict=True))),
                )
                for block in world.blocks()
            ],
        )
        self._state.header.frame_id = WORLD_FRAME
        markers = [_marker(*numbered) for numbered in enumerate(self._state.blocks)]
        for gone in self._shown.markers[len(markers) :]:
            gone.action = Marker.DELETE
            markers.append(gone)
        self._shown = MarkerArray(markers=markers)

    def publish(self, stamp: Any, at_once: bool = False) -> None:
        self._clock.publish(Clock(clock=time_to_msg(self._driver.now())))
        if not at_once and time.monotonic() - self._published_at < _PERIOD:
            return
        self._published_at = time.monotonic()
        state, joints = self._state, self._world.joint_values()
        state.header.stamp = stamp
        state.joint_names, state.joints = list(joints), [float(value) for value in joints.values()]
        for message, block in zip(state.blocks, self._world.blocks(), strict=True):
            pose_to_msg(block.pose, message.pose)
        self._states.publish(state)
        if self._markers.get_subscription_count():
            self._markers.publish(self._shown)


def blocks_from_msg(state: Any) -> list[SceneBlock]:
    """Return the true blocks of a `SimulationState`."""
    return [
        SceneBlock(
            block.colour, block.size, block.shape, xyz_from_msg(block.dimensions), pose_from_msg(block.pose)
        )
        for block in state.blocks
    ]


def _marker(index: int, block: Any) -> Any:
    """Return a marker that shares the block's pose, and so moves with it."""
    marker = Marker(
        ns="blocks",
        id=index,
        type=Marker.CYLINDER if block.shape == "cylinder" else Marker.CUBE,
        pose=block.pose,
        scale=block.dimensions,
        color=ColorRGBA(**dict(zip("rgb", map(float, COLOURS[block.colour]), strict=True)), a=1.0),
    )
    marker.header.frame_id = WORLD_FRAME
    return marker
