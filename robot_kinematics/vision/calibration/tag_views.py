"""The board's tags as some frames show them, and whether the camera has moved since its calibration."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.calibration.tags import find_tags
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.workcell.board import TAG_FAMILIES, Board, Tag

_MAX_SHAKE_PX = 3.0


@dataclass(frozen=True)
class CameraCheck:
    """Whether the camera has moved, and how far [m] the tags seem to have; both None with no tag in view."""

    moved: bool | None
    shift: float | None
    message: str


def check_camera_moved(
    frame: Frame, calibration: Calibration, board: Board, tolerance: float = 0.003
) -> CameraCheck:
    """Compare the tags with where the calibration saw them. Most must shift: one may just be knocked."""
    calibration.check_camera(frame.camera)
    seen = _board_tags(frame, board)
    shifts = []
    for tag in board.tags:
        if tag.id in seen:
            before = calibration.tag_pixels.get(tag.id, calibration.pixel_from_world(tag.corners))
            moves = tag_misses(calibration, tag, seen[tag.id]) - tag_misses(calibration, tag, before)
            shifts.append(float(np.nan_to_num(np.linalg.norm(moves, axis=1).mean(), nan=1.0)))
    if not shifts:
        return CameraCheck(None, None, "no tag is in view, so a move of the camera would go unnoticed")
    shift = sorted(shifts)[(len(shifts) - 1) // 2]
    if shift > tolerance:
        advice = f"the camera has moved: the tags are {shift * 1e3:.1f} mm from where they were; recalibrate"
        return CameraCheck(True, shift, advice)
    return CameraCheck(False, shift, f"the tags are within {shift * 1e3:.1f} mm of where they were")


def tag_misses(calibration: Calibration, tag: Tag, pixels: Array) -> Array:
    """Return how far, in the tag's own plane, each seen corner is from its place: (4, 3) metres."""
    origin, normal = calibration.world_from_camera[:3, 3], tag.world_from_tag[:3, 2]
    directions = calibration.camera.rays(pixels) @ calibration.world_from_camera[:3, :3].T
    depth = (tag.world_from_tag[:3, 3] - origin) @ normal / (directions @ normal)
    return np.asarray(origin + directions * depth[:, None] - tag.corners)


def average_tags(frames: list[Frame], board: Board) -> dict[int, Array]:
    """Return the mean corners of each of the board's tags that any frame shows; raise if there is none."""
    sightings = defaultdict(list)
    for frame in frames:
        for number, corners in _board_tags(frame, board).items():
            sightings[number].append(corners)
    if not sightings:
        raise InputError(_why_no_tags(frames[0], board))
    shakes = sorted(np.ptp(np.mean(views, axis=1), axis=0).max() for views in sightings.values() if views[1:])
    if shakes and (shake := shakes[(len(shakes) - 1) // 2]) > _MAX_SHAKE_PX:
        raise InputError(f"the tags move by {shake:.0f} px between the frames; keep the camera still")
    return {number: _mean_of_alike(np.array(views)) for number, views in sorted(sightings.items())}


def _mean_of_alike(views: Array) -> Array:
    distances = np.abs(views - np.median(views, axis=0)).max(axis=(1, 2))
    return np.asarray(views[distances <= distances.min() + 1].mean(axis=0))


def _board_tags(frame: Frame, board: Board) -> dict[int, Array]:
    found = find_tags(frame.rgb, board.tag_family)
    # An id that is seen twice is left out: there is no telling which is the board's.
    counts = Counter(number for number, _ in found)
    wanted = {tag.id for tag in board.tags}
    return {number: corners for number, corners in found if number in wanted and counts[number] == 1}


def _why_no_tags(frame: Frame, board: Board) -> str:
    if others := sorted(number for number, _ in find_tags(frame.rgb, board.tag_family)):
        wanted = [tag.id for tag in board.tags]
        return (
            f"the tags in view are {others}, but the board needs one each of {wanted}; check the board file"
        )
    for family in TAG_FAMILIES:
        if family != board.tag_family and find_tags(frame.rgb, family):
            return f"the tags in view are {family}, not {board.tag_family}; set tag_family in the board file"
    return (
        "no tags are in view; uncover them, and check the light, the focus and that the image is not mirrored"
    )
