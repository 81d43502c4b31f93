"""The one planner behind sort, stack, line-up and tower: look, make the most useful move, look again."""

from __future__ import annotations

import math

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.tasks.events.arrangements import Arrangement
from robot_kinematics.tasks.events.next_move import MOST_MOVES_A_BLOCK, Turn
from robot_kinematics.tasks.events.settings import EventSettings
from robot_kinematics.tasks.events.spare_room import free_spots
from robot_kinematics.tasks.skills.manipulator import Manipulator, MissedGraspError
from robot_kinematics.tasks.skills.tabletop import Item

_MOST_MISSES = 3
# Enough to outvote one bad frame.
_FIRST_LOOKS = 3
_UNMOVED = 0.012


def rearrange(manipulator: Manipulator, arrangement: Arrangement, settings: EventSettings) -> list[str]:
    """Move blocks until the board is as wanted, go to sleep, and return what was left undone and why."""
    manipulator.require_sight()
    manipulator.arm.prepare()
    manipulator.report("looking", 0.0)
    for look in range(_FIRST_LOOKS):
        manipulator.detect(afresh=look == 0)
    if held := manipulator.held:
        manipulator.report(f"putting down the {held.name}")
        tip = manipulator.workcell.tip_pose(manipulator.joints())[:2, 3]
        manipulator.put_down(free_spots(manipulator.table, manipulator.workcell, settings.spare_room, tip))
        manipulator.detect()
    undone = _work(manipulator, arrangement, settings)
    manipulator.report("going to sleep")
    manipulator.sleep()
    return undone


def _work(manipulator: Manipulator, arrangement: Arrangement, settings: EventSettings) -> list[str]:
    table = manipulator.table
    # By place, since a block that was missed is seen afresh.
    misses: list[Array] = []
    moves_left = moves_at_last_try = MOST_MOVES_A_BLOCK * len(list(table))
    while True:
        for upper in (pile[-1] for pile in table.piles):
            if sum(math.dist(upper.xy, miss) < _UNMOVED for miss in misses) >= _MOST_MISSES:
                upper.skipped = f"the fingers missed or lost it {_MOST_MISSES} times"
        turn = Turn(manipulator, arrangement(table, manipulator.workcell, settings), settings)
        if not turn.pending and turn.misplaced and moves_left < moves_at_last_try:
            # What stood in the way of a block may have gone since.
            moves_at_last_try = moves_left
            for item in (item for pile in table.piles if _can_grasp(manipulator, pile[-1]) for item in pile):
                item.skipped = ""
            continue
        if not turn.pending or moves_left <= 0:
            return [f"{item.label}: {item.skipped or 'the task ran out of moves'}" for item in turn.misplaced]
        if (transfer := turn.best_move()) is None:
            continue
        item, spot = transfer.pick.grasp.item, transfer.release.spot
        step = f"moving the {item.label} to ({spot.xy[0]:.3f}, {spot.xy[1]:.3f})"
        manipulator.report(step, turn.fraction_done, transfer.release.approach.pose)
        item.moves, moves_left = item.moves + 1, moves_left - 1
        origin, top = item.xy, item.top
        try:
            manipulator.transfer(transfer)
        except MissedGraspError as error:
            manipulator.report(str(error))
        manipulator.detect()
        left = table.pile_at(origin, _UNMOVED)
        if left and abs(left[-1].top - top) < _UNMOVED and left[-1] is not item:
            misses.append(origin)


def _can_grasp(manipulator: Manipulator, item: Item) -> bool:
    try:
        next(manipulator.approaches.picks(item))
    except MotionError:
        return False
    return True
