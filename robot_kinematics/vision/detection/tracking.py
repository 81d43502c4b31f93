"""Giving each block a number that it keeps from frame to frame."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from robot_kinematics.vision.blocks import Block

_MAX_MOVE = 0.03
_MEMORY = 30.0
_NO_MATCH = 1e3


class BlockTracker:
    """A block keeps its id if it moves under 30 mm between sightings, and is never hidden for over 30 s."""

    def __init__(self) -> None:
        self._ids = count(1)
        self._seen: dict[int, tuple[Block, float]] = {}

    def identify(self, blocks: Sequence[Block], stamp: float) -> list[int]:
        """Return the id of each block in a frame that was taken at `stamp` [s]."""
        self._seen = {key: seen for key, seen in self._seen.items() if abs(stamp - seen[1]) <= _MEMORY}
        known = list(self._seen)
        costs = np.array([[_cost(block, self._seen[key][0]) for key in known] for block in blocks])
        costs = costs.reshape(len(blocks), len(known))
        pairs = zip(*linear_sum_assignment(costs), strict=True)
        matched = {row: known[column] for row, column in pairs if costs[row, column] < _NO_MATCH}
        ids = [matched.get(row) or next(self._ids) for row in range(len(blocks))]
        self._seen.update({key: (block, stamp) for key, block in zip(ids, blocks, strict=True)})
        return ids


def _cost(new: Block, old: Block) -> float:
    distance = float(np.linalg.norm(new.position - old.position))
    alike = (new.colour, new.size) == (old.colour, old.size)
    return distance if alike and distance < _MAX_MOVE else _NO_MATCH
