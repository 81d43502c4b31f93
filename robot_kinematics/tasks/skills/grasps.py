"""The ways in which two fingers can take a block, and set it down upright again. Geometry only."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.tasks.skills.tabletop import Item
from robot_kinematics.workcell.bodies import Box
from robot_kinematics.workcell.workcell import Workcell

DOWN = math.pi / 2
_PITCHES = np.radians([90, 80, 70, 60, 45, 30, 15, 0]).tolist()
# Closing fingers turn a block by up to this much to square it with themselves.
_MOST_SQUARING = math.radians(35)
# How far [m] the tip goes below a block's top, and how far the fingertips stay above its bottom.
_DEPTH = 0.014
_FINGERTIP_ROOM = 0.006
# The least that open fingers are wider [m] than a block.
_LEAST_PLAY = 0.01


@dataclass(frozen=True, eq=False)
class Grasp:
    """The tip's `pose` round an item, `height` [m] above its bottom.

    The block then hangs at the `pitch` at which the tool must set it down. `turn` is the heading, from the
    item's yaw, of the faces that are held; `gaps` are the openings to try, widest first; `carried` is the
    block in the tip's frame, once the fingers have squared it.
    """

    item: Item
    pose: Array
    height: float
    pitch: float
    turn: float
    gaps: tuple[float, ...]
    carried: Box

    @property
    def is_from_above(self) -> bool:
        return self.pitch > DOWN - 1e-6

    @property
    def width(self) -> float:
        return float(self.item.dimensions[0 if round(self.turn / DOWN) % 2 else 1])


@dataclass(frozen=True, eq=False)
class Spot:
    """Where to set a block down: on something `bottom` [m] high; at `yaw`, or if that is None, anyhow."""

    xy: Array
    bottom: float = 0.0
    yaw: float | None = None


def azimuth(workcell: Workcell, xy: Array) -> float:
    x, y = xy - workcell.world_from_base[:2, 3]
    return math.atan2(y, x)


def grasps(workcell: Workcell, item: Item, yaw: float | None = None) -> Iterator[Grasp]:
    """Yield grasps, steepest first, and then with the least turn of the wrist. `yaw` replaces the item's."""
    fingers, heading = workcell.require_fingers(), azimuth(workcell, item.xy)
    height = max(item.dimensions[2] - _DEPTH, fingers.length + _FINGERTIP_ROOM)
    position = np.append(item.xy, item.bottom + height)
    square = item.yaw if yaw is None else yaw
    offsets = {quarter: math.remainder(square + quarter * DOWN - heading, math.pi) for quarter in (0, 1)}
    for pitch in _PITCHES:
        for quarter in sorted(offsets, key=lambda quarter: abs(offsets[quarter])):
            offset, snug = offsets[quarter], item.dimensions[1 - quarter] + _LEAST_PLAY
            squaring = math.asin(math.cos(pitch) * abs(math.sin(offset)))
            if snug > fingers.max_gap or squaring > _MOST_SQUARING:
                continue
            # The fingers close along the direction nearest the faces' normal that this pitch allows.
            roll = math.atan2(-math.sin(offset) * math.sin(pitch), math.cos(offset))
            hanging = math.atan2(math.sin(pitch), math.cos(pitch) * math.cos(offset))
            gaps = (fingers.max_gap, float(snug))
            pose = workcell.pointing(position, heading, pitch, roll)
            squared = replace(item, yaw=heading - quarter * DOWN).box
            tip_from_block = invert_pose(workcell.pointing(position, heading, hanging)) @ squared.pose
            carried = Box(item.name, tip_from_block, squared.dimensions)
            yield Grasp(item, pose, height, hanging, quarter * DOWN, gaps, carried)


def releases(workcell: Workcell, grasp: Grasp, spot: Spot, drop: float) -> Iterator[tuple[Array, float]]:
    """Yield tip poses that hold the block upright `drop` [m] over the spot, each with the block's yaw."""
    heading = azimuth(workcell, spot.xy)
    position = np.append(spot.xy, spot.bottom + grasp.height + drop)
    symmetry = DOWN if grasp.item.is_cube else math.pi
    if not grasp.is_from_above:
        # A tilted tool has no choice: the block faces the arm.
        facings = [heading]
        if spot.yaw is not None and abs(math.remainder(heading - grasp.turn - spot.yaw, symmetry)) > 0.05:
            return
    elif spot.yaw is None:
        facings = [heading + turn for turn in (0.0, DOWN, DOWN / 2, -DOWN / 2)]
    else:
        facings = [spot.yaw, spot.yaw + DOWN] if grasp.item.is_cube else [spot.yaw + grasp.turn]
    for facing in facings:
        roll = math.remainder(heading - facing, math.pi)
        yield workcell.pointing(position, heading, grasp.pitch, roll), facing - grasp.turn
