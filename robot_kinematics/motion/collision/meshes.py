"""A mesh as a tree of convex hulls, from the whole of it down to single triangles."""

from __future__ import annotations

import hashlib
import io
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from weakref import WeakValueDictionary
from zipfile import BadZipFile

import numpy as np

from robot_kinematics.files.saving.drafts import replacing
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.kernels import tables
from robot_kinematics.motion.collision.kernels.tables import (
    CELLS,
    CELLS_A_SIDE,
    CHILD,
    END,
    NODE_COLUMNS,
    SIZE,
    START,
    SURFACE_END,
    SURFACE_START,
)

# With no more triangles than this, a node lists all their corners: a hull would save little.
_FEW_TRIANGLES = 12
# A mesh whose surface lies, on average, this near [m] its hull is the hull; within the second, nearly so.
_CONVEX, _NEARLY_CONVEX = 1e-8, 2e-4
_in_memory: WeakValueDictionary[str, HullTree] = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class HullTree:
    """The `nodes` and `vertices` of `kernels.tables`, about `centre`.

    `hollow` is how far [m] the surface lies inside its hull, on average.
    """

    nodes: Array
    vertices: Array
    centre: Array
    hollow: Array

    @property
    def is_nearly_convex(self) -> bool:
        return bool(self.hollow < _NEARLY_CONVEX)

    @property
    def hull(self) -> Array:
        return self.vertices[int(self.nodes[0, START]) : int(self.nodes[0, END])]


def hull_tree(triangles: Array, is_solid: bool = False) -> HullTree:
    """Return the tree of (N, 3, 3) corners, from a cache if it can. A closed mesh is solid in any case."""
    key = hashlib.sha256(_recipe() + bytes([is_solid]) + triangles.tobytes()).hexdigest()[:32]
    if tree := _in_memory.get(key):
        return tree
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    file = folder / "robot_kinematics" / "meshes" / f"{key}.npz"
    try:
        with np.load(io.BytesIO(file.read_bytes())) as saved:
            tree = HullTree(**saved)
    except (OSError, ValueError, TypeError, EOFError, BadZipFile):
        tree, content = _build(triangles, is_solid), io.BytesIO()
        np.savez(content, **vars(tree))
        with suppress(OSError), replacing(file, content.getvalue()):
            pass
    _in_memory[key] = tree
    return tree


@lru_cache(maxsize=4)
def joined_trees(trees: Sequence[HullTree]) -> tuple[Array, Array, dict[HullTree, int]]:
    """Return the nodes and vertices of them all, and each one's first node."""
    nodes, vertices, roots = [np.empty((0, NODE_COLUMNS))], [np.empty((0, 3))], {}
    first_node = first_vertex = 0
    for tree in trees:
        moved = tree.nodes.copy()
        moved[:, [START, END, SURFACE_START, SURFACE_END]] += first_vertex
        moved[:, [CHILD, CELLS]] += first_node * (moved[:, [CHILD, CELLS]] > 0)
        nodes.append(moved)
        vertices.append(tree.vertices)
        roots[tree] = first_node
        first_node, first_vertex = first_node + len(moved), first_vertex + len(tree.vertices)
    return np.vstack(nodes), np.vstack(vertices), roots


@cache
def _recipe() -> bytes:
    return Path(__file__).read_bytes() + Path(tables.__file__).read_bytes()


def _build(triangles: Array, is_solid: bool) -> HullTree:
    centre = (triangles.min(axis=(0, 1)) + triangles.max(axis=(0, 1))) / 2
    triangles, is_closed = triangles - centre, _is_closed(triangles)
    hollow = _hollow(triangles) if is_closed else np.inf
    triangles, nodes = _split(triangles, is_whole=hollow < _CONVEX)
    lists = [triangles.reshape(-1, 3)]
    count = len(lists[0])
    nodes[0, SURFACE_END] = count if is_closed or is_solid else 0
    hulls: dict[int, Array] = {}
    is_large = nodes[:, END] - nodes[:, START] > 3 * _FEW_TRIANGLES
    # Children come after their parents, and the hull of two hulls is quick to find.
    for index in [*np.flatnonzero(is_large[1:])[::-1] + 1, 0]:
        child = int(nodes[index, CHILD])
        parts = [
            hulls.pop(part, lists[0][int(nodes[part, START]) : int(nodes[part, END])])
            for part in ((child, child + 1) if child else (index,))
        ]
        hulls[index] = _hull(np.vstack(parts))
        nodes[index, [START, END]] = count, count + len(hulls[index])
        lists.append(hulls[index])
        count += len(hulls[index])
    candidates = _candidates(hulls[0])
    cells = np.zeros((len(candidates), NODE_COLUMNS))
    cells[:, END] = count + np.cumsum([len(points) for points in candidates])
    cells[:, START] = [count, *cells[:-1, END]]
    nodes[0, CELLS] = len(nodes)
    return HullTree(np.vstack([nodes, cells]), np.vstack([*lists, *candidates]), centre, np.array(hollow))


def _split(triangles: Array, is_whole: bool) -> tuple[Array, Array]:
    """Halve the triangles again and again across their longest side. Return them in order, and the nodes."""
    middles, order = triangles.mean(axis=1), np.arange(len(triangles))
    starts, ends = np.array([0]), np.array([len(triangles)])
    levels: list[Array] = []
    total = 0
    while len(starts):
        counts = ends - starts
        firsts, owners = counts.cumsum() - counts, np.repeat(np.arange(len(starts)), counts)
        places = np.arange(counts.sum()) + (starts - firsts)[owners]
        members = order[places]
        spread = np.maximum.reduceat(middles[members], firsts) - np.minimum.reduceat(middles[members], firsts)
        order[places] = members[np.lexsort((middles[members, spread.argmax(axis=1)[owners]], owners))]
        corners = triangles[members]
        sides = np.maximum.reduceat(corners.max(axis=1), firsts) - np.minimum.reduceat(
            corners.min(axis=1), firsts
        )
        splits, total = (counts > 1) & (not is_whole), total + len(starts)
        level = np.zeros((len(starts), NODE_COLUMNS))
        level[:, START], level[:, END], level[:, SIZE] = 3 * starts, 3 * ends, np.linalg.norm(sides, axis=1)
        level[splits, CHILD] = total + 2 * np.arange(splits.sum())
        levels.append(level)
        halves = np.column_stack([starts, (starts + ends) // 2, ends])[splits]
        starts, ends = halves[:, :2].ravel(), halves[:, 1:].ravel()
    return triangles[order], np.vstack(levels)


def _hull(points: Array) -> Array:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return np.asarray(points[ConvexHull(points).vertices])
    except QhullError:  # They lie in a plane, or on a line.
        points = np.unique(points, axis=0)
        with suppress(QhullError, ValueError):
            centred = points - points.mean(axis=0)
            plane = np.linalg.svd(centred, full_matrices=False)[2][:2]
            return np.asarray(points[ConvexHull(centred @ plane.T).vertices])
        return points


def _is_closed(triangles: Array) -> bool:
    """Tell whether every edge is also passed the other way."""
    numbers = np.unique(triangles.reshape(-1, 3).round(8) + 0.0, axis=0, return_inverse=True)[1].reshape(
        -1, 3
    )
    following = np.roll(numbers, 1, axis=1)
    forth, back = numbers * numbers.size + following, following * numbers.size + numbers
    return bool(np.array_equal(np.sort(forth, axis=None), np.sort(back, axis=None)))


def _hollow(triangles: Array) -> float:
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(triangles.reshape(-1, 3))
    except QhullError:
        return np.inf
    return float(abs(hull.volume - abs(np.linalg.det(triangles).sum()) / 6) / hull.area)


def _candidates(hull: Array) -> list[Array]:
    """Return, for each cell of a cube's surface, the vertices that may be the furthest in its directions."""
    lines, found = np.linspace(-1, 1, CELLS_A_SIDE + 1), []
    for axis, sign in ((axis, sign) for axis in range(3) for sign in (1.0, -1.0)):
        along, u, v = np.roll(hull, -axis, axis=1).T
        heights = sign * along + lines[:, None, None] * u + lines[:, None] * v
        for i, j in np.ndindex(CELLS_A_SIDE, CELLS_A_SIDE):
            corners = heights[i : i + 2, j : j + 2].reshape(4, -1)
            rivals = corners[:, [*corners.argmax(axis=1), corners.sum(axis=0).argmax()]]
            # A vertex that one rival beats at all four corners is beaten all over the cell.
            found.append(hull[~(rivals[:, :, None] > corners[:, None]).all(axis=0).any(axis=0)])
    return found
