"""An RGB-D camera over the simulated world, with the flaws of a real one. It needs no graphics library."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.mjcf import ARM_GROUP, BLOCK_GROUP
from robot_kinematics.simulation.render.canvas import Lens, Solid, Sprite
from robot_kinematics.simulation.render.hulls import hull_corners
from robot_kinematics.simulation.rig import HEIGHT, WIDTH, random_rig
from robot_kinematics.vision.calibration.camera_pose import depth_terms
from robot_kinematics.vision.camera.frames import FloatImage, Frame, Image
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Board, Tag

if TYPE_CHECKING:
    from robot_kinematics.simulation.world import World

_BOARD, _LINE, _TABLE = (0.5, 0.5, 0.5), (0.07, 0.07, 0.08), (0.72, 0.56, 0.36)
_DEFAULT_POSITION = (0.0, 0.17, 1.0)
_LINE_WIDTH_MM = 3
_READS_SHORT = 0.003
_DEPTH_NOISE = 0.0011
_COLOUR_NOISE = 2.0
_LOST_AT_STEP = 0.09
_NOISE_SHIFTS = 64
_SHADOW_SCALE = 8
_UNMOVED = 2e-5


class SimulatedCamera:
    """A `Camera` above a workcell that has a board. The seed picks the rig: lens, mount, light and flaws.

    Its depth is tilted, noisy, blurred, a few pixels off the colour image, and reads blocks 3 mm short.
    `carried_tags` maps the id of a tag that moves to its size and a function that returns `world_from_tag`.
    """

    def __init__(
        self,
        world: World,
        seed: int = 0,
        carried_tags: Mapping[int, tuple[float, Callable[[], Array]]] | None = None,
    ) -> None:
        self._world, self._board = world, world.workcell.require_board()
        self._carried_tags = carried_tags or {}
        self._rng = np.random.default_rng([seed, 515])
        position = world.workcell.camera_position
        self._rig = rig = random_rig(_DEFAULT_POSITION if position is None else position, self._rng)
        self.true_calibration = rig.calibration
        self._lens = Lens(rig.calibration)
        self._solids = {geom: s for geom in range(world.model.ngeom) if (s := _solid(world.model, geom))}
        self._sprites: dict[int, tuple[Array, Sprite | None]] = {}
        across = np.stack(np.meshgrid(np.linspace(-1, 1, 32), np.linspace(-1, 1, 18)), axis=-1)
        brightness = 1 + across @ rig.light_slope - 0.1 * (across**2).sum(axis=-1)
        self._light = cv2.resize((brightness[..., None] * rig.white).astype(np.float32), (WIDTH, HEIGHT))
        self._empty_rgb, self._empty_nearness = self._empty_board()
        flaw = 1 + depth_terms(self._lens.rays[4::8, 4::8].astype(float)) @ rig.calibration.depth_correction
        self._mm_read_a_metre = cv2.resize((1000 / flaw).astype(np.float32), (WIDTH, HEIGHT))

    def capture(self) -> Frame:
        """Return the world as it is now, stamped with its time."""
        poses = np.tile(np.eye(4), (self._world.model.ngeom, 1, 1))
        poses[:, :3, :3] = self._world.data.geom_xmat.reshape(-1, 3, 3)
        poses[:, :3, 3] = self._world.data.geom_xpos
        rgb, nearness = self._shaded_board(poses), self._empty_nearness.copy()
        sprites = [
            self._sprite(geom, poses[geom]) for geom in sorted(self._solids, key=lambda g: poses[g, 2, 3])
        ]
        for number, (size, where) in self._carried_tags.items():
            sprites.append(self._lens.tag(self._board.tag_family, Tag(number, size, where())))
        for sprite in filter(None, sprites):
            sprite.draw(rgb, nearness, self._light)
        row, column = self._rng.integers(_NOISE_SHIFTS, size=2)
        window = slice(row, row + HEIGHT), slice(column, column + WIDTH)
        colour_noise, depth_noise = _noise()
        rgb = cv2.add(cv2.GaussianBlur(rgb, (3, 3), 0.6), colour_noise[window], dtype=cv2.CV_8U)
        return Frame(
            rgb, self._depth(nearness, depth_noise[window]), self.true_calibration.camera, self._world.time
        )

    def _sprite(self, geom: int, pose: Array) -> Sprite | None:
        if geom not in self._sprites or np.abs(self._sprites[geom][0] - pose).max() > _UNMOVED:
            colour = self._world.model.geom_rgba[geom, :3]
            self._sprites[geom] = pose, self._lens.solid(self._solids[geom], pose, colour, self._rig.to_lamp)
        return self._sprites[geom][1]

    def _empty_board(self) -> tuple[Image, FloatImage]:
        xy, nearness = self._lens.on_plane(np.eye(4))
        corner = (self._board.x_range[0], self._board.y_range[0], 0, 0)
        places = cv2.subtract(xy, corner) * np.float32(1000)
        table = tuple(255 * channel for channel in _TABLE)
        paint = cv2.remap(_board_texture(self._board), places, None, cv2.INTER_LINEAR, borderValue=table)
        rgb = cv2.multiply(paint, self._light, scale=1 / 255, dtype=cv2.CV_8U)
        for sprite in filter(None, (self._lens.tag(self._board.tag_family, tag) for tag in self._board.tags)):
            sprite.draw(rgb, nearness, self._light)
        return rgb, nearness

    def _shaded_board(self, poses: Array) -> Image:
        """Return the empty board with the blocks' soft shadows on it."""
        shade = np.full((HEIGHT // _SHADOW_SCALE, WIDTH // _SHADOW_SCALE), 255, np.uint8)
        lamp = self._rig.to_lamp / self._rig.to_lamp[2]
        for geom, solid in self._solids.items():
            if self._world.model.geom_group[geom] == BLOCK_GROUP:
                corners = solid.corners @ poses[geom, :3, :3].T + poses[geom, :3, 3]
                pixels = self.true_calibration.pixel_from_world(corners - corners[:, 2:] * lamp)
                if (np.abs(pixels) < 2 * WIDTH).all():
                    cv2.fillConvexPoly(shade, cv2.convexHull((pixels / _SHADOW_SCALE).astype(np.int32)), 175)
        shade = cv2.resize(cv2.merge([cv2.GaussianBlur(shade, (3, 3), 0)] * 3), (WIDTH, HEIGHT))
        return np.asarray(cv2.multiply(self._empty_rgb, shade, scale=1 / 255))

    def _depth(self, nearness: FloatImage, noise_mm: FloatImage) -> FloatImage:
        # The sensor has half the colour image's resolution.
        depth, board = (
            1 / cv2.resize(image, None, fx=0.5, fy=0.5) for image in (nearness, self._empty_nearness)
        )
        raised = board - depth
        raised = cv2.GaussianBlur(raised - np.clip(raised, 0, _READS_SHORT), (5, 5), 0.9)
        raised[cv2.morphologyEx(raised, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)) > _LOST_AT_STEP] = (
            np.nan
        )
        zoom = 2 * self._rig.depth_zoom
        shift = self._rig.depth_shift + 0.5 + (1 - self._rig.depth_zoom) * np.array([WIDTH, HEIGHT]) / 2
        raised = cv2.warpAffine(raised, np.column_stack([zoom * np.eye(2), shift]), (WIDTH, HEIGHT))
        millimetres = (1 / self._empty_nearness - raised) * self._mm_read_a_metre + noise_mm
        return np.asarray(np.rint(millimetres) / np.float32(1000))


@lru_cache(maxsize=1)
def _noise() -> tuple[Any, FloatImage]:
    """Return more noise than a frame needs; each frame takes another window of it."""
    rng = np.random.default_rng(0)
    height, width = HEIGHT + _NOISE_SHIFTS, WIDTH + _NOISE_SHIFTS
    colour = np.rint(rng.standard_normal((height, width, 3), np.float32) * _COLOUR_NOISE).astype(np.int8)
    # An L515's depth noise comes in blotches.
    blotches = cv2.resize(rng.standard_normal((height // 8, width // 8), np.float32), (width, height))
    return colour, blotches * np.float32(1000 * _DEPTH_NOISE / blotches.std())


def _board_texture(board: Board) -> Image:
    """Return the board at 1 mm a pixel, from its lowest corner."""
    on_line = []
    for low, high in (board.x_range, board.y_range):
        pitch = 1000 * (board.grid or np.inf)
        mm = np.arange(round(1000 * (high - low)) + 1) % pitch
        on_line.append(
            np.clip(_LINE_WIDTH_MM / 2 + 0.5 - np.minimum(mm, pitch - mm), 0, 1).astype(np.float32)
        )
    ink = np.maximum(on_line[0], on_line[1][:, None])
    return np.dstack(
        [(255 * (a + (b - a) * ink)).astype(np.uint8) for a, b in zip(_BOARD, _LINE, strict=True)]
    )


def _solid(model: Any, geom: int) -> Solid | None:
    """Return the shape of a geom that a camera would see; a mesh is drawn as its convex hull."""
    if model.geom_rgba[geom, 3] == 0 or model.geom_group[geom] not in (BLOCK_GROUP, ARM_GROUP):
        return None
    return Solid(hull_corners(model, geom, 24 if model.geom_group[geom] == BLOCK_GROUP else 12))
