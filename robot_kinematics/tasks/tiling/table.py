"""The tiling table: as it is at the start, and how far a job has got on it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.tasks.events.settings import RAINBOW
from robot_kinematics.tasks.tiling.layout import Layout
from robot_kinematics.workcell.blocks import Scene, SceneBlock
from robot_kinematics.workcell.bodies import Box
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

_TILE = "tile"
_MAT_MARGIN = 0.02
# A block on the pad has its top this near [m] the pad's face.
_ON_PAD = 0.002


def tiling_scene(layout: Layout) -> Scene:
    """Return the stack, top block first, and a mat under the places."""
    count, blocks = len(layout.places), []
    for number in range(count):
        box = layout.box("", layout.stack, count - 1 - number)
        blocks.append(SceneBlock(RAINBOW[number % len(RAINBOW)], _TILE, "cube", box.dimensions, box.pose))
    margin = layout.width / 2 + _MAT_MARGIN
    mat = np.array([layout.places.min(axis=0) - margin, layout.places.max(axis=0) + margin])
    return Scene(tuple(blocks), mat)


def remembered(workcell: Workcell, laid_out: Scene, q: Array | None = None) -> PlanningScene:
    """Return what a planner knows once it is told how the tiles lie. Other blocks are left to its camera.

    With the joints `q`, a tile that hangs from the tool is known to be carried.
    """
    tiles = [block for block in laid_out.blocks if block.size == _TILE]
    boxes = tuple(Box(_name(tile, tiles), tile.pose, tile.dimensions) for tile in tiles)
    scene = replace(workcell.scene, blocks=boxes, mat=laid_out.target, is_lenient=bool(tiles))
    if q is not None:
        tip = workcell.tip_pose(q)
        face = tip[:3, 3] + tip[:3, :3] @ workcell.approach_axis * workcell.tool.reach
        for tile, box in zip(tiles, boxes, strict=True):
            is_at_pad = math.dist(face, tile.position) < tile.dimensions[2] / 2 + _ON_PAD
            if is_at_pad and not tile.rests_at(0.0) and box.name != "stack":
                return scene.after_taking(box, tip)
    return scene


def pile_at(scene: PlanningScene, xy: Array) -> list[Box]:
    """Return the blocks over a point, topmost first."""
    over = (block for block in scene.blocks if math.dist(block.pose[:2, 3], xy) < block.dimensions[0] / 2)
    return sorted(over, key=lambda block: -block.pose[2, 3])


def _name(tile: SceneBlock, tiles: list[SceneBlock]) -> str:
    height, (x, y) = tile.dimensions[2], tile.position[:2]
    is_piled = any(
        math.dist(other.position, tile.position) < height + _ON_PAD and other.position[2] != tile.position[2]
        for other in tiles
        if math.dist(other.position[:2], (x, y)) < tile.dimensions[0] / 2
    )
    return "stack" if is_piled else f"block at ({x:.3f}, {y:.3f})"
