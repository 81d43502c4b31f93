"""How deep two convex solids are in each other, by expanding a polytope inside their difference."""

from collections.abc import Callable

import numpy as np

from robot_kinematics.geometry.arrays import Array

# Takes (N, 3) directions to the solid's furthest point in each.
Support = Callable[[Array], Array]

_PRECISION = 1e-6
_MOST_ROUNDS, _FACES_A_ROUND = 40, 8
# Askew, so that no tie between a box's corners leaves the first polytope flat.
_SKEW = np.array([[1.0, 0.11, 0.07], [-0.13, 1.0, 0.05], [-0.03, -0.17, 1.0]])
_FIRST_DIRECTIONS = (np.delete(np.array(list(np.ndindex(3, 3, 3))), 13, axis=0) - 1.0) @ _SKEW


def of_points(points: Array) -> Support:
    return lambda directions: points[(directions @ points.T).argmax(axis=1)]


def of_primitive(half: Array, is_round: bool) -> Support:
    def support(directions: Array) -> Array:
        unit = np.copysign(1.0, directions)
        if is_round:
            unit[:, :2] = directions[:, :2] / (np.hypot(*directions[:, :2].T)[:, None] + 1e-300)
        return np.asarray(unit * half)

    return support


def placed(support: Support, pose: Array) -> Support:
    return lambda directions: support(directions @ pose[:3, :3]) @ pose[:3, :3].T + pose[:3, 3]


def depth_between(first: Support, second: Support, pad: float) -> float:
    """Return the shortest shift [m] that parts two solids, when together they are grown by `pad`."""
    from scipy.spatial import ConvexHull

    def furthest(directions: Array) -> tuple[Array, float]:
        directions = directions / np.linalg.norm(directions, axis=1)[:, None]
        # The little extra gives two flat solids some volume.
        points = first(directions) - second(-directions) + (pad + _PRECISION / 10) * directions
        return points, float((points * directions).sum(axis=1).min())

    points, least = furthest(_FIRST_DIRECTIONS)
    for _ in range(_MOST_ROUNDS):
        faces = ConvexHull(points, qhull_options="QJ").equations
        nearest = faces[np.argsort(-faces[:, 3])[:_FACES_A_ROUND]]
        more, bound = furthest(nearest[:, :3])
        points, least = np.vstack([points, more]), min(least, bound)
        if least + nearest[0, 3] < _PRECISION:
            break
    return max(least, 0.0)
