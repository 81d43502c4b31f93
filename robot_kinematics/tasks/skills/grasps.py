"""The ways in which a gripper can take a block, and set it down upright again. Geometry only."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.tasks.skills.tabletop import Item
from robot_kinematics.workcell.tools.tool import DOWN, GraspPose
from robot_kinematics.workcell.workcell import Workcell


@dataclass(frozen=True, eq=False, kw_only=True)
class Grasp(GraspPose):
    """A grasp of one item."""

    item: Item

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


def grasps(workcell: Workcell, item: Item, yaw: float | None = None) -> Iterator[Grasp]:
    """Yield the tool's grasps, best first. `yaw` replaces the item's."""
    block = replace(item.box, name=item.name)
    for grasp in workcell.tool.grasps(workcell, block, item.yaw if yaw is None else yaw):
        yield Grasp(**vars(grasp), item=item)


def releases(workcell: Workcell, grasp: Grasp, spot: Spot, drop: float) -> Iterator[tuple[Array, float]]:
    """Yield tip poses that hold the block upright `drop` [m] over the spot, each with the block's yaw."""
    heading = workcell.azimuth(spot.xy)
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
