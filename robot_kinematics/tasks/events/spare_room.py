"""Free spots on the board, where a block can wait."""

import math
from collections.abc import Sequence

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.tasks.skills.grasps import Spot
from robot_kinematics.tasks.skills.tabletop import Tabletop
from robot_kinematics.workcell.workcell import Workcell

_GRID_STEP = 0.02
_EDGE_MARGIN = 0.04
# Distances [m] between centres: one that leaves room for open fingers, then what may have to do.
_SPACINGS = (0.085, 0.07, 0.055)
_SPOTS_TO_TRY = 6
# A spot beside or behind the base costs as much as this much [m] more travel: the arm hides it in part.
_BEHIND_COST = 1.0


def free_spots(
    table: Tabletop,
    workcell: Workcell,
    reach: tuple[float, float],
    near: Array,
    reserved: Sequence[Array] = (),
) -> list[Spot]:
    """Return a few spots within `reach` of the base, clear of blocks and reserved places: the best first."""
    board = workcell.require_board()
    xs, ys = (
        np.arange(low + _EDGE_MARGIN, high - _EDGE_MARGIN, _GRID_STEP)
        for low, high in (board.x_range, board.y_range)
    )
    grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    offsets = grid - workcell.world_from_base[:2, 3]
    radii, ahead = np.linalg.norm(offsets, axis=1), offsets @ workcell.world_from_base[:2, 0]
    taken = np.array([*(item.xy for item in table), *reserved, (math.inf, math.inf)])
    room = np.linalg.norm(grid[:, None] - taken, axis=2).min(axis=1)
    crowding = (room[:, None] < _SPACINGS).sum(axis=1)
    usable = (
        (radii >= reach[0]) & (radii <= reach[1]) & (crowding < len(_SPACINGS)) & (ahead > -np.abs(radii) / 2)
    )
    cost = np.linalg.norm(grid - near, axis=1) + _BEHIND_COST * ((ahead < 0.03) + 2 * crowding)
    spots: list[Spot] = []
    for xy in grid[usable][cost[usable].argsort(kind="stable")]:
        if all(math.dist(xy, spot.xy) > 2.5 * _GRID_STEP for spot in spots):
            spots.append(Spot(xy))
        if len(spots) == _SPOTS_TO_TRY:
            break
    return spots
