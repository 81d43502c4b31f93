"""What a task believes is on the board: the tops that it has seen, and what it remembers under them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement
from statistics import mode

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.blocks import DISTRACTOR, UNKNOWN, Block
from robot_kinematics.workcell.bodies import Box, upright_pose

# A top within these distances [m] of where one is remembered is the same block.
_SAME_PLACE = 0.018
_SAME_HEIGHT = 0.0065
# The yaw of a hidden cube is not known, so it gets a wider box.
_HIDDEN_WIDTH = 1.2
# The lab's distractors lie as high as they are wide, or stand this tall [m].
_STANDING = 0.057
_LOWEST_BLOCK = 0.018
_MOST_LEVELS = 12
_VOTES = 7


@dataclass(eq=False)
class Item:
    """A block, for as long as it can be followed. One that has never been seen has no `colour`."""

    colour: str
    size: str
    dimensions: Array
    xy: Array
    bottom: float
    yaw: float
    moves: int = 0
    # It stood where it should, and was moved to let the fingers at a neighbour.
    made_way: bool = False
    # Why it has been given up.
    skipped: str = ""
    sightings: list[tuple[str, str]] = field(default_factory=list)

    @property
    def hidden(self) -> bool:
        return not self.colour

    @property
    def is_cube(self) -> bool:
        return self.size != DISTRACTOR

    @property
    def top(self) -> float:
        return self.bottom + float(self.dimensions[2])

    @property
    def name(self) -> str:
        colour = "" if self.colour == UNKNOWN else self.colour
        words = (
            ["hidden block"]
            if self.hidden
            else [self.size, colour, "cube"]
            if self.is_cube
            else [colour, self.size]
        )
        return " ".join(filter(None, words))

    @property
    def label(self) -> str:
        return f"{self.name} at ({self.xy[0]:.3f}, {self.xy[1]:.3f})"

    @property
    def box(self) -> Box:
        spread = (_HIDDEN_WIDTH, _HIDDEN_WIDTH, 1.0) if self.hidden else 1.0
        centre = upright_pose(self.xy[0], self.xy[1], (self.bottom + self.top) / 2, self.yaw)
        return Box(self.label, centre, self.dimensions * spread)


Pile = list[Item]


class Tabletop:
    """The piles on the board, each from the bottom up. `cubes` gives the edge [m] of each size."""

    def __init__(self, cubes: Mapping[str, float]) -> None:
        self.piles: list[Pile] = []
        self._cubes = cubes

    def __iter__(self) -> Iterator[Item]:
        return (item for pile in self.piles for item in pile)

    def boxes(self, without: Item | None = None) -> tuple[Box, ...]:
        return tuple(item.box for item in self if item is not without)

    def pile_at(self, xy: Array, within: float = _SAME_PLACE) -> Pile:
        """Return the pile whose top is nearest `xy`, or an empty one if none is that close."""
        near = [pile for pile in self.piles if math.dist(pile[-1].xy, xy) <= within]
        return min(near, key=lambda pile: math.dist(pile[-1].xy, xy), default=[])

    def take(self, item: Item) -> None:
        self.piles = [rest for pile in self.piles if (rest := [other for other in pile if other is not item])]

    def put(self, item: Item, xy: Array, bottom: float, yaw: float) -> None:
        pile = self.pile_at(xy) if bottom > 0 else []
        if item.bottom > 0 and not item.is_cube:
            item.sightings = []
        item.xy, item.bottom, item.yaw = xy, bottom, yaw
        if not pile:
            self.piles.append(pile)
        pile.append(item)

    def update(self, blocks: Sequence[Block]) -> None:
        """Believe the camera, and keep what is remembered under each top that is where it was."""
        piles = []
        for block in blocks:
            remembered = self.pile_at(block.position[:2])
            self.piles = [pile for pile in self.piles if pile is not remembered]
            piles.append(self._matched(block, remembered) or self._guessed(block))
        self.piles = piles

    def _matched(self, block: Block, pile: Pile) -> Pile:
        """Return the remembered pile up to the item that this block is, if there is one at its height."""
        item = next((item for item in pile if abs(item.top - block.height) < _SAME_HEIGHT), None)
        if item is None:
            return []
        # One frame may misread a block, so its last few sightings vote.
        item.sightings = [*item.sightings, (block.size, block.colour)][-_VOTES:]
        size = mode(size for size, _ in item.sightings)
        colour = mode([colour for _, colour in item.sightings if colour != UNKNOWN] or [UNKNOWN])
        if size != item.size:
            *under, afresh = self._guessed(replace(block, size=size, colour=colour))
            return [*under, replace(afresh, moves=item.moves, sightings=item.sightings)]
        item.colour = colour
        if size == block.size:
            item.xy, item.yaw = np.array(block.position[:2]), block.yaw
            if not item.is_cube:
                item.dimensions = np.array([block.length, block.width, item.dimensions[2]])
        return pile[: pile.index(item) + 1]

    def _guessed(self, block: Block) -> Pile:
        if block.size == DISTRACTOR:
            # A square top at any other height may be a cube that the one under it has blurred.
            stands = block.length < 1.4 * block.width and abs(block.height - _STANDING) < _SAME_HEIGHT / 2
            usual = _STANDING if stands else min(block.width, min(self._cubes.values()) * 1.1)
            height = usual if block.height - usual > _LOWEST_BLOCK else block.height
            dimensions = np.array([block.length, block.width, height])
        else:
            dimensions = np.full(3, self._cubes[block.size])
        xy, pile = np.array(block.position[:2]), []
        bottom = 0.0
        for size, height in self._sizes_that_make(block.height - dimensions[2]):
            edge = self._cubes[size]
            pile.append(Item("", size, np.array([edge, edge, height]), xy, bottom, block.yaw))
            bottom += height
        sightings = [(block.size, block.colour)]
        return [*pile, Item(block.colour, block.size, dimensions, xy, bottom, block.yaw, sightings=sightings)]

    def _sizes_that_make(self, height: float) -> list[tuple[str, float]]:
        """Return the cubes, large ones first, whose heights come nearest; stretched if none come close."""
        if height < _LOWEST_BLOCK * 0.7:
            return []
        sizes = sorted(self._cubes.items(), key=lambda pair: -pair[1])
        piles = (
            pile for count in range(1, _MOST_LEVELS) for pile in combinations_with_replacement(sizes, count)
        )
        best = min(piles, key=lambda pile: abs(sum(edge for _, edge in pile) - height))
        total = sum(edge for _, edge in best)
        stretch = 1.0 if abs(total - height) < _SAME_HEIGHT else height / total
        return [(size, edge * stretch) for size, edge in best]
