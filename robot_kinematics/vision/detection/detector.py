"""Finding the topmost blocks on the board.

Depth says where things are highest and how high; colour gives their exact place, yaw and size.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, frozen
from robot_kinematics.vision.blocks import DISTRACTOR, NO_DEPTH, Block
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.calibration.mounts import MountedCamera
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.model import as_rows
from robot_kinematics.vision.colours import DEFAULT_COLOURS, ColourRange, fit_colours, name_colour
from robot_kinematics.vision.detection.footprints import any_shape, is_bar, is_post, lone_cube, on_wider_block
from robot_kinematics.vision.detection.hypotheses import Cube, Hypothesis, verified
from robot_kinematics.vision.detection.occlusions import occluded_cubes
from robot_kinematics.vision.detection.overlaps import topmost, without_rims, without_sides
from robot_kinematics.vision.detection.patches import MM, Patch, make_patches
from robot_kinematics.vision.detection.peaks import find_peaks
from robot_kinematics.vision.detection.segmentation import Segmentation, Segmenter
from robot_kinematics.vision.detection.stacks import SHORT_READING, Stack, Stacks
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Board

_CROWDED = "it touches a block of its own colour or is partly hidden"
_UNSEEN_HEIGHT = 0.03
_MIN_WIDTH, _MAX_LENGTH = 0.010, 0.15
# Cables and the camera's frame have no more chroma than this.
_DULL = 32
_MIN_BLIND_AREA = 1200e-6


class BlockDetector:
    """Finds blocks in the frames of one calibrated camera. Build it once and reuse it."""

    def __init__(
        self, calibration: MountedCamera, board: Board, colours: Iterable[ColourRange] = DEFAULT_COLOURS
    ) -> None:
        self.calibration, self.board, self.colours = calibration, board, tuple(colours)
        self._segmenter = Segmenter(calibration, board) if isinstance(calibration, Calibration) else None
        self._stacks = Stacks(board.cubes)

    def detect(self, frame: Frame) -> list[Block]:
        """Return the topmost object at each place on the board, from left to right.

        Raises:
            InputError: If the frame cannot be from the calibrated camera.
        """
        calibration, segmentation = self._segment(frame)
        if not (peaks := find_peaks(segmentation)):
            return []
        heights = np.array([s.height + SHORT_READING if s.height else _UNSEEN_HEIGHT for s in peaks])
        patches = make_patches(frame, segmentation, peaks, heights, calibration, self.board)
        patches = [p for p in patches if p.peak.chroma > _DULL or not p.is_among_black()]
        hulls = {patch: cv2.convexHull(patch.outline) for patch in patches if patch.outline is not None}
        lone = [hypothesis for patch, hull in hulls.items() for hypothesis in self._lone(patch, hull)]
        found = verified(lone, frame.rgb, calibration)
        occluded = [
            g for patch, hull in hulls.items() if patch not in found for g in self._occluded(patch, hull)
        ]
        found |= verified(occluded, frame.rgb, calibration)
        blocks = [self._cube(cube) for cubes in found.values() for cube in cubes]
        blocks += [
            b
            for patch, hull in hulls.items()
            if patch not in found and (b := self._other(patch, hull, calibration))
        ]
        blocks = [block for block in topmost(blocks) if self._on_board(block)]
        if frame.depth is None:
            blocks = without_sides(blocks, segmentation, calibration)
        else:
            blocks = without_rims(blocks, calibration)
        return sorted(blocks, key=lambda block: tuple(block.position))

    def fit_colours(self, frame: Frame, examples: Mapping[str, ArrayLike]) -> list[ColourRange]:
        """Return a range for each colour's name, from (n, 2) raw pixels on top faces of that colour."""
        _, segmentation = self._segment(frame)
        samples = {}
        for name, pixels in examples.items():
            colours = []
            for pixel in as_rows(pixels, 2, f"the pixels of {name}").reshape(-1, 2):
                frame.camera.check_pixels(pixel)
                around = cv2.getRectSubPix(frame.rgb, (7, 7), tuple(pixel.tolist())).reshape(-1, 3)
                colours.append(np.median(around, axis=0) * segmentation.gain_at(pixel))
            if not colours:
                raise InputError(f"mark at least one pixel of {name}")
            samples[name] = np.array(colours)
        return fit_colours(samples)

    def _segment(self, frame: Frame) -> tuple[Calibration, Segmentation]:
        calibration, segmenter = self.calibration.at(frame.stamp), self._segmenter
        calibration.check_camera(frame.camera)
        if segmenter is None or segmenter.calibration is not calibration:
            segmenter = self._segmenter = Segmenter(calibration, self.board)
        return calibration, segmenter.segment(frame)

    def _stacks_for(self, patch: Patch) -> list[Stack]:
        return self._stacks.reading(patch.peak.height) if patch.peak.flat else []

    def _lone(self, patch: Patch, hull: Array) -> list[Hypothesis]:
        hypotheses = []
        for stack in self._stacks_for(patch):
            if face := lone_cube(patch, hull, stack):
                hypotheses.append(Hypothesis(patch, stack, [face], occluded=False))
                if face.length * MM < 1.05 * stack.side:  # No nearer cube would look this small.
                    break
        return hypotheses

    def _occluded(self, patch: Patch, hull: Array) -> list[Hypothesis]:
        stacks = self._stacks_for(patch)
        if not patch.peak.vivid:  # Too many parts of the arm and the camera's frame are dark and square.
            stacks = [stack for stack in stacks if stack.level == 1 and not patch.peak.painted]
        if patch.peak.height is None:  # A small cube fits in most odd shapes, so only a row of them counts.
            area = cv2.contourArea(patch.outline) * MM**2
            stacks = [stack for stack in stacks if stack.level == 1 and area > _MIN_BLIND_AREA]
        return [
            Hypothesis(patch, stack, faces, occluded=True, proven=on_wider_block(patch, hull, stack))
            for stack in stacks
            if not (is_bar(patch, hull, stack) or is_post(patch, hull, stack))
            and (faces := occluded_cubes(patch, stack))
        ]

    def _cube(self, cube: Cube) -> Block:
        hypothesis, top, yaw, pixel = cube
        stack, peak = hypothesis.stack, hypothesis.patch.peak
        notes = [NO_DEPTH] if peak.height is None else []
        if hypothesis.occluded:
            notes.append(_CROWDED)
        if stack.other_level:
            notes.append(f"a stack of {stack.other_level} would be as tall")
        return Block(
            position=frozen(top - (0, 0, stack.side / 2)),
            yaw=math.remainder(yaw, math.pi / 2),
            colour=name_colour(peak.rgb, self.colours),
            size=stack.size,
            length=stack.side,
            width=stack.side,
            height=stack.height,
            level=stack.level,
            pixel=frozen(pixel),
            notes=tuple(notes),
        )

    def _other(self, patch: Patch, hull: Array, calibration: Calibration) -> Block | None:
        face = any_shape(patch, hull) if patch.peak.chroma > _DULL and patch.peak.vivid else None
        if face is None or face.width * MM < _MIN_WIDTH or face.length * MM > _MAX_LENGTH:
            return None
        if patch.is_among_black():
            return None
        xy = patch.world_xy(face.centre, patch.z)
        return Block(
            position=frozen([*xy, patch.z / 2]),
            yaw=math.remainder(face.yaw, math.pi),
            colour=name_colour(patch.peak.rgb, self.colours),
            size=DISTRACTOR,
            length=face.length * MM,
            width=face.width * MM,
            height=patch.z,
            level=1,
            pixel=frozen(calibration.pixel_from_world([*xy, patch.z])),
            notes=(NO_DEPTH,) if patch.peak.height is None else (),
        )

    def _on_board(self, block: Block) -> bool:
        x, y, _ = block.position.tolist()
        (left, right), (near, far) = self.board.x_range, self.board.y_range
        return left <= x <= right and near <= y <= far and math.hypot(x, y) >= self.board.arm_base_radius
