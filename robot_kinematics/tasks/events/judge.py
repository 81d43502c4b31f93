"""Decides from the true blocks whether an event was done. It shares no reasoning with the tasks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from robot_kinematics.files.text import FilePath
from robot_kinematics.tasks.definition import Verdict
from robot_kinematics.tasks.events.settings import (
    RAINBOW,
    SIDES,
    SIZES,
    load_event_settings,
)
from robot_kinematics.workcell.blocks import SceneBlock
from robot_kinematics.workcell.workcell import Workcell

LINE_STRAIGHTNESS = 0.003
LINE_LENGTH = 0.3
_ON_TAG = 0.0225

_Pile = list[SceneBlock]


def judge_event(
    task: str, workcell: Workcell, blocks: Sequence[SceneBlock], file: FilePath | None, seconds: float
) -> Verdict:
    settings = load_event_settings(file)
    cubes = [block for block in blocks if block.size in SIZES]
    board, piles = workcell.require_board(), _piles(cubes)
    faults = [f"the {cube.name} is off the board" for cube in cubes if not board.contains(cube.position)]
    faults += [
        f"the {cube.name} is not lying flat on the board or a cube"
        for cube in cubes
        if not any(cube in pile for pile in piles)
    ]
    if task == "sort":
        misplaced = (
            cube for cube in cubes if cube.position[0] * SIDES[cube.size] <= 0 or cube.position[1] >= 0
        )
        faults += [f"the {cube.name} is not behind the arm on its own side" for cube in misplaced]
    elif task == "stack":
        faults += _stack_faults(piles, workcell, settings.stack_height)
    else:
        for size in SIZES:
            own = [pile for pile in piles if any(cube.size == size for cube in pile)]
            faults += (_line_faults if task == "line-up" else _tower_faults)(own, size) if own else []
    if seconds > settings.time_limits[task]:
        faults.append(f"it took {seconds:.0f} s; the limit is {settings.time_limits[task]:g} s")
    return Verdict(tuple(faults))


def line_deviation(cubes: Sequence[SceneBlock]) -> float:
    """Return how far [m] the furthest centre lies from the least-squares line through them all."""
    offsets = np.array([cube.position[:2] for cube in cubes])
    offsets -= offsets.mean(axis=0)
    return float(np.abs(offsets @ np.linalg.svd(offsets)[2][1]).max())


def _piles(cubes: Sequence[SceneBlock]) -> list[_Pile]:
    """Return the piles, from the bottom up. A cube that leans, hangs or is on a distractor is in none."""
    piles: list[_Pile] = []
    for cube in sorted(cubes, key=lambda cube: cube.position[2]):
        if cube.rests_at(0.0):
            piles.append([cube])
            continue
        for pile in piles:
            under = pile[-1]
            is_over = math.dist(cube.position[:2], under.position[:2]) < under.dimensions[0] * 0.75
            if is_over and cube.rests_at(under.position[2] + under.dimensions[2] / 2):
                pile.append(cube)
                break
    return piles


def _stack_faults(piles: list[_Pile], workcell: Workcell, height: int) -> Iterator[str]:
    tags = [tag.world_from_tag[:2, 3] for tag in workcell.require_board().tags]
    for pile in piles:
        if min(np.abs(pile[0].position[:2] - tag).max() for tag in tags) > _ON_TAG:
            yield f"the {pile[0].name} is not on a tag"
        if any(under.size == "small" and over.size == "large" for under, over in pairwise(pile)):
            yield f"the stack on the {pile[0].name} has a large cube on a small one"
    heights = sorted(map(len, piles), reverse=True)
    if any(count != height for count in heights[:-1]) or max(heights, default=0) > height:
        yield f"the stacks are {heights} high, not {height}"


def _line_faults(piles: list[_Pile], size: str) -> Iterator[str]:
    if any(len(pile) > 1 for pile in piles):
        yield f"a {size} cube is in a pile"
        return
    cubes = [pile[0] for pile in piles]
    centres = np.array([cube.position[:2] for cube in cubes])
    along = centres @ np.linalg.svd(centres - centres.mean(axis=0))[2][0]
    ranks = [RAINBOW.index(cubes[index].colour) for index in along.argsort()]
    if ranks not in (sorted(ranks), sorted(ranks, reverse=True)):
        yield f"the {size} cubes are not in rainbow order"
    if (deviation := line_deviation(cubes)) > LINE_STRAIGHTNESS:
        yield f"a {size} cube is {deviation * 1000:.1f} mm off its line"
    if (length := np.ptp(along) + cubes[0].dimensions[0]) >= LINE_LENGTH:
        yield f"the line of {size} cubes is {length * 1000:.0f} mm long"


def _tower_faults(piles: list[_Pile], size: str) -> Iterator[str]:
    ranks = [RAINBOW.index(cube.colour) for cube in piles[0]]
    if len(piles) > 1 or any(cube.size != size for cube in piles[0]):
        yield f"the {size} cubes are not one tower of their own"
    elif ranks != sorted(ranks):
        yield f"the tower of {size} cubes is not in rainbow order"
