"""A simulated camera, or a folder of saved frames, on the topics that a RealSense has."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.msg import SimulationState
from robot_kinematics.ros.clients.vision.camera import COLOUR_TOPIC, DEPTH_TOPIC, INFO_TOPIC, PREFIXES
from robot_kinematics.ros.messages.conversions import joints_by_name
from robot_kinematics.ros.messages.images import camera_to_msg, depth_to_msg, rgb_to_msg
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import TransformPublisher
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.image_files import FolderCamera

if TYPE_CHECKING:
    from robot_kinematics.workcell.workcell import Workcell

_ROOT_FRAME, _OPTICAL_FRAME = "camera_link", "camera_color_optical_frame"
_ROOT_FROM_OPTICAL = make_pose(rpy=(-np.pi / 2, 0, -np.pi / 2))


class CameraNode(Node):
    """Draws what `simulation/state` says, or with `folder` replays saved frames over and over."""

    def __init__(self, **options: Any) -> None:
        super().__init__("camera", **options)
        folder = self.setting("folder", "", "Saved frames to replay, in place of the simulated camera.")
        workcell, seed = self.declare(replace(table.WORKCELL, default="armlab")), self.declare(table.SEED)
        rate = self.setting("rate", 4.0, "Frames a second.")
        if not 0.01 <= rate <= 60 or seed < 0:
            raise InputError(f"rate must be from 0.01 to 60 and seed at least 0, not {rate:g} and {seed}")
        self._folder = FolderCamera(folder) if folder else None
        self._state: Any = None
        self._status = Status(Level.WARN, "no frame yet" if folder else "waiting for simulation/state")
        if not folder:
            from robot_kinematics.workcell.workcell import load_workcell

            self._view = _SimulatedView(load_workcell(workcell), seed)
            self.create_subscription(SimulationState, "simulation/state", self._on_state, LATCHED)
        self._colour = self.create_publisher(Image, f"{PREFIXES[0]}/{COLOUR_TOPIC}", 1)
        self._depth = self.create_publisher(Image, f"{PREFIXES[0]}/{DEPTH_TOPIC}", 1)
        self._info = self.create_publisher(CameraInfo, f"{PREFIXES[0]}/{INFO_TOPIC}", 1)
        self._transforms = TransformPublisher(self)
        self._transforms.set_static({(_ROOT_FRAME, _OPTICAL_FRAME): _ROOT_FROM_OPTICAL})
        self.create_timer(1 / rate, self._on_timer)
        publish_diagnostics(self, lambda: self._status, hardware_id=folder or "simulated")

    def _on_state(self, state: Any) -> None:
        self._state = state

    def _on_timer(self) -> None:
        state, self._state = self._state, None
        try:
            if self._folder:
                self._publish(self._folder.capture(), self.get_clock().now().to_msg())
            elif state:
                # Stamped as the state is, so that nobody takes an old scene for a new one.
                self._publish(self._view.capture(state), state.header.stamp)
            else:
                self._status = Status(Level.WARN, "waiting for simulation/state")
        except InputError as error:
            self._status = Status(Level.ERROR, str(error))

    def _publish(self, frame: Frame, stamp: Any) -> None:
        header = Header(stamp=stamp, frame_id=_OPTICAL_FRAME)
        info = camera_to_msg(frame.camera)
        info.header = header
        self._info.publish(info)
        if frame.depth is not None:
            self._depth.publish(depth_to_msg(frame.depth, header))
        self._colour.publish(rgb_to_msg(frame.rgb, header))
        self._status = Status(Level.OK, "publishing")


class _SimulatedView:
    """A copy of the arm node's world with no physics, and the camera above it."""

    def __init__(self, workcell: Workcell, seed: int) -> None:
        workcell.require_board()
        self._workcell, self._seed = workcell, seed
        self._contents: list[Any] | None = None

    def capture(self, state: Any) -> Frame:
        from robot_kinematics.ros.publishers.simulation_state import blocks_from_msg
        from robot_kinematics.simulation.camera import SimulatedCamera
        from robot_kinematics.simulation.world import World
        from robot_kinematics.workcell.blocks import Scene

        blocks = blocks_from_msg(state)
        contents = [(block.colour, block.size, block.shape, block.dimensions) for block in state.blocks]
        if contents != self._contents:
            self._world = World(self._workcell, Scene(tuple(blocks)))
            self._camera, self._contents = SimulatedCamera(self._world, self._seed), contents
        self._world.show(joints_by_name(state.joint_names, state.joints), [block.pose for block in blocks])
        return self._camera.capture()
