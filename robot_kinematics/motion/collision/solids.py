"""Boxes, cylinders, spheres and meshes in the one form that the kernels read."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.kernels.tables import BOX, CYLINDER, HALF, SHAPE_COLUMNS
from robot_kinematics.motion.collision.meshes import HullTree, hull_tree
from robot_kinematics.workcell.obstacles import Obstacle

_after_pose = struct.Struct(f"{SHAPE_COLUMNS - HALF}d").pack
_of_obstacles: WeakKeyDictionary[Obstacle, Solid] = WeakKeyDictionary()


class Solid(NamedTuple):
    """A box, a cylinder or a mesh's tree, centred on `pose` within `half` its sides, and grown by `pad`."""

    kind: int | HullTree
    pose: Array
    half: tuple[float, float, float]
    radius: float
    pad: float = 0.0

    def row(self, roots: Mapping[HullTree, int], body: int = 0, pad: float = 0.0) -> bytes:
        """Return its row of `shapes`, as bytes: those are far quicker to join than arrays."""
        kind = self.kind if isinstance(self.kind, int) else roots[self.kind]
        return self.pose.tobytes() + _after_pose(*self.half, self.pad + pad, kind, body, self.radius)


def primitive(shape: str, size: tuple[float, ...], pose: Array) -> Solid:
    if shape == "box":
        return Solid(BOX, pose, (size[0] / 2, size[1] / 2, size[2] / 2), math.hypot(*size) / 2)
    if shape == "cylinder":
        return Solid(CYLINDER, pose, (size[0], size[0], size[1] / 2), math.hypot(size[0], size[1] / 2))
    return Solid(BOX, pose, (0.0, 0.0, 0.0), 0.0, size[0])


def mesh(triangles: Array, pose: Array, is_solid: bool = False) -> Solid:
    tree, centred = hull_tree(triangles, is_solid), pose.copy()
    centred[:3, 3] += pose[:3, :3] @ tree.centre
    x, y, z = np.abs(tree.hull).max(axis=0).tolist()
    return Solid(tree, centred, (x, y, z), float(np.linalg.norm(tree.hull, axis=1).max()))


def solid_of(obstacle: Obstacle) -> Solid:
    if obstacle.shape != "mesh":
        return primitive(obstacle.shape, obstacle.size, obstacle.pose)
    if obstacle not in _of_obstacles:
        _of_obstacles[obstacle] = mesh(obstacle.triangles, obstacle.pose)
    return _of_obstacles[obstacle]
