"""What each ArmLab event wants on the board, given what is known to be there so far."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, permutations

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.tasks.events.settings import RAINBOW, SIDES, SIZES, EventSettings
from robot_kinematics.tasks.skills.tabletop import Item, Pile, Tabletop
from robot_kinematics.workcell.bodies import Box, footprint_gap, upright_pose
from robot_kinematics.workcell.workcell import Workcell

# How far [m] a pile may stand from its site. A line's cubes may be off by less across it than along it.
_TOLERANCE = 0.008
_ACROSS_LINE, _ALONG_LINE, _LINE_YAW = 0.0018, 0.004, 0.15
# After so many moves of one cube, the arm is doing its best.
_MOVES_TO_GET_IT_RIGHT = 5
# The room [m] that a cube needs round it to be set down.
_ROOM = 0.006


@dataclass(frozen=True)
class Want:
    """A cube of this size and, if one is given, this colour."""

    size: str
    colour: str = ""

    def is_met_by(self, item: Item) -> bool:
        return item.size == self.size and self.colour in ("", item.colour)


@dataclass(frozen=True, eq=False)
class Site:
    """A place for cubes, from the bottom up. With a `yaw` it is part of a line that runs that way."""

    xy: Array
    wants: tuple[Want, ...]
    yaw: float | None = None

    def kept(self, table: Tabletop) -> Pile:
        """Return the cubes that already stand here as they should."""
        pile = next((pile for pile in table.piles if self._is_under(pile[0])), [])
        right = [want.is_met_by(item) for want, item in zip(self.wants, pile, strict=False)]
        return pile[: [*right, False].index(False)]

    def is_blocked_by(self, item: Item, width: float) -> bool:
        """Tell whether an item is in the way of a cube this wide."""
        side = width * (math.sqrt(2) if self.yaw is None else 1.0)
        if math.dist(item.xy, self.xy) > side + item.dimensions[0] * 1.5:
            return False
        return (
            footprint_gap(
                Box("", upright_pose(self.xy[0], self.xy[1], 0.0, self.yaw or 0.0), np.full(3, side)),
                item.box,
            )
            < _ROOM
        )

    def _is_under(self, item: Item) -> bool:
        x, y = item.xy - self.xy
        if self.yaw is None or item.moves >= _MOVES_TO_GET_IT_RIGHT:
            return math.hypot(x, y) < _TOLERANCE
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        is_square = abs(math.remainder(item.yaw - self.yaw, math.pi / 2)) < _LINE_YAW
        return is_square and abs(x * cos + y * sin) < _ALONG_LINE and abs(y * cos - x * sin) < _ACROSS_LINE


Arrangement = Callable[[Tabletop, Workcell, EventSettings], list[Site]]


def sort(table: Tabletop, workcell: Workcell, settings: EventSettings) -> list[Site]:
    """Each size on its own side, behind the arm. A cube that is already there stays."""
    sites = []
    for size, side in SIDES.items():
        wants, edge = (Want(size),), workcell.require_board().cubes[size]
        cubes = [item for item in _cubes(table) if item.size == size]
        there = [
            item
            for item in cubes
            if item.bottom == 0 and item.xy[0] * side > edge and item.xy[1] < -edge * 0.8
        ]
        places = [Site(place * (side, 1.0), wants) for place in settings.sort_places]
        free = [site for site in places if not any(site.is_blocked_by(item, edge) for item in there)]
        free.sort(key=lambda site: any(site.is_blocked_by(item, edge) for item in table))
        sites += [Site(item.xy, wants) for item in there] + free[: len(cubes) - len(there)]
    return sites


def stack(table: Tabletop, workcell: Workcell, settings: EventSettings) -> list[Site]:
    """Stacks on the tags nearest the arm, with the large cubes shared out so as to move the fewest."""
    cubes, base = _cubes(table), workcell.world_from_base[:2, 3]
    tags = [tag.world_from_tag[:3, 3] for tag in workcell.require_board().tags]
    places = sorted(
        (tag[:2] for tag in tags if abs(tag[2]) < 1e-3), key=lambda xy: round(math.dist(xy, base), 4)
    )
    heights = [
        min(settings.stack_height, len(cubes) - done) for done in range(0, len(cubes), settings.stack_height)
    ]
    tops = [pile[-1] for pile in table.piles if not pile[-1].skipped]

    def merit(sites: list[Site]) -> tuple[int, int]:
        kept = [site.kept(table) for site in sites]
        loose = [item for item in tops if not any(item in pile for pile in kept)]
        wants = [
            site.wants[len(pile)]
            for site, pile in zip(sites, kept, strict=True)
            if len(pile) < len(site.wants)
        ]
        return sum(map(len, kept)), len({want for want in wants if any(map(want.is_met_by, loose))})

    large = sum(item.size == "large" for item in cubes)
    choices = (
        [
            Site(xy, (Want("large"),) * count + (Want("small"),) * (height - count))
            for xy, height, count in zip(places, heights, counts, strict=False)
        ]
        for counts in _shares(large, heights[: len(places)])
    )
    return max(choices, key=merit, default=[])


def line_up(table: Tabletop, workcell: Workcell, settings: EventSettings) -> list[Site]:
    """A line for each size. Each colour has its own place, unless one comes twice."""
    sites = []
    for size, (first, last) in settings.lines.items():
        colours = _colours(table, size)
        room = int(math.dist(first, last) / (workcell.require_board().cubes[size] + _ROOM)) + 1
        order = list(RAINBOW) if len(set(colours)) == len(colours) else colours[:room]
        yaw = math.atan2(*(last - first)[::-1])
        places = np.linspace(first, last, max(len(order), len(RAINBOW)))
        sites += [
            Site(xy, (Want(size, colour),), yaw)
            for xy, colour in zip(places, order, strict=False)
            if colour in colours
        ]
    return sites


def tower(table: Tabletop, _: Workcell, settings: EventSettings) -> list[Site]:
    """A stack for each size, with red at the bottom."""
    return [
        Site(settings.towers[size], tuple(Want(size, colour) for colour in _colours(table, size)))
        for size in SIZES
    ]


def _cubes(table: Tabletop) -> list[Item]:
    return [item for item in table if item.is_cube and not item.skipped]


def _colours(table: Tabletop, size: str) -> list[str]:
    """Return the colours of this size in rainbow order. While a cube is hidden, any may yet turn up."""
    cubes = _cubes(table)
    seen = [item.colour for item in cubes if item.size == size]
    least = any(item.hidden for item in cubes)
    return [colour for colour in RAINBOW for _ in range(max(seen.count(colour), least))]


def _shares(total: int, limits: list[int]) -> Iterator[tuple[int, ...]]:
    """Yield the ways to share out `total` under these limits, the most even first."""
    total = min(total, sum(limits))
    sets = combinations_with_replacement(range(max(limits, default=0) + 1), len(limits))
    for counts in sorted(
        (counts for counts in sets if sum(counts) == total), key=lambda counts: counts[::-1]
    ):
        for share in dict.fromkeys(permutations(counts)):
            if all(count <= limit for count, limit in zip(share, limits, strict=True)):
                yield share
