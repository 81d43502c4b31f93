"""An arm and its obstacles as tables of numbers, so that one compilation serves every arm."""

from typing import NamedTuple

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined
from robot_kinematics.kinematics.kernels.trig import cos_sin
from robot_kinematics.kinematics.kernels.vectors import (
    Frame,
    Vector,
    direction_in_parent,
    dot,
    minus,
    mix,
    point_in_parent,
)
from robot_kinematics.motion.collision.kernels.compiling import (
    Floats,
    Integers,
    ahead,
    floats,
    inner,
    integers,
)

# A row of `bodies` or `shapes` starts with a 4x4 pose: in the parent body, or in the shape's own body.
# Body 0 is the world. Any other turns about, or slides along, its z axis, and never leaves the ball REACH.
PARENT, VARIABLE, MULTIPLIER, SLIDES, REACH, BODY_COLUMNS = 16, 17, 18, 19, 20, 24
# A shape lies within the box HALF and the ball RADIUS, and is then grown by PAD: a ball is a padded point.
# Its KIND is one of these two, or the first node of a mesh.
HALF, PAD, KIND, BODY, RADIUS, SHAPE_COLUMNS = 16, 19, 20, 21, 22, 23
BOX, CYLINDER = -1, -2
# A node is the convex hull of the vertices from START to END. CHILD and the row after it cover its triangles.
# A mesh's first node has CELLS, the first of the rows that list the vertices that matter in each direction.
# If the mesh is closed, its triangles' corners lie from SURFACE_START to SURFACE_END.
START, END, CHILD, SIZE, CELLS, SURFACE_START, SURFACE_END, NODE_COLUMNS = range(8)
CELLS_A_SIDE = 8
# A MOTION is that of one body as seen from another; from the world, it has the body's number. Its rows of
# `levers` are the joints between the two. For a unit of its VARIABLE each gives a TURN, and at most a SHIFT.
LEVER_MOTION, LEVER_VARIABLE, TURN, SHIFT, LEVER_COLUMNS = range(5)
# A pair is a shape that MOVES, seen from one that STAYS. Unless it is EXACT, a mesh counts as its hull.
STAYS, MOVES, MOTION, EXACT, PAIR_COLUMNS = range(5)

# Things that are nearer than this [m] touch.
TOUCH = 1e-6
# An interval of a move is halved at most this often.
DEEPEST = 22
FRAME, INTERVAL = 12, 6
_SLOTS, _MESH_STACK = DEEPEST + 2, 256


class Tables(NamedTuple):
    """What the kernels share. The first `own` shapes are the arm's, and the rest are obstacles."""

    joints: int
    body_count: int
    lever_count: int
    own: int
    pair_count: int
    bodies: Floats
    levers: Floats
    nodes: Floats
    vertices: Floats
    shapes: Floats
    pairs: Integers
    # How far apart the cores of each pair must stay.
    margins: Floats
    # The direction that last parted each of the arm's own pairs, which is likely to part it again.
    partings: Floats
    # Each slot has the poses in the world of the arm's shapes, at some joints. `poses` has the bodies'.
    slots: Floats
    poses: Floats
    # For each motion, how far it may stray from its chord.
    bends: Floats
    # Stacks: of lists of pairs, beginning with them all; of a move's intervals; and of pairs of nodes.
    lists: Integers
    intervals: Integers
    waiting: Integers


def scratch_size(bodies: int, levers: int, own: int, pairs: int) -> int:
    fixed = _SLOTS * (own * FRAME + INTERVAL) + bodies * (FRAME + 1) + levers + _MESH_STACK
    return fixed + pairs * (PAIR_COLUMNS + 5 + _SLOTS)


@inlined
def frame_at(t: Floats) -> Frame:
    return (t[0], t[4], t[8]), (t[1], t[5], t[9]), (t[2], t[6], t[10]), (t[3], t[7], t[11])


@inlined
def vector_at(t: Floats) -> Vector:
    return t[0], t[1], t[2]


@inlined
def direction_in_child(frame: Frame, a: Vector) -> Vector:
    return dot(frame[0], a), dot(frame[1], a), dot(frame[2], a)


@inlined
def point_in_child(frame: Frame, a: Vector) -> Vector:
    return direction_in_child(frame, minus(a, frame[3]))


@inlined
def seen_from(frame: Frame, other: Frame) -> Frame:
    return (
        direction_in_child(frame, other[0]),
        direction_in_child(frame, other[1]),
        direction_in_child(frame, other[2]),
        point_in_child(frame, other[3]),
    )


@inlined
def gaps_to_box(half: Vector, a: Vector, b: Vector) -> Vector:
    """Return how far the segment from `a` to `b` lies outside a centred box along each axis, signed."""
    return (
        max(min(a[0], b[0]) - half[0], 0.0) + min(max(a[0], b[0]) + half[0], 0.0),
        max(min(a[1], b[1]) - half[1], 0.0) + min(max(a[1], b[1]) + half[1], 0.0),
        max(min(a[2], b[2]) - half[2], 0.0) + min(max(a[2], b[2]) + half[2], 0.0),
    )


@inlined
def _product(a: Frame, b: Frame) -> Frame:
    x, y = direction_in_parent(a, b[0]), direction_in_parent(a, b[1])
    return x, y, direction_in_parent(a, b[2]), point_in_parent(a, b[3])


@inlined
def _store(t: Floats, frame: Frame) -> None:
    t[0], t[4], t[8] = frame[0]
    t[1], t[5], t[9] = frame[1]
    t[2], t[6], t[10] = frame[2]
    t[3], t[7], t[11] = frame[3]


@inner
def place(t: Tables, first: Floats, last: Floats, share: float, slot: int) -> None:
    """Fill a slot with the poses at this share of the way between two sets of joints."""
    for index in range(1, t.body_count):
        body = ahead(t.bodies, index * BODY_COLUMNS)
        joint = int(body[VARIABLE])
        amount = (first[joint] + share * (last[joint] - first[joint])) * body[MULTIPLIER]
        x, y, z, origin = _product(frame_at(ahead(t.poses, int(body[PARENT]) * FRAME)), frame_at(body))
        if body[SLIDES]:
            origin = mix(origin, 1.0, z, amount)
        else:
            cosine, sine = cos_sin(amount)
            x, y = mix(x, cosine, y, sine), mix(x, -sine, y, cosine)
        _store(ahead(t.poses, index * FRAME), (x, y, z, origin))
    for index in range(t.own):
        shape = ahead(t.shapes, index * SHAPE_COLUMNS)
        frame = _product(frame_at(ahead(t.poses, int(shape[BODY]) * FRAME)), frame_at(shape))
        _store(ahead(t.slots, (slot * t.own + index) * FRAME), frame)


@inner
def make_tables(
    bodies: Array,
    levers: Array,
    own_pairs: Array,
    nodes: Array,
    vertices: Array,
    shapes: Array,
    own: int,
    exposed: int,
    scratch: Array,
    joints: int,
) -> Tables:
    """Lay out the scratch, and list the pairs, all exact. The first `exposed` shapes meet the obstacles."""
    slots, all_shapes = floats(scratch), floats(shapes)
    poses = ahead(slots, _SLOTS * own * FRAME)
    bends = ahead(poses, len(bodies) * FRAME)
    waiting = ahead(bends, len(bodies) + len(levers))
    intervals = ahead(waiting, _MESH_STACK)
    margins = ahead(intervals, _SLOTS * INTERVAL)
    most = len(own_pairs) + exposed * (len(shapes) - own)
    partings = ahead(margins, most)
    pairs = integers(ahead(partings, 3 * most))
    lists, count = ahead(pairs, most * PAIR_COLUMNS), 0
    _store(poses, frame_at(floats(bodies)))
    # The far end of an arm is the likeliest to hit, so it comes first.
    for shape in range(exposed - 1, -1, -1):
        body = int(all_shapes[shape * SHAPE_COLUMNS + BODY])
        reach = ahead(floats(bodies), body * BODY_COLUMNS + REACH)
        for index in range(own, len(shapes)):
            obstacle, pair = ahead(all_shapes, index * SHAPE_COLUMNS), ahead(pairs, count * PAIR_COLUMNS)
            centre = point_in_child(frame_at(obstacle), vector_at(reach))
            gaps = gaps_to_box(vector_at(ahead(obstacle, HALF)), centre, centre)
            radius = reach[3] + obstacle[PAD] + all_shapes[shape * SHAPE_COLUMNS + PAD] + 0.01
            pair[STAYS], pair[MOVES], pair[MOTION] = index, shape, body
            count += dot(gaps, gaps) < radius * radius
    for index in range(len(own_pairs) * EXACT):
        pairs[(count + index // EXACT) * PAIR_COLUMNS + index % EXACT] = int(floats(own_pairs)[index])
    count += len(own_pairs)
    for index in range(count):
        pair = ahead(pairs, index * PAIR_COLUMNS)
        pads = all_shapes[pair[STAYS] * SHAPE_COLUMNS + PAD] + all_shapes[pair[MOVES] * SHAPE_COLUMNS + PAD]
        pair[EXACT], lists[index], margins[index] = 1, index, pads + TOUCH
        partings[3 * index] = partings[3 * index + 1] = partings[3 * index + 2] = 0.0
    return Tables(
        joints,
        len(bodies),
        len(levers),
        own,
        count,
        floats(bodies),
        floats(levers),
        floats(nodes),
        floats(vertices),
        all_shapes,
        pairs,
        margins,
        partings,
        slots,
        poses,
        bends,
        lists,
        integers(intervals),
        integers(waiting),
    )
