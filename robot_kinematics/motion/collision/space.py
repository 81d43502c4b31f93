"""An arm among obstacles, laid out for the kernels: which joints, and which moves, are free?"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision import depth
from robot_kinematics.motion.collision.contact import Contact, LazyContact
from robot_kinematics.motion.collision.kernels import tables
from robot_kinematics.motion.collision.kernels.sweep import check_kernel
from robot_kinematics.motion.collision.meshes import HullTree

_NOTHING = np.empty((0, 4))
_FIRST_ROWS = 1024


@dataclass(slots=True)
class Space:
    """The tables of `kernels.tables`. The first `own` shapes are the arm's, and `name_of` names a row.

    A path is (N, n) joints, straight in joint space between rows. All of it is checked, not samples of it.
    """

    bodies: Array
    levers: Array
    own_pairs: Array
    nodes: Array
    vertices: Array
    shapes: Array
    own: int
    exposed: int
    tool: Array
    roots: dict[HullTree, int]
    name_of: Callable[[int], str]

    @property
    def arguments(self) -> tuple[Array, Array, Array, Array, Array, Array, int, int, Array]:
        arrays = self.bodies, self.levers, self.own_pairs, self.nodes, self.vertices, self.shapes
        pairs = len(self.own_pairs) + self.exposed * (len(self.shapes) - self.own)
        scratch = np.empty(tables.scratch_size(len(self.bodies), len(self.levers), self.own, pairs))
        return *arrays, self.own, self.exposed, scratch

    @property
    def moving(self) -> int:
        """How many of the arm's shapes move. Those come first."""
        return int(np.count_nonzero(self.shapes[:, tables.BODY]))

    def is_free(self, path: Array, is_joined: bool = True) -> bool:
        """Tell whether a path, or just its rows, or one set of joints, touches nothing."""
        return self._check(path, _NOTHING, is_joined)[0] < 0

    def contact_along(self, path: Array, is_joined: bool = True) -> Contact | None:
        """Return a contact on the first stretch of the path that has any."""
        where = self._check(path, _NOTHING, is_joined)[0]
        if where < 0:
            return None
        rows = np.atleast_2d(path)
        before, after = rows[int(where)], rows[min(int(where) + 1, len(rows) - 1)]
        q = before + where % 1 * (after - before)
        # A graze that could not be proved free shows once every shape is a little larger.
        for pad in (0.0, *np.geomspace(1e-6, 1.0, 7)):
            for first, second in (self.padded(pad, slice(None)) if pad else self).touching(q):
                names = self.name_of(first), self.name_of(second)
                return LazyContact(*names, partial(self._depth_of, q, (first, second)))
        return Contact("the arm", "something", 0.0)

    def touching(self, q: Array) -> dict[tuple[int, int], Array]:
        """Return the pairs of shapes that touch, the one that moves first, with their nodes that do."""
        found = np.empty((_FIRST_ROWS, 4))
        while (count := self._check(q, found)[1]) >= len(found):
            found = np.empty((4 * len(found), 4))
        parts = defaultdict(list)
        for stays, moves, *nodes in found[:count].astype(int).tolist():
            parts[moves, stays].append(nodes[::-1])
        return {pair: np.array(nodes) for pair, nodes in parts.items()}

    def contacts(self, q: Array) -> list[Contact]:
        """Return what touches what at these joints, the deepest first."""
        deepest: dict[tuple[str, str], float] = {}
        for (first, second), amount in self.depths(q).items():
            names = self.name_of(first), self.name_of(second)
            deepest[names] = max(amount, deepest.get(names, 0.0))
        return sorted((Contact(*names, amount) for names, amount in deepest.items()), key=lambda c: -c.depth)

    def depths(self, q: Array) -> dict[tuple[int, int], float]:
        """Return the depth [m] of each pair of shapes that touch."""
        touching = self.touching(q)
        poses = self._body_poses(q) if touching else []
        return {
            (a, b): depth.depth_between(
                self._support(a, nodes[:, 0], poses),
                self._support(b, nodes[:, 1], poses),
                float(self.shapes[[a, b], tables.PAD].sum()),
            )
            for (a, b), nodes in touching.items()
        }

    def padded(self, pad: float, rows: slice | None = None) -> Space:
        """Return the space with its obstacles, or these rows of its shapes, larger by `pad` [m]."""
        shapes = self.shapes.copy()
        shapes[rows or slice(self.own, None), tables.PAD] += pad
        return replace(self, shapes=shapes)

    def _depth_of(self, q: Array, pair: tuple[int, int]) -> float:
        return self.depths(q).get(pair, 0.0)

    def _check(self, path: Array, found: Array, is_joined: bool = True) -> tuple[float, int]:
        return check_kernel()(
            *self.arguments, np.array(path, dtype=np.float64, order="C", ndmin=2), is_joined, found
        )

    def _body_poses(self, q: Array) -> list[Array]:
        poses = [np.eye(4)]
        for row in self.bodies[1:]:
            amount, motion = q[int(row[tables.VARIABLE])] * row[tables.MULTIPLIER], np.eye(4)
            if row[tables.SLIDES]:
                motion[2, 3] = amount
            else:
                motion[:2, :2] = (np.cos(amount), -np.sin(amount)), (np.sin(amount), np.cos(amount))
            poses.append(poses[int(row[tables.PARENT])] @ row[:16].reshape(4, 4) @ motion)
        return poses

    def _support(self, shape: int, nodes: Array, poses: list[Array]) -> depth.Support:
        """Of a mesh with hollows, take only the triangles that touch: its hull would overstate the depth."""
        row = self.shapes[shape]
        kind = int(row[tables.KIND])
        if kind < 0:
            support = depth.of_primitive(row[tables.HALF : tables.HALF + 3], kind == tables.CYLINDER)
        else:
            is_convex = any(tree.is_nearly_convex and root == kind for tree, root in self.roots.items())
            spans = self.nodes[[kind] if is_convex else np.unique(nodes)][:, [tables.START, tables.END]]
            support = depth.of_points(np.vstack([self.vertices[a:b] for a, b in spans.astype(int)]))
        return depth.placed(support, poses[int(row[tables.BODY])] @ row[:16].reshape(4, 4))
