"""The top face of a block that stands clear of others of its colour, from the outline of its paint."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.detection.patches import MM, Patch
from robot_kinematics.vision.detection.stacks import Stack
from robot_kinematics.vision.opencv import cv2

_MIN_CONVEXITY = 0.9
_MIN_SQUARENESS = 0.86
_MAX_SIDE_ERROR = 0.14
_MIN_ROUNDNESS = 0.8
_WIDEST_POST = 34
_MIN_LEVEL_SHARE = 0.68


@dataclass(frozen=True, eq=False)
class Footprint:
    """A rectangle in a patch's pixels. `yaw` is of the longer edge; `fill` is the share that is covered."""

    centre: Array
    length: float
    width: float
    yaw: float
    fill: float


def rectangle_around(points: Array) -> Footprint:
    centre, sides, degrees = cv2.minAreaRect(points)
    yaw = math.radians(degrees if sides[0] >= sides[1] else degrees + 90)
    fill = cv2.contourArea(points) / max(sides[0] * sides[1], 1)
    return Footprint(np.array(centre), max(sides), min(sides), yaw, fill)


def footprint(patch: Patch, hull: Array, thickness: float) -> Footprint | None:
    """Take the side faces, `thickness` [m] tall, off the convex outline of an upright prism.

    The outline is the top face swept towards the nadir, so the top face is what the outline shares with
    its own copy moved back by that much.
    """
    if thickness == 0:
        return rectangle_around(hull)
    area, shared = cv2.intersectConvexConvex(hull, cv2.transform(hull, patch.lift(thickness)))
    return rectangle_around(shared) if area > 10 else None


def lone_cube(patch: Patch, hull: Array, stack: Stack) -> Footprint | None:
    """Return the top face, if this is the outline of the stack's top cube."""
    side = stack.side / MM / patch.spread(patch.z - stack.height)
    area = cv2.contourArea(hull)
    sweep = math.hypot(*patch.nadir) * (patch.spread(stack.side) - 1)
    if (
        not 0.7 * side**2 < area < 1.5 * side * (side + 1.2 * sweep)
        or cv2.contourArea(patch.outline) < _MIN_CONVEXITY * area
    ):
        return None
    # A small cube on a large one of its colour has the outline of a large one.
    if stack.level > 1 and cv2.countNonZero(patch.level) < _MIN_LEVEL_SHARE * side**2:
        return None
    # Few distractors are as tall as one cube, so there the outline may be rougher.
    slack = 0.0 if stack.level > 1 else 0.04 if patch.peak.height else 0.02
    best, least = None, _MAX_SIDE_ERROR + slack
    # Side faces can be too dark to show their colour.
    for thickness in (stack.side, stack.side / 2, 0):
        face = footprint(patch, hull, thickness)
        if face and face.fill > _MIN_SQUARENESS - slack:
            error = max(abs(face.length - side), abs(face.width - side)) / side
            if error < least:
                best, least = face, error
        if least < 0.6 * _MAX_SIDE_ERROR:
            break
    return best


def is_post(patch: Patch, hull: Array, stack: Stack) -> bool:
    """Tell whether the outline is that of an upright cylinder or bar, which a cube would nearly fit."""
    side = stack.side / MM
    if cv2.contourArea(patch.outline) < _MIN_CONVEXITY * cv2.contourArea(hull):
        return False
    x, y = patch.nadir - hull[0, 0]
    across = np.array([-y, x]) / max(math.hypot(x, y), 1)
    breadth = np.ptp(hull @ across)
    if breadth > 2 * side:
        return False
    for share in (1, 1 / 2, 1 / 3)[: stack.level + 1]:
        area, top = cv2.intersectConvexConvex(hull, cv2.transform(hull, patch.lift(share * patch.z)))
        # A prism's top is as wide across the line of sight as its whole outline.
        if area > 10 and np.ptp(top @ across) > breadth - 3.5:
            radius, face = cv2.minEnclosingCircle(top)[1], rectangle_around(top)
            if area > _MIN_ROUNDNESS * math.pi * radius**2 and radius < side / 2 + 4.5:
                return True
            square = face.fill > 0.88 and 1.07 * side < face.width <= face.length < _WIDEST_POST
            # Two cubes of one colour, one turned on the other, have that outline but a smaller top.
            if square and stack.level > 1 and cv2.countNonZero(patch.level) > 0.92 * side**2:
                return True
    return False


def on_wider_block(patch: Patch, hull: Array, stack: Stack) -> bool:
    """Tell whether the depth shows a top this small while its paint is too wide to be a post's."""
    side = stack.side / MM
    if stack.level == 1 or side > _WIDEST_POST or cv2.countNonZero(patch.level) > 1.1 * side**2:
        return False
    below = footprint(patch, hull, 0.045)
    return below is not None and below.width > _WIDEST_POST


def is_bar(patch: Patch, hull: Array, stack: Stack) -> bool:
    """Tell whether the outline is that of one flat thing, of a size that no row of these cubes has."""
    if cv2.contourArea(patch.outline) < 0.94 * cv2.contourArea(hull):
        return False
    face, side = footprint(patch, hull, stack.side), stack.side / MM
    if face is None or face.fill < 0.8 or face.length < 1.3 * side:
        return False
    misfit = max(abs(math.remainder(face.length, side)), abs(math.remainder(face.width, side)))
    return misfit > 0.2 * side and cv2.countNonZero(patch.level) > 0.95 * face.fill * face.length * face.width


def any_shape(patch: Patch, hull: Array) -> Footprint | None:
    """Return the top of something that is not a cube. Its depth tells how much of the outline is side."""
    if patch.peak.height is None:
        return footprint(patch, hull, patch.z)
    ridged = patch.z < 0.035 and cv2.countNonZero(patch.crown & patch.own) < 0.45 * cv2.contourArea(hull)
    # A wedge is widest at its foot.
    if not patch.peak.flat or (ridged and not cv2.countNonZero(patch.hidden) and patch.z > 0.02):
        return rectangle_around(cv2.transform(hull, patch.lift(0.85 * min(patch.z, 0.03))))
    own = patch.own
    near_level = cv2.dilate(patch.level, np.ones((13, 13), np.uint8))
    lifted = cv2.warpAffine(own, patch.lift(min(patch.z, 0.06)), patch.size)
    for mask in (own & near_level & lifted, own & near_level):
        if cv2.countNonZero(mask) > 0.5 * cv2.countNonZero(own & patch.level) + 20:
            outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
            return rectangle_around(cv2.convexHull(np.vstack(outlines)))
    return None
