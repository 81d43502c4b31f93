"""Hypotheses that a patch shows cubes, and their test against the edges in the image."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.vision.detection.edges import snap_to_edges
from robot_kinematics.vision.detection.footprints import Footprint
from robot_kinematics.vision.detection.patches import MM, Patch
from robot_kinematics.vision.detection.stacks import Stack

# The lab's bars are 14 % wider than its small cubes.
_MAX_OVERSIZE = 0.088
_MAX_BULGE = 0.0015
_MAX_STRAY = 0.002
_EXACT = 1.05
_MIN_SUPPORT = 0.3


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One way to explain a patch: cubes of one size, which stand or fall together.

    One that is `proven` needs the edges only to sharpen it.
    """

    patch: Patch
    stack: Stack
    faces: list[Footprint]
    occluded: bool
    proven: bool = False


class Cube(NamedTuple):
    """A cube that the image bears out, with the centre of its top in the world and in the raw image."""

    hypothesis: Hypothesis
    top: Array
    yaw: float
    pixel: Array


def verified(hypotheses: list[Hypothesis], rgb: Image, calibration: Calibration) -> dict[Patch, list[Cube]]:
    """Return the cubes of each patch's first hypothesis whose edges are where they should be."""
    # Where a side face meets the board is a clearer line than where it meets the top. Among other blocks
    # that line may be a neighbour's, so there both are tried.
    trials = [
        (hypothesis, face, drop)
        for hypothesis in hypotheses
        for face in hypothesis.faces
        for drop in (
            (hypothesis.stack.side, 0.0)
            if hypothesis.occluded or hypothesis.stack.level > 1
            else (hypothesis.stack.side,)
        )
    ]
    if not trials:
        return {}
    sides = np.array([hypothesis.stack.side for hypothesis, _, _ in trials])
    starts = np.array([[*g.patch.world_xy(f.centre, g.stack.height), g.stack.height] for g, f, _ in trials])
    squares = snap_to_edges(
        rgb,
        calibration,
        starts,
        np.array([face.yaw for _, face, _ in trials]),
        sides,
        np.array([drop for _, _, drop in trials]),
        np.array([hypothesis.patch.gain for hypothesis, _, _ in trials]),
    )
    pixels = calibration.pixel_from_world(squares.centres)
    misfits = squares.spans / sides[:, None] - 1
    fitting = ~(misfits > _MAX_OVERSIZE).any(axis=1) & (squares.support > _MIN_SUPPORT)
    fitting &= squares.bulges < _MAX_BULGE
    whole = (np.abs(misfits) < _MAX_OVERSIZE).all(axis=1)
    strays = np.linalg.norm(squares.centres - starts, axis=1) > _MAX_STRAY
    best: dict[Footprint, Cube] = {}
    for row, (hypothesis, face, drop) in enumerate(trials):
        blind, stacked = hypothesis.patch.peak.height is None, hypothesis.stack.level > 1
        # In a stack the top's edges overrule the foot, and size alone tells anything, only if all four show.
        needs_whole = (stacked and not drop) or (
            blind and (stacked or (hypothesis.occluded and len(hypothesis.faces) == 1))
        )
        vague = hypothesis.occluded and np.isnan(misfits[row]).all() and (blind or squares.support[row] < 0.5)
        exact = not (hypothesis.occluded or blind) and face.length * MM < _EXACT * hypothesis.stack.side
        if (
            fitting[row]
            and not vague
            and (whole[row] or not needs_whole)
            and not (hypothesis.proven and strays[row])
        ):
            best[face] = Cube(hypothesis, squares.centres[row], float(squares.yaws[row]), pixels[row])
        elif drop and (hypothesis.proven or (exact and squares.support[row] > 0.5)):
            # The edges that were found are those of the block below.
            yaw = face.yaw if hypothesis.proven else float(squares.yaws[row])
            best[face] = Cube(hypothesis, starts[row], yaw, calibration.pixel_from_world(starts[row]))
    found: dict[Patch, list[Cube]] = {}
    for hypothesis in hypotheses:
        cubes = [best[face] for face in hypothesis.faces if face in best]
        apart = all(math.dist(a.top, b.top) > 0.92 * hypothesis.stack.side for a, b in combinations(cubes, 2))
        if apart and len(cubes) == len(hypothesis.faces):
            found.setdefault(hypothesis.patch, cubes)
    return found
