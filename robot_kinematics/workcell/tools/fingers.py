"""Two fingers that slide along the tip's y axis, and hold by friction."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.workcell.bodies import Box, upright_pose
from robot_kinematics.workcell.tools.tool import DOWN, GraspPose, Jaws, Tool

if TYPE_CHECKING:
    from robot_kinematics.files.documents import Entry
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.workcell.workcell import Workcell

_PITCHES = np.radians([90, 80, 70, 60, 45, 30, 15, 0]).tolist()
# Closing fingers turn a block by up to this much to square it with themselves.
_MOST_SQUARING = math.radians(35)
# How far [m] the tip goes below a block's top, and how far the fingertips stay above its bottom.
_DEPTH = 0.014
_FINGERTIP_ROOM = 0.006
# The least that open fingers are wider [m] than a block.
_LEAST_PLAY = 0.01


@dataclass(frozen=True)
class Fingers(Jaws, Tool):
    """They end `length` [m] beyond the tip."""

    length: float

    is_gripper = True
    friction = 1.0

    @classmethod
    def read(cls, entry: Entry, robot: Robot) -> Fingers:
        fields = entry.fields(["joint", "inset", "length"])
        joint = robot.model.joints.get(name := fields["joint"].text())
        if joint is None or joint.kind != "prismatic" or joint.mimic:
            raise fields["joint"].error(f"{robot.name} has no sliding joint {name!r} that moves by itself")
        inset = fields["inset"].number(0.0, joint.upper)
        gaps = max(0.0, 2 * (joint.lower - inset)), 2 * (joint.upper - inset)
        return cls(name, inset, *gaps, fields["length"].number(0.0, 0.5))

    @property
    def jaws(self) -> Jaws:
        return self

    @property
    def reach(self) -> float:
        return self.length

    def grasps(self, workcell: Workcell, block: Box, yaw: float) -> Iterator[GraspPose]:
        """Yield grasps, steepest first, and then with the least turn of the wrist."""
        x, y, z = block.pose[:3, 3]
        heading = workcell.azimuth(block.pose[:2, 3])
        height = max(block.dimensions[2] - _DEPTH, self.length + _FINGERTIP_ROOM)
        position = np.array([x, y, z - block.dimensions[2] / 2 + height])
        offsets = {quarter: math.remainder(yaw + quarter * DOWN - heading, math.pi) for quarter in (0, 1)}
        for pitch in _PITCHES:
            for quarter in sorted(offsets, key=lambda quarter: abs(offsets[quarter])):
                offset, snug = offsets[quarter], block.dimensions[1 - quarter] + _LEAST_PLAY
                squaring = math.asin(math.cos(pitch) * abs(math.sin(offset)))
                if snug > self.max_gap or squaring > _MOST_SQUARING:
                    continue
                # The fingers close along the direction nearest the faces' normal that this pitch allows.
                roll = math.atan2(-math.sin(offset) * math.sin(pitch), math.cos(offset))
                hanging = math.atan2(math.sin(pitch), math.cos(pitch) * math.cos(offset))
                squared = upright_pose(x, y, z, heading - quarter * DOWN)
                tip_from_block = invert_pose(workcell.pointing(position, heading, hanging)) @ squared
                yield GraspPose(
                    workcell.pointing(position, heading, pitch, roll),
                    height,
                    Box(block.name, tip_from_block, block.dimensions),
                    hanging,
                    quarter * DOWN,
                    (self.max_gap, float(snug)),
                )
