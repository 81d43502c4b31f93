"""Does anything touch at a pose, or anywhere on a straight move of the joints?

While the joints move evenly for a time h, a point whose acceleration is at most A stays within A h^2 / 8 of
its chord. So a shape stays within that margin of the convex hull of its first and last poses. A pair that
this cannot prove apart is tried on each half of the interval, until it is proved apart or is seen to touch.
"""

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import inlined, kernel
from robot_kinematics.kinematics.kernels.vectors import Vector, dot, point_in_parent
from robot_kinematics.motion.collision.kernels.compiling import Floats, ahead, floats, inner
from robot_kinematics.motion.collision.kernels.convex import are_apart, encloses, furthest
from robot_kinematics.motion.collision.kernels.tables import (
    CHILD,
    DEEPEST,
    EXACT,
    FRAME,
    HALF,
    INTERVAL,
    KIND,
    LEVER_COLUMNS,
    LEVER_MOTION,
    LEVER_VARIABLE,
    MOTION,
    MOVES,
    NODE_COLUMNS,
    PAIR_COLUMNS,
    RADIUS,
    SHAPE_COLUMNS,
    SHIFT,
    SIZE,
    STAYS,
    SURFACE_END,
    SURFACE_START,
    TURN,
    Tables,
    frame_at,
    gaps_to_box,
    make_tables,
    place,
    point_in_child,
    seen_from,
    vector_at,
)

# With a wider bend than this [m], halving the interval is cheaper than a close look; or than any look.
_WIDEST_BEND, _HOPELESS_BEND = 0.03, 0.4
# The pairs that hit last are first tried alone, at joints this far apart [rad]: most blocked moves end there.
_SUSPECTS, _PROBE_STEP = 24, 0.4
_MOST_LISTED = 200


@inlined
def _pose(t: Tables, shape: int, slot: int) -> Floats:
    if shape < t.own:
        return ahead(t.slots, (slot * t.own + shape) * FRAME)
    return ahead(t.shapes, shape * SHAPE_COLUMNS)


@inlined
def _centre(t: Tables, stays: int, moves: int, slot: int) -> Vector:
    """Return where one shape's centre lies in another's frame."""
    pose = ahead(t.slots, (slot * t.own + moves) * FRAME)
    return point_in_child(frame_at(_pose(t, stays, slot)), (pose[3], pose[7], pose[11]))


@inlined
def _half(t: Tables, shape: int) -> Vector:
    return vector_at(ahead(t.shapes, shape * SHAPE_COLUMNS + HALF))


@inner
def _touches(
    t: Tables, index: int, first: int, last: int, margin: float, is_exact: int, found: Floats, room: int
) -> int:
    """Count a pair's convex parts that are within the margin, at a slot or between two.

    It stops at one, unless `found` has `room` for their rows: the two shapes, and their two nodes.
    """
    stays, moves = t.pairs[index * PAIR_COLUMNS + STAYS], t.pairs[index * PAIR_COLUMNS + MOVES]
    begins = ends = seen_from(frame_at(_pose(t, stays, first)), frame_at(_pose(t, moves, first)))
    if first != last:
        ends = seen_from(frame_at(_pose(t, stays, last)), frame_at(_pose(t, moves, last)))
    halves = _half(t, stays), _half(t, moves)
    parting = ahead(t.partings, 3 * index)
    guess = vector_at(parting)
    if stays >= t.own or dot(guess, guess) < 1e-12:
        guess = gaps_to_box(halves[0], begins[3], ends[3])
    if dot(guess, guess) < 1e-12:
        guess = begins[3][0] + 1e-9, begins[3][1], begins[3][2]
    a, b = int(t.shapes[stays * SHAPE_COLUMNS + KIND]), int(t.shapes[moves * SHAPE_COLUMNS + KIND])
    count = top = 0
    while True:
        if not are_apart(
            t.nodes, t.vertices, (a, b), halves, (begins, ends), first != last, margin, guess, parting
        ):
            child_a = int(t.nodes[a * NODE_COLUMNS + CHILD]) if is_exact and a >= 0 else 0
            child_b = int(t.nodes[b * NODE_COLUMNS + CHILD]) if is_exact and b >= 0 else 0
            if child_a or child_b:
                if not child_b or (
                    child_a and t.nodes[a * NODE_COLUMNS + SIZE] > t.nodes[b * NODE_COLUMNS + SIZE]
                ):
                    a, t.waiting[top], t.waiting[top + 1] = child_a, child_a + 1, b
                else:
                    b, t.waiting[top], t.waiting[top + 1] = child_b, a, child_b + 1
                top += 2
                continue
            if count < room:
                row = ahead(found, 4 * count)
                row[0], row[1], row[2], row[3] = stays, moves, a, b
            count += 1
            if count >= min(room, _MOST_LISTED):
                return count
        if top == 0:
            return count
        top -= 2
        a, b = t.waiting[top], t.waiting[top + 1]


@inner
def _first_touching(t: Tables, start: int, end: int, slot: int, is_exact: int) -> int:
    """Return the place in the list of the first pair that touches at a slot, or else `end`."""
    for listed in range(start, end):
        index = t.lists[listed]
        pair, margin = ahead(t.pairs, index * PAIR_COLUMNS), t.margins[index]
        centre = _centre(t, pair[STAYS], pair[MOVES], slot)
        gaps = gaps_to_box(_half(t, pair[STAYS]), centre, centre)
        reach = t.shapes[pair[MOVES] * SHAPE_COLUMNS + RADIUS] + margin
        if dot(gaps, gaps) <= reach * reach and _touches(
            t, index, slot, slot, margin, is_exact & pair[EXACT], t.poses, 0
        ):
            return listed
    return end


@inner
def _holds(t: Tables, outer: int, inside: int) -> bool:
    """Tell whether a solid mesh holds a point of another shape, at the first slot."""
    node, kind = int(t.shapes[outer * SHAPE_COLUMNS + KIND]), int(t.shapes[inside * SHAPE_COLUMNS + KIND])
    if node < 0:
        return False
    point = furthest(t.nodes, t.vertices, kind, _half(t, inside), (1.0, 0.7, 0.4))
    point = point_in_child(
        frame_at(_pose(t, outer, 0)), point_in_parent(frame_at(_pose(t, inside, 0)), point)
    )
    gaps, row = gaps_to_box(_half(t, outer), point, point), ahead(t.nodes, node * NODE_COLUMNS)
    return dot(gaps, gaps) == 0.0 and encloses(
        t.vertices, int(row[SURFACE_START]), int(row[SURFACE_END]), point
    )


@inner
def touching_at(t: Tables, q: Floats, found: Floats, room: int) -> int:
    """Count the touching parts at these joints, as `_touches` does, and shapes wholly inside a mesh too.

    A pair whose hulls touch becomes exact.
    """
    place(t, q, q, 0.0, 0)
    count, listed = 0, -1
    while count < max(room, 1):
        listed = _first_touching(t, listed + 1, t.pair_count, 0, 0)
        if listed == t.pair_count:
            break
        index = t.lists[listed]
        pair = ahead(t.pairs, index * PAIR_COLUMNS)
        pair[EXACT] = 1
        is_exact = int(not (_holds(t, pair[STAYS], pair[MOVES]) or _holds(t, pair[MOVES], pair[STAYS])))
        count += _touches(t, index, 0, 0, t.margins[index], is_exact, ahead(found, 4 * count), room - count)
    return count


@inlined
def _bound_bends(t: Tables, first: Floats, last: Floats) -> None:
    motion, carried, bend = -1, 0.0, 0.0
    t.bends[0] = 0.0
    for index in range(t.lever_count):
        lever = ahead(t.levers, index * LEVER_COLUMNS)
        if int(lever[LEVER_MOTION]) != motion:
            motion, carried, bend = int(lever[LEVER_MOTION]), 0.0, 0.0
        rate = abs(last[int(lever[LEVER_VARIABLE])] - first[int(lever[LEVER_VARIABLE])])
        # Each joint's part of the velocity is swung round by the joint itself and by those that carry it.
        bend += rate * lever[SHIFT] * (rate * lever[TURN] + 2.0 * carried) / 8.0
        t.bends[motion], carried = bend, carried + rate * lever[TURN]


@inlined
def _doubtful(t: Tables, start: int, end: int, first: int, last: int, duration: float) -> tuple[int, int]:
    """Of the pairs listed from `start` to `end`, list next those that may touch between two slots.

    Return where those that failed a close look end, and where they all do.
    """
    close = count = end
    for listed in range(start, end):
        index = t.lists[listed]
        pair = ahead(t.pairs, index * PAIR_COLUMNS)
        stays, moves, bend = pair[STAYS], pair[MOVES], t.bends[pair[MOTION]] * duration * duration
        t.lists[count] = index
        if bend > _HOPELESS_BEND:
            count += 1
            continue
        gaps = gaps_to_box(_half(t, stays), _centre(t, stays, moves, first), _centre(t, stays, moves, last))
        margin = t.margins[index] + bend
        reach = t.shapes[moves * SHAPE_COLUMNS + RADIUS] + margin
        is_near = dot(gaps, gaps) <= reach * reach
        if bend > _WIDEST_BEND:
            count += is_near
        elif is_near and _touches(t, index, first, last, margin, pair[EXACT], t.poses, 0):
            t.lists[count], t.lists[close] = t.lists[close], index
            close, count = close + 1, count + 1
    return close, count


@inlined
def _suspect(t: Tables, index: int) -> None:
    """Move a pair to the head of the first list."""
    listed, moved = 0, index
    while listed == 0 or moved != index:
        t.lists[listed], moved = moved, t.lists[listed]
        listed += 1


@inner
def blocked_at(t: Tables, first: Floats, last: Floats) -> float:
    """Return a share of the way from free joints to others at which something touches, or else -1."""
    squares, total = 0.0, t.pair_count
    for joint in range(t.joints):
        squares += (last[joint] - first[joint]) * (last[joint] - first[joint])
    # The end, the middle, the quarters and so on.
    share, spacing, suspects = 1.0, 1.0, min(_SUSPECTS, total)
    while spacing == 1.0 or (
        spacing > 0.02 and 4.0 * spacing * spacing * squares > _PROBE_STEP * _PROBE_STEP
    ):
        slot = 1 if spacing == 1.0 else 2
        place(t, first, last, share, slot)
        end = total if slot == 1 else suspects
        listed = _first_touching(t, 0, end, slot, 1)
        if listed < end:
            _suspect(t, t.lists[listed])
            return share
        share += 2.0 * spacing
        if share > 1.0:
            share = spacing = spacing / 2.0
    place(t, first, last, 0.0, 0)
    _bound_bends(t, first, last)
    # The interval is number `index` of the 2^depth, between two slots, for a stretch of the list of pairs.
    depth, index, left, right, start, end, top = 0, 0, 0, 1, 0, total, 0
    while True:
        duration = 1.0 / (1 << depth)
        close, more = _doubtful(t, start, end, left, right, duration)
        if more > end:
            share, middle = (index + 0.5) * duration, depth + 2
            if depth == DEEPEST:
                return share
            place(t, first, last, share, middle)
            listed = _first_touching(t, end, close, middle, 1)
            if listed < close:
                _suspect(t, t.lists[listed])
                return share
            depth, index, start, end = depth + 1, 2 * index, end, more
            later = ahead(t.intervals, top * INTERVAL)
            later[0], later[1], later[2], later[3], later[4], later[5] = (
                depth,
                index + 1,
                middle,
                right,
                start,
                end,
            )
            right, top = middle, top + 1
        elif top == 0:
            return -1.0
        else:
            top -= 1
            later = ahead(t.intervals, top * INTERVAL)
            depth, index, left, right, start, end = later[0], later[1], later[2], later[3], later[4], later[5]


@kernel("in2 in2 in2 in2 in2 in2 int int out1 in2 bool out2", releases_gil=True)
def check_kernel(
    bodies: Array,
    levers: Array,
    own_pairs: Array,
    nodes: Array,
    vertices: Array,
    shapes: Array,
    own: int,
    exposed: int,
    scratch: Array,
    path: Array,
    is_joined: bool,
    found: Array,
) -> tuple[float, int]:
    """Return where on a path something touches, in rows from its start, or -1; and the rows put in `found`.

    Unless the path `is_joined`, only its rows are checked.
    """
    joints = path.shape[1]
    t = make_tables(bodies, levers, own_pairs, nodes, vertices, shapes, own, exposed, scratch, joints)
    for index in range(len(path)):
        q = ahead(floats(path), index * joints)
        if index and is_joined:
            share = blocked_at(t, ahead(floats(path), (index - 1) * joints), q)
            if share >= 0.0:
                return index - 1 + share, 0
        else:
            count = touching_at(t, q, floats(found), len(found))
            if count:
                return float(index), count
    return -1.0, 0
