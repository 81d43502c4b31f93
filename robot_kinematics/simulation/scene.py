"""The file that lists the blocks on the table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import Entry, read_document
from robot_kinematics.files.entries import read_angle, read_point
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import CollisionChecker
from robot_kinematics.tasks.events.settings import RAINBOW
from robot_kinematics.vision.blocks import PAINT
from robot_kinematics.workcell.blocks import (
    DISTRACTORS,
    SAME_PLACE,
    Scene,
    SceneBlock,
    pile_at,
    standing_block,
)
from robot_kinematics.workcell.bodies import footprint_gap
from robot_kinematics.workcell.workcell import Workcell

COLOURS = {name: PAINT[name] for name in RAINBOW}
MAX_BLOCKS = 60


def load_scene(path: FilePath, workcell: Workcell) -> Scene:
    """Read a scene file. One that cannot be is refused, with the entry named."""
    listed = read_document(path, ["blocks"])["blocks"]
    if len(listed.items()) > MAX_BLOCKS:
        raise listed.error(f"a scene has at most {MAX_BLOCKS} blocks")
    workcell.require_board()
    checker = CollisionChecker(workcell)
    blocks: list[SceneBlock] = []
    for entry in listed.items():
        block = _read_block(entry, workcell, blocks)
        with entry.blamed():
            _check_place(block, blocks, workcell, checker)
        blocks.append(block)
    return Scene(tuple(blocks))


def resting_joints(workcell: Workcell) -> Array:
    """Return where the simulated arm starts: asleep if it has a camera to keep clear of, else at home."""
    poses = workcell.robot.named_poses
    return np.array(poses["sleep"]) if workcell.board and "sleep" in poses else workcell.home


def _read_block(entry: Entry, workcell: Workcell, earlier: Sequence[SceneBlock]) -> SceneBlock:
    fields = entry.fields(["size", "colour", "xy"], ["yaw", "shape"])
    kind = fields["size"].choice([*workcell.require_board().cubes, "distractor"])
    if kind == "distractor":
        if "shape" not in fields:
            raise entry.error(f"a distractor needs a shape: {', '.join(DISTRACTORS)}")
        kind = fields["shape"].choice(DISTRACTORS)
    elif "shape" in fields:
        fields["shape"].choice(["cube"])
    yaw = read_angle(fields["yaw"]) if "yaw" in fields else 0.0
    return standing_block(
        workcell, earlier, kind, fields["colour"].choice(RAINBOW), read_point(fields["xy"], 2), yaw
    )


def _check_place(
    block: SceneBlock, earlier: Sequence[SceneBlock], workcell: Workcell, checker: CollisionChecker
) -> None:
    board = workcell.require_board()
    corners = np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) * block.dimensions[:2] / 2
    if not board.contains(corners @ block.pose[:2, :2].T + block.position[:2]).all():
        raise InputError(
            f"the {block.name} is off the board, which has x {board.x_range} and y {board.y_range}"
        )
    below = pile_at(earlier, block.position[:2])
    if below and below[-1].shape == "wedge":
        raise InputError(f"the {block.name} cannot stand on the ridge of a wedge")
    for index, other in enumerate(earlier):
        apart = abs(block.position[2] - other.position[2]) - (block.dimensions[2] + other.dimensions[2]) / 2
        if apart < -SAME_PLACE and footprint_gap(block.box, other.box) < -SAME_PLACE:
            raise InputError(
                f"the {block.name} overlaps blocks[{index}], the {other.name}; a pile needs the same xy"
            )
    scene = workcell.scene.with_blocks([block.box])
    if contact := checker.first_contact(resting_joints(workcell)[None], scene, with_base=True):
        raise InputError(f"the {block.name} is where the arm rests: {contact}")
