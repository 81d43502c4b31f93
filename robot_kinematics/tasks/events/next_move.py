"""Which block to move next, and where."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.tasks.events.arrangements import Site
from robot_kinematics.tasks.events.settings import EventSettings
from robot_kinematics.tasks.events.spare_room import free_spots
from robot_kinematics.tasks.skills.approaches import OutOfReachError
from robot_kinematics.tasks.skills.grasps import Spot
from robot_kinematics.tasks.skills.manipulator import Manipulator, Transfer
from robot_kinematics.tasks.skills.tabletop import Item, Pile
from robot_kinematics.vision.blocks import UNKNOWN

MOST_MOVES_A_BLOCK = 7
# A block this near [m] may be what keeps the open fingers out. It makes way only if it has moved little.
_NEIGHBOURHOOD = 0.1
_FEW_MOVES = 3


@dataclass(frozen=True, eq=False)
class _Opening:
    """An unfinished site: what is right there so far, what is in the way, and what could come next."""

    site: Site
    kept: Pile
    in_the_way: list[Item]
    next: list[Item]

    @property
    def spot(self) -> Spot:
        if self.kept:
            return Spot(self.kept[0].xy, self.kept[-1].top, self.site.yaw)
        return Spot(self.site.xy, 0.0, self.site.yaw)


class Turn:
    """One decision. Moves to a final place come first, so a cube waits in a free spot only if it must."""

    def __init__(self, manipulator: Manipulator, sites: list[Site], settings: EventSettings) -> None:
        self._manipulator, self._sites, self._settings = manipulator, sites, settings
        table, edges = manipulator.table, manipulator.workcell.require_board().cubes
        kept = [site.kept(table) for site in sites]
        loose = [item for item in table if not any(item in pile for pile in kept)]
        piles = [pile for pile in table.piles if pile[-1] in loose and not pile[-1].skipped]
        self._tops = [pile[-1] for pile in piles]
        self._covers = [pile[-1] for pile in piles if any(item.is_cube for item in pile[:-1])]
        self._settled = [pile[0] for pile in table.piles if len(pile) == 1 and pile[0] not in loose]
        self._openings = [
            _Opening(
                site,
                pile,
                [item for item in loose if site.is_blocked_by(item, edges[site.wants[0].size])],
                [item for item in self._tops if site.wants[len(pile)].is_met_by(item)],
            )
            for site, pile in zip(sites, kept, strict=True)
            if len(pile) < len(site.wants)
        ]
        self._blockers = [item for opening in self._openings for item in opening.in_the_way]
        self._problems: dict[Item, str] = {}
        self.misplaced = [item for item in loose if item.is_cube]
        self.pending = [item for item in loose if not item.skipped and (item.is_cube or item in self._covers)]
        self.fraction_done = 1 - len(self.misplaced) / max(1, sum(item.is_cube for item in table))

    def best_move(self) -> Transfer | None:
        """Return a planned move; or give up on one block and return None."""
        for item, spots in self._moves():
            if item.moves >= MOST_MOVES_A_BLOCK:
                self._give_up(item, f"it was moved {item.moves} times")
                return None
            try:
                transfer = self._manipulator.plan_transfer(item, spots)
            except OutOfReachError as error:
                if item not in self._settled:
                    self._give_up(item, str(error))
                    return None
            except MotionError as error:
                if item not in self._settled:
                    self._problems.setdefault(item, str(error))
            else:
                item.made_way = item in self._settled
                return transfer
        # Of the others, the loss of the one that is wanted soonest may let the rest go on.
        item = next(iter(self._problems), None) or min(
            self.pending, key=lambda item: (not item.hidden, self._wait(item))
        )
        self._give_up(item, self._problems.get(item) or self._why_placeless(item))
        return None

    def _moves(self) -> Iterator[tuple[Item, list[Spot]]]:
        """Yield moves, the most useful first. Later ones answer the problems of earlier ones."""
        clearing, direct = self._clearing(), self._direct()
        # These must go anyway, and are easier to reach before cubes are set down round them.
        yield from (self._to_free_spot(item) for item in clearing if not item.is_cube)
        yield from ((item, [opening.spot]) for item, opening in direct if not item.made_way)
        yield from (self._to_free_spot(item) for item, _ in direct if self._needs_regrasp(item))
        yield from (self._to_free_spot(item) for item in clearing if item.is_cube)
        stuck = [item.xy for item in self._problems]
        places = [opening.site.xy for item, opening in direct if not item.made_way]
        yield from map(self._to_free_spot, _neighbours(self._tops, stuck + places))
        yield from map(self._to_free_spot, _neighbours(self._settled, stuck))
        yield from ((item, [opening.spot]) for item, opening in direct if item.made_way)

    def _direct(self) -> list[tuple[Item, _Opening]]:
        """Return the moves to a final place: high cubes first, then those on a place, then near ones."""
        pairs = [
            (item, opening)
            for opening in self._openings
            for item in opening.next
            if all(other is item for other in opening.in_the_way)
        ]
        return sorted(
            pairs,
            key=lambda pair: (
                -pair[0].bottom,
                pair[0] not in self._blockers,
                math.dist(pair[0].xy, pair[1].site.xy),
            ),
        )

    def _clearing(self) -> list[Item]:
        """Return the tops that are in the way: those that free most first, then those wanted last."""
        awaited = [item for opening in self._openings if opening.next for item in opening.in_the_way]
        items = [item for item in self._tops if item in self._covers or item in self._blockers]
        return sorted(
            items, key=lambda item: (item not in self._covers, item not in awaited, -self._wait(item))
        )

    def _to_free_spot(self, item: Item) -> tuple[Item, list[Spot]]:
        table, workcell = self._manipulator.table, self._manipulator.workcell
        return item, free_spots(
            table, workcell, self._settings.spare_room, item.xy, [site.xy for site in self._sites]
        )

    def _needs_regrasp(self, item: Item) -> bool:
        """Tell whether the item can be taken only at a slant, which limits how it can be set down."""
        try:
            return (
                item.moves < _FEW_MOVES
                and not next(self._manipulator.approaches.picks(item)).grasp.is_from_above
            )
        except MotionError:
            return False

    def _wait(self, item: Item) -> int:
        """Return how many cubes must be placed before this one."""
        queues = (opening.site.wants[len(opening.kept) :] for opening in self._openings)
        return min(
            (i for wants in queues for i, want in enumerate(wants) if want.is_met_by(item)), default=99
        )

    def _why_placeless(self, item: Item) -> str:
        for opening in self._openings:
            for other in opening.in_the_way:
                if item in opening.next and other.skipped:
                    return f"the {other.label} is on its place and cannot be moved: {other.skipped}"
        return "its colour is not known" if item.colour == UNKNOWN else "there is no place for it"

    def _give_up(self, item: Item, reason: str) -> None:
        pile = next(pile for pile in self._manipulator.table.piles if item in pile)
        for under in pile[: pile.index(item)]:
            under.skipped = f"it is under the {item.name}"
        item.skipped = reason


def _neighbours(items: Sequence[Item], places: Sequence[Array]) -> list[Item]:
    """Return the items that are beside any of these places, the nearest first."""
    distances = {
        item: min((distance for xy in places if (distance := math.dist(item.xy, xy)) > 0), default=math.inf)
        for item in items
        if item.moves < _FEW_MOVES
    }
    return sorted((item for item in distances if distances[item] < _NEIGHBOURHOOD), key=distances.__getitem__)
