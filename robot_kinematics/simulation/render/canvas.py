"""Drawing convex solids and tags through a real lens, with smooth edges and no graphics library."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from robot_kinematics.geometry.arrays import Array, Mask
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.calibration.tags import tag_pattern
from robot_kinematics.vision.camera.frames import FloatImage, Image
from robot_kinematics.vision.opencv import cv2
from robot_kinematics.workcell.board import Tag

_MOST_RAYS = 100 * 100
_NEAREST = 0.05
_RAY_SPACING = 8
_TEXELS_A_CELL = 12
_INK, _PAPER = 0.1, 0.8

_Box = tuple[slice, slice]


class Solid:
    """The convex hull of some points, in their own frame."""

    def __init__(self, points: Array) -> None:
        hull = ConvexHull(points)
        self.corners = points[hull.vertices]
        self.planes = np.unique(hull.equations.round(7) + 0.0, axis=0)


@dataclass(frozen=True, eq=False)
class Sprite:
    """One thing as the camera sees it: colour from 0 to 1, cover from 0 to 1, and 1 / depth."""

    box: _Box
    colour: FloatImage
    cover: FloatImage
    nearness: FloatImage

    def draw(self, rgb: Image, nearness: FloatImage, light: Image) -> None:
        """Put it into an image and its map of 1 / depth, behind whatever is nearer."""
        behind = nearness[self.box]
        cover = self.cover * (self.nearness > behind - 1e-3)
        lit = cv2.multiply(self.colour, light[self.box], dtype=cv2.CV_8U)
        rgb[self.box] = cv2.blendLinear(lit, rgb[self.box], cover, 1 - cover)
        solid: Mask = cover > 0.5
        np.copyto(behind, self.nearness, where=solid)


class Lens:
    """Turns things in the world into sprites. `rays` holds the (x, y, 1) behind each pixel."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._camera_from_world = invert_pose(calibration.world_from_camera)
        camera = calibration.camera
        self._focal_length = float(camera.matrix[0, 0])
        # Few rays are worked out, with a row to spare all round, and the rest interpolated.
        u, v = (
            np.arange(-0.5, n / _RAY_SPACING + 1.5) * _RAY_SPACING - 0.5
            for n in (camera.width, camera.height)
        )
        few = camera.rays(np.stack(np.meshgrid(u, v), axis=-1)).astype(np.float32)
        many = cv2.resize(few, None, fx=_RAY_SPACING, fy=_RAY_SPACING)[_RAY_SPACING:, _RAY_SPACING:]
        self.rays: FloatImage = np.ascontiguousarray(many[: camera.height, : camera.width])

    def on_plane(
        self, world_from_plane: Array, box: _Box = (slice(None), slice(None))
    ) -> tuple[FloatImage, FloatImage]:
        """Return the x and y, in a frame, where each pixel's ray meets its z = 0; and 1 / depth there."""
        plane_from_ray = np.linalg.inv((self._camera_from_world @ world_from_plane)[:3, [0, 1, 3]])
        x, y, nearness = cv2.split(cv2.transform(self.rays[box], plane_from_ray))
        nearness = np.maximum(nearness, 1e-3)
        return cv2.merge([x / nearness, y / nearness]), nearness

    def solid(self, solid: Solid, world_from_solid: Array, rgb: Array, to_lamp: Array) -> Sprite | None:
        """Return a solid lit from one direction; None if it is out of view."""
        pose = self._camera_from_world @ world_from_solid
        corners = solid.corners @ pose[:3, :3].T + pose[:3, 3]
        normals = solid.planes[:, :3] @ pose[:3, :3].T
        distances = normals @ pose[:3, 3] - solid.planes[:, 3]
        front = distances < -1e-6
        if (box := self._box_around(corners)) is None or not front.any():
            return None
        rays = self.rays[box]
        size = rays.shape[1::-1]
        # What is this large is the arm, close to the lens, and its edges matter little.
        if (coarseness := size[0] * size[1] / _MOST_RAYS) > 1:
            rays = cv2.resize(rays, tuple(max(2, int(n / coarseness**0.5)) for n in size))
        shape, rays = rays.shape[:2], rays.reshape(-1, 3).T
        # A plane's 1 / depth is linear in the ray, and a ray enters a convex solid at its last front plane.
        planes = (normals[front] / distances[front, None]).astype(np.float32)
        facing = solid.planes[front, :3] @ world_from_solid[:3, :3].T
        shades = (0.5 + 0.5 * np.maximum(facing @ to_lamp, 0) / to_lamp[2]).astype(np.float32)
        nearnesses = planes @ rays
        nearness = nearnesses.min(axis=0)
        shade = np.zeros_like(nearness)
        top = int(facing[:, 2].argmax())
        sides = np.arange(len(planes)) != top
        if sides.any():
            nearest_side = nearnesses[sides].min(axis=0)
            for row in np.flatnonzero(sides):
                shade[nearnesses[row] == nearest_side] = shades[row]
        shade += (shades[top] - shade) * self._cover(planes[sides] - planes[top], rays)
        outline = cv2.convexHull((corners[:, :2] / corners[:, 2:]).astype(np.float32)).reshape(-1, 2)
        (x, y), (next_x, next_y) = outline.T, np.roll(outline, -1, axis=0).T
        cover = self._cover(np.column_stack([y - next_y, next_x - x, x * next_y - y * next_x]), rays)
        colour = cv2.merge([(shade * np.float32(channel)).reshape(shape) for channel in rgb])
        nearness = np.clip(nearness, 1 / corners[:, 2].max(), 1 / corners[:, 2].min()).astype(np.float32)
        return Sprite(
            box,
            *(cv2.resize(image, size) for image in (colour, cover.reshape(shape), nearness.reshape(shape))),
        )

    def tag(self, family: str, tag: Tag) -> Sprite | None:
        """Return a tag on a white card; None if it is out of view or faces away."""
        cells, border = tag_pattern(family, tag.id)
        cell = tag.size / border
        cells = np.pad(cells, 1, constant_values=255)
        pose = self._camera_from_world @ tag.world_from_tag
        corners = (
            np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * cell * len(cells) / 2 @ pose[:3, :2].T
            + pose[:3, 3]
        )
        if (box := self._box_around(corners)) is None or pose[:3, 2] @ pose[:3, 3] >= 0:
            return None
        card = np.pad(np.dstack([cells / 255, np.ones_like(cells)]), [(1, 1), (1, 1), (0, 0)], "edge")
        card[[0, -1], :, 1] = card[:, [0, -1], 1] = 0
        texture = card.astype(np.float32).repeat(_TEXELS_A_CELL, 0).repeat(_TEXELS_A_CELL, 1)
        texel = cell / _TEXELS_A_CELL
        texture = cv2.GaussianBlur(texture, (0, 0), 0.35 * pose[2, 3] / self._focal_length / texel)
        xy, nearness = self.on_plane(tag.world_from_tag, box)
        places = (xy * (1 / texel, -1 / texel) + (len(texture) - 1) / 2).astype(np.float32)
        white, cover = cv2.split(cv2.remap(texture, places, None, cv2.INTER_LINEAR))
        return Sprite(box, cv2.merge([_INK + (_PAPER - _INK) * white] * 3), cover, nearness)

    def _cover(self, lines: FloatImage, rays: FloatImage) -> FloatImage:
        """Return how much of each pixel is on the positive side of all these lines among the rays."""
        if not len(lines):
            return np.ones(rays.shape[1], np.float32)
        in_pixels = lines * (self._focal_length / (np.hypot(lines[:, :1], lines[:, 1:2]) + 1e-12))
        return np.asarray(np.clip((in_pixels.astype(np.float32) @ rays).min(axis=0) + 0.5, 0, 1))

    def _box_around(self, corners: Array) -> _Box | None:
        if corners[:, 2].min() < _NEAREST:
            return None
        camera = self._calibration.camera
        # A lens's polynomial means nothing far outside its image.
        widest = 1.1 * np.abs(self.rays[[0, -1], [0, -1]]).max(axis=0)
        pixels = camera.project(np.clip(corners / corners[:, 2:], -widest, widest))
        size = (camera.width, camera.height)
        (left, top), (right, bottom) = np.clip(
            [pixels.min(axis=0) - 2, pixels.max(axis=0) + 4], 0, size
        ).astype(int)
        return (slice(top, bottom), slice(left, right)) if right > left + 1 and bottom > top + 1 else None
