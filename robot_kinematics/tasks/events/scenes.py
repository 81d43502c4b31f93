"""The random scene of each event, at its hardest level."""

from __future__ import annotations

import math

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.tasks.events.settings import RAINBOW, SIZES, load_event_settings
from robot_kinematics.tasks.needs import both_cube_sizes
from robot_kinematics.uncertainty.joint_errors import seeded
from robot_kinematics.workcell.blocks import DISTRACTORS, Scene, SceneBlock, standing_block
from robot_kinematics.workcell.workcell import Workcell

# For each event: how many cubes, the highest pile, and how many distractors.
_LEVELS = {"sort": (9, 2, 0), "stack": (6, 2, 0), "line-up": (12, 4, 3), "tower": (12, 4, 3)}
# Piles stand this far [m] from the base, at least this far in front of it, and this far apart.
_REACH = (0.17, 0.42)
_IN_FRONT = 0.04
_APART = 0.07


def random_scene(event: str, workcell: Workcell, seed: int) -> Scene:
    both_cube_sizes(workcell)
    rng = seeded(seed)
    count, highest, distractors = _LEVELS[event]
    every_cube = [(size, colour) for size in SIZES for colour in RAINBOW]
    cubes = [every_cube[index] for index in rng.permutation(len(every_cube))[:count]]
    blocks: list[SceneBlock] = []
    if event == "line-up" and seed % 4 == 3:
        _take_every_place(blocks, cubes, workcell, rng)
    else:
        # The first pile is as high as the level allows.
        height = highest
        while cubes:
            xy = _free_place(blocks, workcell, rng)
            for size, colour in cubes[:height]:
                blocks.append(
                    standing_block(workcell, blocks, size, colour, xy, rng.uniform(-1, 1) * math.pi / 4)
                )
            cubes, height = cubes[height:], int(rng.integers(2, highest + 1)) if rng.random() < 0.35 else 1
    for shape in rng.choice(list(DISTRACTORS), distractors, replace=False).tolist():
        xy, yaw = _free_place(blocks, workcell, rng), rng.uniform(-1, 1) * math.pi / 2
        blocks.append(standing_block(workcell, blocks, shape, str(rng.choice(RAINBOW)), xy, yaw))
    return Scene(tuple(blocks))


def _free_place(blocks: list[SceneBlock], workcell: Workcell, rng: np.random.Generator) -> Array:
    board, base = workcell.require_board(), workcell.world_from_base
    for _ in range(10_000):
        ahead, aside = rng.uniform(_IN_FRONT, _REACH[1]), rng.uniform(-_REACH[1], _REACH[1])
        xy: Array = base[:2, :2] @ (ahead, aside) + base[:2, 3]
        is_free = all(math.dist(xy, block.position[:2]) >= _APART for block in blocks)
        if is_free and _REACH[0] <= math.hypot(ahead, aside) <= _REACH[1] and board.contains(xy, 0.04):
            return xy
    raise InputError(f"the board of {workcell.name!r} has no room for a random scene; give a scene file")


def _take_every_place(
    blocks: list[SceneBlock], cubes: list[tuple[str, str]], workcell: Workcell, rng: np.random.Generator
) -> None:
    """Stand a wrong cube on each place of both lines."""
    lines = load_event_settings().lines
    places = {
        (size, colour): xy
        for size in SIZES
        for colour, xy in zip(RAINBOW, np.linspace(lines[size][0], lines[size][1], len(RAINBOW)), strict=True)
    }
    while any(cube == place for cube, place in zip(cubes, places, strict=True)):
        rng.shuffle(cubes)
    for (size, colour), xy in zip(cubes, places.values(), strict=True):
        blocks.append(standing_block(workcell, blocks, size, colour, xy, rng.uniform(-0.1, 0.1)))
