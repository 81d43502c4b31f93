"""A plain perspective drawing of a world, made with no graphics card."""

from __future__ import annotations

import mujoco
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw
from scipy.spatial import ConvexHull

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.render.hulls import hull_corners
from robot_kinematics.simulation.world import World

_SIZE = (720, 480)
# Drawn this many times too large and then shrunk, for smooth edges.
_OVERSAMPLING = 2
_SIDES = 16
_LIGHT = np.array([0.35, 0.45, 0.82])
_BOARD, _GRID, _TAG, _MAT, _TRAIL = (
    (214, 214, 210),
    (186, 186, 182),
    (60, 60, 60),
    (170, 160, 150),
    (230, 60, 120),
)
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


class Drawing:
    """Draws a world's model, from in front of the arm and above, at any poses of its shapes."""

    def __init__(self, world: World) -> None:
        self._world, model, cell = world, world.model, world.workcell
        geoms = np.flatnonzero(model.geom_type != mujoco.mjtGeom.mjGEOM_PLANE).tolist()
        self._faces = {geom: _faces(hull_corners(model, geom, _SIDES)) for geom in geoms}
        reach = float(np.linalg.norm(cell.tip_pose(cell.home)[:3, 3] - cell.world_from_base[:3, 3])) or 0.5
        centre = cell.world_from_base @ (0.25 * reach, 0.0, 0.36 * reach, 1.0)
        eye = cell.world_from_base @ (2.6 * reach, -0.7 * reach, 1.9 * reach, 1.0)
        forward = (centre - eye)[:3] / np.linalg.norm(centre - eye)
        right = np.cross(forward, (0, 0, 1)) / np.hypot(*forward[:2])
        self._eye, self._axes = eye[:3], np.array([right, np.cross(forward, right), forward])
        self._size = np.array(_SIZE) * _OVERSAMPLING
        self._background = self._draw_table(reach)

    def image(
        self, positions: Array, rotations: Array, trail: Array | None = None, caption: str = ""
    ) -> Image.Image:
        """Return the picture at these `geom_xpos` and `geom_xmat`, with a trail of (N, 3) points."""
        image = self._background.copy()
        pen = ImageDraw.Draw(image)
        # Far shapes first. A higher one counts as nearer, since it is seen from above.
        for geom in sorted(self._faces, key=lambda geom: -np.linalg.norm(positions[geom] - self._eye)):
            rotation, paint = rotations[geom].reshape(3, 3), self._world.model.geom_rgba[geom, :3] ** 0.7
            for corners, normal in self._faces[geom]:
                facing = rotation @ normal
                if facing @ (rotation @ corners[0] + positions[geom] - self._eye) < 0:
                    colour = np.clip(255 * paint * (0.8 + 0.4 * facing @ _LIGHT), 0, 255).astype(int)
                    pen.polygon(
                        self._pixels(corners @ rotation.T + positions[geom]), fill=tuple(colour.tolist())
                    )
        if trail is not None and len(trail) > 1:
            pen.line(self._pixels(trail), fill=_TRAIL, width=_OVERSAMPLING)
        small = image.reduce(_OVERSAMPLING)
        ImageDraw.Draw(small).text((8, 6), caption, fill=(0, 0, 0))
        return small

    def _pixels(self, points: Array) -> list[float]:
        seen = (points - self._eye) @ self._axes.T
        pixels = seen[:, :2] / np.maximum(seen[:, 2:], 0.01) * 1.7 * self._size[1] + self._size / 2
        return list(pixels.ravel().tolist())

    def _draw_table(self, reach: float) -> Image.Image:
        image = Image.new("RGB", (int(self._size[0]), int(self._size[1])), "white")
        pen, board, mat = ImageDraw.Draw(image), self._world.workcell.board, self._world.scene.target

        def flat(points: ArrayLike) -> list[float]:
            return self._pixels(np.pad(np.asarray(points, dtype=float), [(0, 0), (0, 1)]))

        low, high = (
            np.transpose([board.x_range, board.y_range])
            if board
            else np.full((2, 2), 0.75 * reach) * [[-1], [1]]
        )
        if self._world.workcell.has_table:
            pen.polygon(flat(np.where(_SQUARE > 0, high, low)), fill=_BOARD)
        if mat is not None:
            pen.polygon(flat(np.where(_SQUARE > 0, mat[1], mat[0])), fill=_MAT)
        if board and board.grid:
            for axis in (0, 1):
                for value in np.arange(low[axis], high[axis], board.grid):
                    ends = np.array([low, high])
                    ends[:, axis] = value
                    pen.line(flat(ends), fill=_GRID, width=_OVERSAMPLING)
        for tag in board.tags if board else ():
            pen.polygon(self._pixels(tag.corners), fill=_TAG)
        return image


def _faces(corners: Array) -> list[tuple[Array, Array]]:
    """Return each flat face of a convex shape: its corners in order, and its outward normal."""
    faces = []
    for plane in np.unique(ConvexHull(corners).equations.round(5) + 0.0, axis=0):
        own = corners[np.abs(corners @ plane[:3] + plane[3]) < 5e-5]
        spokes = own - own.mean(axis=0)
        faces.append(
            (
                own[np.arctan2(np.cross(spokes[0], spokes) @ plane[:3], spokes @ spokes[0]).argsort()],
                plane[:3],
            )
        )
    return faces
