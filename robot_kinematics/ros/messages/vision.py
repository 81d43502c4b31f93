"""Calibrations and blocks, to and from their messages."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from robot_kinematics.geometry.arrays import frozen
from robot_kinematics.msg import Block as BlockMessage
from robot_kinematics.msg import CameraCalibration
from robot_kinematics.ros.messages.conversions import point_to_msg, pose_from_msg, pose_to_msg, xyz_from_msg
from robot_kinematics.ros.messages.images import camera_from_msg, camera_to_msg
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.vision.blocks import DISTRACTOR, PAINT, Block
from robot_kinematics.vision.calibration.camera_pose import Calibration

if TYPE_CHECKING:
    from robot_kinematics.vision.calibration.extrinsics import ExtrinsicsResult

CALIBRATION_TOPIC = "calibration/camera"
BLOCKS_TOPIC = "detector/blocks"
COLOURS_TOPIC = "detector/colours"

_FIGURES = ("reprojection_px", "held_out_rms", "board_rms", "grid_rms")
_PLAIN_FIELDS = ("yaw", "colour", "size", "length", "width", "height", "level")


def calibration_to_msg(calibration: Calibration, result: ExtrinsicsResult | None) -> Any:
    """`result` is the evidence, which a calibration from a file does not have."""
    figures = {name: getattr(result, name, None) for name in _FIGURES}
    message = CameraCalibration(
        pose=pose_to_msg(calibration.world_from_camera),
        camera=camera_to_msg(calibration.camera),
        depth_correction=calibration.depth_correction.tolist(),
        warnings=list(result.warnings) if result else [],
        **{name: math.nan if value is None else value for name, value in figures.items()},
    )
    message.header.frame_id = WORLD_FRAME
    return message


def calibration_from_msg(message: Any) -> Calibration:
    return Calibration(
        camera_from_msg(message.camera), pose_from_msg(message.pose), np.array(message.depth_correction)
    )


def why_unusable(message: Any | None) -> str:
    """Return why nothing may act on this `CameraCalibration`; empty if there is no reason."""
    if message is None:
        return ""
    unchecked = "no frame has come to check the saved calibration against; see the calibration's diagnostics"
    return str(message.problem or (unchecked if message.unchecked else ""))


def block_to_msg(block: Block, number: int) -> Any:
    plain = {name: getattr(block, name) for name in _PLAIN_FIELDS}
    message = BlockMessage(id=number, pixel=block.pixel.tolist(), notes=list(block.notes), **plain)
    message.pose.position = point_to_msg(block.position)
    message.pose.orientation.z, message.pose.orientation.w = math.sin(block.yaw / 2), math.cos(block.yaw / 2)
    return message


def block_from_msg(message: Any) -> Block:
    return Block(
        position=frozen(xyz_from_msg(message.pose.position)),
        pixel=frozen(message.pixel),
        notes=tuple(message.notes),
        **{name: getattr(message, name) for name in _PLAIN_FIELDS},
    )


def block_markers(blocks: Any) -> Any:
    """Return boxes for a `Blocks` message, in place of the last ones. Distractors are see-through."""
    markers = [Marker(header=blocks.header, action=Marker.DELETEALL)]
    for block in blocks.blocks:
        red, green, blue = PAINT.get(block.colour, (0.6, 0.6, 0.6))
        markers.append(
            Marker(
                header=blocks.header,
                ns="blocks",
                id=block.id,
                type=Marker.CUBE,
                pose=block.pose,
                scale=Vector3(x=block.length, y=block.width, z=2 * (block.height - block.pose.position.z)),
                color=ColorRGBA(r=red, g=green, b=blue, a=0.5 if block.size == DISTRACTOR else 1.0),
            )
        )
    return MarkerArray(markers=markers)
