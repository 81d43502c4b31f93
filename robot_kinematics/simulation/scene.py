"""The blocks on the table, and the file that lists them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import Entry, read_document
from robot_kinematics.files.entries import read_angle, read_point
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import CollisionChecker
from robot_kinematics.tasks.events.settings import RAINBOW
from robot_kinematics.vision.blocks import PAINT
from robot_kinematics.workcell.bodies import Box, Surroundings, footprint_gap, upright_pose, yaw_of
from robot_kinematics.workcell.workcell import Workcell

COLOURS = {name: PAINT[name] for name in RAINBOW}
# Length, width and height [m].
DISTRACTORS = {
    "cylinder": (0.030, 0.030, 0.057),
    "bar": (0.057, 0.028, 0.028),
    "arch": (0.057, 0.028, 0.028),
    "wedge": (0.057, 0.028, 0.028),
}
MAX_BLOCKS = 60
_SAME_PLACE = 1e-6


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
    floor = sum(block.dimensions[2] for block in _pile_at(earlier, xy))
    return SceneBlock(
        colour, size, shape, dimensions, upright_pose(xy[0], xy[1], floor + dimensions[2] / 2, yaw)
    )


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


def _pile_at(blocks: Sequence[SceneBlock], xy: Array) -> list[SceneBlock]:
    return [block for block in blocks if math.dist(block.position[:2], xy) < _SAME_PLACE]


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
    below = _pile_at(earlier, block.position[:2])
    if below and below[-1].shape == "wedge":
        raise InputError(f"the {block.name} cannot stand on the ridge of a wedge")
    for index, other in enumerate(earlier):
        apart = abs(block.position[2] - other.position[2]) - (block.dimensions[2] + other.dimensions[2]) / 2
        if apart < -_SAME_PLACE and footprint_gap(block.box, other.box) < -_SAME_PLACE:
            raise InputError(
                f"the {block.name} overlaps blocks[{index}], the {other.name}; a pile needs the same xy"
            )
    if touch := checker.first_touch(
        resting_joints(workcell)[None], Surroundings((block.box,)), with_base=True
    ):
        raise InputError(f"the {block.name} is where the arm rests: {touch}")
