"""Blocks as they truly lie: what a simulator starts from, and what a judge is shown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.workcell.bodies import Box, upright_pose, yaw_of

if TYPE_CHECKING:
    from robot_kinematics.workcell.workcell import Workcell

# Length, width and height [m].
DISTRACTORS = {
    "cylinder": (0.030, 0.030, 0.057),
    "bar": (0.057, 0.028, 0.028),
    "arch": (0.057, 0.028, 0.028),
    "wedge": (0.057, 0.028, 0.028),
}
SAME_PLACE = 1e-6
_RESTING = 0.002
_FLAT_COSINE = math.cos(math.radians(5))


@dataclass(frozen=True, eq=False)
class SceneBlock:
    """A block: `size` is small, large, distractor or tile, and `pose` is the centre of the box round it."""

    colour: str
    size: str
    shape: str
    dimensions: Array
    pose: Array

    @property
    def position(self) -> Array:
        return self.pose[:3, 3]

    @property
    def yaw(self) -> float:
        return yaw_of(self.pose)

    @property
    def name(self) -> str:
        return (
            f"{self.colour} {self.shape}"
            if self.size == "distractor"
            else f"{self.size} {self.colour} {self.shape}"
        )

    @property
    def box(self) -> Box:
        return Box(self.name, self.pose, self.dimensions)

    def rests_at(self, height: float) -> bool:
        """Tell whether it lies flat on something this high."""
        is_flat = np.abs(self.pose[2, :3]).max() > _FLAT_COSINE
        return bool(is_flat and abs(self.position[2] - self.dimensions[2] / 2 - height) < _RESTING)


@dataclass(frozen=True, eq=False)
class Scene:
    """The blocks at the start. `target` is the (2, 2) lowest and highest xy of a velcro mat."""

    blocks: tuple[SceneBlock, ...] = ()
    target: Array | None = None


def standing_block(
    workcell: Workcell, earlier: Sequence[SceneBlock], kind: str, colour: str, xy: Array, yaw: float = 0.0
) -> SceneBlock:
    """Return a cube (`kind` small or large) or a distractor of that shape, on any earlier block at `xy`."""
    if kind in DISTRACTORS:
        size, shape, dimensions = "distractor", kind, np.array(DISTRACTORS[kind])
    else:
        size, shape, dimensions = kind, "cube", np.full(3, workcell.require_board().cubes[kind])
    floor = sum(block.dimensions[2] for block in pile_at(earlier, xy))
    return SceneBlock(
        colour, size, shape, dimensions, upright_pose(xy[0], xy[1], floor + dimensions[2] / 2, yaw)
    )


def pile_at(blocks: Sequence[SceneBlock], xy: Array) -> list[SceneBlock]:
    return [block for block in blocks if math.dist(block.position[:2], xy) < SAME_PLACE]
