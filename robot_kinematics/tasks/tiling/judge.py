"""Decides from the true blocks whether they are tiled. It shares no reasoning with the task."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from robot_kinematics.tasks.definition import Verdict
from robot_kinematics.tasks.tiling.layout import Layout
from robot_kinematics.workcell.blocks import SceneBlock

# A tile counts if it lies flat on the table this near its place [m, rad].
TILE_TOLERANCE = (0.01, math.radians(10))


def judge_tiling(blocks: Sequence[SceneBlock], layout: Layout) -> Verdict:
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
        elif not blocks[index].rests_at(0.0):
            faults.append(f"block {index + 1} is not lying flat on the table")
    return Verdict(tuple(faults), tuple(errors))
