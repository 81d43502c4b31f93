"""Which pile of cubes has a given height."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

# A depth camera's light sinks into painted wood, so cubes read this much too low [m].
SHORT_READING = 0.003
_TOLERANCE = 0.006
_MOST_CUBES = 12


@dataclass(frozen=True)
class Stack:
    """A pile whose top cube is of this `size` and `side`. Another pile of its height has `other_level`."""

    size: str
    side: float
    height: float
    level: int
    other_level: int | None = None


class Stacks:
    """Every pile that the board's cubes can make."""

    def __init__(self, cubes: Mapping[str, float]) -> None:
        self._by_mm: dict[int | None, list[Stack]] = {}
        self._piles = [
            Stack(size, side, side + sum(below), len(below) + 1)
            for size, side in sorted(cubes.items(), key=lambda cube: -cube[1])
            for count in range(_MOST_CUBES)
            for below in combinations_with_replacement(cubes.values(), count)
        ]

    def reading(self, height: float | None) -> list[Stack]:
        """Return the likeliest pile for each size of top cube, largest first.

        With no height: each cube alone, then piles of the largest, whose top looks larger for being nearer.
        """
        mm = None if height is None else round(1000 * height)
        if mm not in self._by_mm:
            self._by_mm[mm] = self._likeliest(None if mm is None else mm / 1000)
        return self._by_mm[mm]

    def _likeliest(self, height: float | None) -> list[Stack]:
        if height is None:
            alone = [pile for pile in self._piles if pile.level == 1]
            return alone + [Stack(p.size, p.side, n * p.side, n) for p in alone[:1] for n in (2, 3, 4)]
        true_height = height + SHORT_READING
        near = [pile for pile in self._piles if abs(pile.height - true_height) < _TOLERANCE + 0.01 * height]
        found = []
        for size in dict.fromkeys(pile.size for pile in near):
            # Depth cannot tell 3 cubes of 25 mm from 2 of 38; the lower count is the likelier.
            best, *others = sorted(
                (pile for pile in near if pile.size == size),
                key=lambda pile: abs(pile.height - true_height) + 0.002 * pile.level,
            )
            twins = [pile.level for pile in others if abs(pile.height - best.height) < 0.003]
            found.append(Stack(size, best.side, best.height, best.level, twins[0] if twins else None))
        return found
