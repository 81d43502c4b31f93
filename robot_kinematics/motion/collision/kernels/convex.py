"""Are two convex solids further apart than a margin? By the algorithm of Gilbert, Johnson and Keerthi."""

import math

from robot_kinematics.kinematics.kernels.jit import inlined
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Vector,
    cross,
    dot,
    length,
    minus,
    mix,
    point_in_parent,
    scaled,
)
from robot_kinematics.motion.collision.kernels.compiling import Floats, ahead, inner
from robot_kinematics.motion.collision.kernels.tables import (
    BOX,
    CELLS,
    CELLS_A_SIDE,
    CYLINDER,
    END,
    NODE_COLUMNS,
    START,
    direction_in_child,
    vector_at,
)

_MOST_STEPS = 64
_NO_PROGRESS = 1e-9


@inlined
def _cell(d: Vector) -> int:
    """Return which cell of a cube's surface a direction passes through."""
    x, y, z = abs(d[0]), abs(d[1]), abs(d[2])
    if x >= y and x >= z:
        face, along, u, v = 0, d[0], d[1], d[2]
    elif y >= z:
        face, along, u, v = 2, d[1], d[2], d[0]
    else:
        face, along, u, v = 4, d[2], d[0], d[1]
    half = CELLS_A_SIDE / 2
    scale = (half - 1e-9) / (abs(along) + 1e-300)
    return ((face + (along < 0.0)) * CELLS_A_SIDE + int(u * scale + half)) * CELLS_A_SIDE + int(
        v * scale + half
    )


@inner
def furthest(nodes: Floats, vertices: Floats, kind: int, half: Vector, d: Vector) -> Vector:
    """Return the point of a box, a cylinder or a node that lies furthest in a direction."""
    if kind == BOX:
        return math.copysign(half[0], d[0]), math.copysign(half[1], d[1]), math.copysign(half[2], d[2])
    if kind == CYLINDER:
        scale = half[0] / math.sqrt(d[0] * d[0] + d[1] * d[1] + 1e-300)
        return d[0] * scale, d[1] * scale, math.copysign(half[2], d[2])
    node = ahead(nodes, kind * NODE_COLUMNS)
    if node[CELLS]:
        node = ahead(nodes, (int(node[CELLS]) + _cell(d)) * NODE_COLUMNS)
    best, greatest = 0, -math.inf
    for index in range(3 * int(node[START]), 3 * int(node[END]), 3):
        height = dot(vector_at(ahead(vertices, index)), d)
        best = index if height > greatest else best
        greatest = max(greatest, height)
    return vector_at(ahead(vertices, best))


@inlined
def _nearest_on_edge(a: Vector, b: Vector) -> Vector:
    along = minus(b, a)
    return mix(a, 1.0, along, min(max(-dot(a, along) / (dot(along, along) + 1e-300), 0.0), 1.0))


@inner
def _nearest_on_triangle(a: Vector, b: Vector, c: Vector) -> tuple[Vector, int, Vector, Vector]:
    """Return the point nearest the origin, and how many and which corners hold it beside the newest, `a`."""
    ab, ac = minus(b, a), minus(c, a)
    normal = cross(ab, ac)
    if dot(cross(a, ab), normal) > 0.0 and dot(cross(ac, a), normal) > 0.0 and dot(cross(b, c), normal) > 0.0:
        return scaled(normal, dot(a, normal) / dot(normal, normal)), 2, b, c
    on_ab, on_ac = _nearest_on_edge(a, b), _nearest_on_edge(a, c)
    if dot(on_ab, on_ab) <= dot(on_ac, on_ac):
        return on_ab, 1, b, b
    return on_ac, 1, c, c


@inner
def are_apart(
    nodes: Floats,
    vertices: Floats,
    kinds: tuple[int, int],
    halves: tuple[Vector, Vector],
    frames: tuple[Frame, Frame],
    is_swept: bool,
    margin: float,
    guess: Vector,
    parting: Floats,
) -> bool:
    """Tell whether the second solid, in the first frame or as its hull in both, surely clears the first.

    `guess` points roughly from the first to the second. The direction that proves it is put in `parting`.
    """
    v, size = guess, length(guess)
    count, b, c, d = 0, v, v, v
    for _ in range(_MOST_STEPS):
        back = scaled(v, -1.0)
        a = point_in_parent(
            frames[0], furthest(nodes, vertices, kinds[1], halves[1], direction_in_child(frames[0], back))
        )
        if is_swept:
            other = furthest(nodes, vertices, kinds[1], halves[1], direction_in_child(frames[1], back))
            other = point_in_parent(frames[1], other)
            a = other if dot(other, v) < dot(a, v) else a
        a = minus(a, furthest(nodes, vertices, kinds[0], halves[0], v))
        gap = dot(a, v)
        if gap > margin * size:
            parting[0], parting[1], parting[2] = v
            return True
        if count == 0:
            v, count, b = a, 1, a
        elif size * size - gap < _NO_PROGRESS * size:
            return False
        elif count == 1:
            v, count, b, c = _nearest_on_edge(a, b), 2, a, b
        else:
            v, kept, first, second = _nearest_on_triangle(a, b, c)
            if count == 3:
                volume = dot(minus(b, a), cross(minus(c, a), minus(d, a)))
                ad = cross(d, a)
                if max(dot(a, cross(b, c)) * volume, dot(c, ad) * volume, -dot(b, ad) * volume) <= 0.0:
                    return False
                for corner in (b, c):
                    option = _nearest_on_triangle(a, corner, d)
                    if dot(option[0], option[0]) < dot(v, v):
                        v, kept, first, second = option
            count, b, c, d = kept + 1, a, first, second
        size = length(v)
        if size <= margin:
            return False
    return False


@inner
def encloses(vertices: Floats, start: int, end: int, point: Vector) -> bool:
    """Tell whether the closed surface of these triangles winds round a point."""
    angle = 0.0
    for index in range(3 * start, 3 * end, 9):
        a, b = (
            minus(vector_at(ahead(vertices, index)), point),
            minus(vector_at(ahead(vertices, index + 3)), point),
        )
        c = minus(vector_at(ahead(vertices, index + 6)), point)
        la, lb, lc = length(a), length(b), length(c)
        angle += math.atan2(
            dot(a, cross(b, c)), la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
        )
    return abs(angle) > math.pi
