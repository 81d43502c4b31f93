"""Decides from the true blocks whether a task was done. It shares no reasoning with the tasks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from robot_kinematics.simulation.scene import SceneBlock
from robot_kinematics.tasks.events.settings import (
    EVENTS,
    RAINBOW,
    SIDES,
    SIZES,
    EventSettings,
    load_event_settings,
)
from robot_kinematics.tasks.tiling.layout import Layout, load_layout
from robot_kinematics.workcell.workcell import Workcell

# A tile counts if it lies flat on the table this near its place [m, rad].
TILE_TOLERANCE = (0.01, math.radians(10))
LINE_STRAIGHTNESS = 0.003
LINE_LENGTH = 0.3
_ON_TAG = 0.0225
_RESTING = 0.002
_FLAT_COSINE = math.cos(math.radians(5))

_Pile = list[SceneBlock]


@dataclass(frozen=True)
class Verdict:
    """What is wrong, if anything. For tiling, each block's distance [m] and turn [rad] from its place."""

    faults: tuple[str, ...] = ()
    placing_errors: tuple[tuple[float, float], ...] = ()

    @property
    def success(self) -> bool:
        return not self.faults


def judge(
    task: str,
    blocks: Sequence[SceneBlock],
    workcell: Workcell,
    layout: Layout | None = None,
    *,
    seconds: float = 0.0,
    settings: EventSettings | None = None,
) -> Verdict:
    """Judge the blocks as they lie after `seconds`. A task with no goal for the blocks has no faults."""
    if task == "tiling":
        return _judge_tiling(blocks, layout or load_layout())
    if task not in EVENTS:
        return Verdict()
    settings = settings or load_event_settings()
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


def _judge_tiling(blocks: Sequence[SceneBlock], layout: Layout) -> Verdict:
    places = np.column_stack([layout.places, np.full(len(layout.places), layout.height / 2)])
    distances = np.linalg.norm(
        np.array([block.position for block in blocks]).reshape(-1, 1, 3) - places, axis=2
    )
    errors, faults = [], [] if len(blocks) >= len(places) else ["there are fewer blocks than places"]
    for index, place in zip(*linear_sum_assignment(distances**2), strict=True):
        distance, turn = float(distances[index, place]), abs(math.remainder(blocks[index].yaw, math.pi / 2))
        errors.append((distance, turn))
        if distance > TILE_TOLERANCE[0] or turn > TILE_TOLERANCE[1]:
            miss = f"{distance * 1000:.1f} mm and {math.degrees(turn):.1f} degrees"
            faults.append(f"block {index + 1} is {miss} from its place")
        elif not _rests_at(blocks[index], 0.0):
            faults.append(f"block {index + 1} is not lying flat on the table")
    return Verdict(tuple(faults), tuple(errors))


def _rests_at(block: SceneBlock, height: float) -> bool:
    is_flat = np.abs(block.pose[2, :3]).max() > _FLAT_COSINE
    return bool(is_flat and abs(block.position[2] - block.dimensions[2] / 2 - height) < _RESTING)


def _piles(cubes: Sequence[SceneBlock]) -> list[_Pile]:
    """Return the piles, from the bottom up. A cube that leans, hangs or is on a distractor is in none."""
    piles: list[_Pile] = []
    for cube in sorted(cubes, key=lambda cube: cube.position[2]):
        if _rests_at(cube, 0.0):
            piles.append([cube])
            continue
        for pile in piles:
            under = pile[-1]
            is_over = math.dist(cube.position[:2], under.position[:2]) < under.dimensions[0] * 0.75
            if is_over and _rests_at(cube, under.position[2] + under.dimensions[2] / 2):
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
