"""Dropping what is only part of another block's stack."""

import math

import numpy as np

from robot_kinematics.vision.blocks import DISTRACTOR, NO_DEPTH, Block
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.detection.segmentation import Segmentation

_WIDEST_SIDE = 0.02
_SLACK = 0.003
# A cube is believed before a distractor that is up to this much taller.
_CUBE_BONUS = 0.008
# How much further from the nadir the top of a tall stack looks than its foot.
_MOST_LEAN = 1.2


def topmost(blocks: list[Block]) -> list[Block]:
    """Drop what lies under a higher block, and a second sighting of the same one."""
    ranked = sorted(
        blocks,
        key=lambda b: (NO_DEPTH in b.notes, _CUBE_BONUS * (b.size == DISTRACTOR) - b.height, len(b.notes)),
    )
    centres = np.array([complex(*block.position[:2]) for block in ranked])
    offsets = (centres - centres[:, None]) * np.exp([-1j * block.yaw for block in ranked])[:, None]
    halves = np.reshape([(block.length, block.width) for block in ranked], (-1, 2)) / 2 + _SLACK
    covers = (np.abs(offsets.real) < halves[:, :1]) & (np.abs(offsets.imag) < halves[:, 1:])
    kept: list[int] = []
    for index, clashes in enumerate((covers | covers.T).tolist()):
        if not any(clashes[other] for other in kept):
            kept.append(index)
    return [ranked[index] for index in kept]


def without_rims(blocks: list[Block], calibration: Calibration) -> list[Block]:
    """Drop a block with no depth that is seen through a measured top: depth is lost on a tall top's rim."""
    measured = [block for block in blocks if NO_DEPTH not in block.notes]

    def is_rim(block: Block) -> bool:
        seen = calibration.world_from_pixel(block.pixel, [top.height for top in measured])
        pairs = zip(seen, measured, strict=True)
        return any(math.dist(at[:2], top.position[:2]) < top.width / 2 + _SLACK for at, top in pairs)

    return [block for block in blocks if NO_DEPTH not in block.notes or not is_rim(block)]


def without_sides(blocks: list[Block], segmentation: Segmentation, calibration: Calibration) -> list[Block]:
    """With no depth, drop the odd shapes that trail from a block towards the nadir: those under it."""
    if not blocks:
        return blocks
    seen = (
        calibration.world_from_pixel([block.pixel for block in blocks]) - calibration.world_from_camera[:3, 3]
    )
    places = dict(zip(blocks, (seen[:, 0] + 1j * seen[:, 1]).tolist(), strict=True))

    def is_under(shape: Block, top: Block) -> bool:
        if top.size == DISTRACTOR and shape.width > _WIDEST_SIDE:
            return False
        ratio = places[top] / (places[shape] or 1e-9)
        if not 1 < ratio.real < _MOST_LEAN or abs(ratio.imag * places[shape]) > 0.75 * top.width:
            return False
        return bool(segmentation.is_painted(np.linspace(shape.pixel, top.pixel, 20)).mean() > 0.7)

    return [b for b in blocks if b.size != DISTRACTOR or not any(is_under(b, top) for top in blocks)]
