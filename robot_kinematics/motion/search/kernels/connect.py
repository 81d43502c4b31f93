"""RRT-Connect: one tree grows from the start and one from the goals, until a free line joins them.

What hems an arm in is mostly round its tool, so some steps slide the tool without turning it, at first
straight back along its axis. Each node's random steps shrink while they fail.
"""

import math

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.jit import kernel
from robot_kinematics.kinematics.kernels.vectors import direction_in_parent, mix
from robot_kinematics.motion.collision.kernels.compiling import Floats, ahead, floats, inner
from robot_kinematics.motion.collision.kernels.sweep import blocked_at, touching_at
from robot_kinematics.motion.collision.kernels.tables import (
    BODY_COLUMNS,
    EXACT,
    FRAME,
    KIND,
    PAIR_COLUMNS,
    REACH,
    SHAPE_COLUMNS,
    STAYS,
    Tables,
    frame_at,
    make_tables,
    place,
    vector_at,
)
from robot_kinematics.motion.search.kernels.joints import (
    TOOL_AXIS,
    TOOL_BODY,
    distance,
    put_between,
    shift_tool,
    uniform,
)
from robot_kinematics.motion.search.kernels.shortening import TRIAL_ROWS, shorten

# What the kernel returns in place of a path's length.
UNFINISHED, START_BLOCKED, GOAL_BLOCKED = 0, -1, -2
# `state` holds the generator's, the rounds that are done, and the sizes of the two trees.
ROUNDS, SIZES = 1, 2
# A tree has a column for each node: these, and then its joints.
_PARENT, _STEP, _SQUARE, EXTRA_ROWS = range(4)
# For this many rounds the arm's meshes count as their hulls, unless those touch at the start or a goal.
_ROUGH_ROUNDS = 20_000
_MOST_PIECES, _GREEDY = 32, 0.25
# A random step's length [rad], and what a failure leaves of it.
_LONGEST_STEP, _SHORTEST_STEP, _SHRINKING = 1.0, 0.1, 0.85
_BACKING_ROUNDS, _OTHER_SIDE_EVERY = 3, 6
# The share of steps that slide the tool, and of those that go on from the newest node.
_SLIDING, _FROM_NEWEST = 0.3, 0.7
# A slide's length, as a share of the arm's reach [m].
_SLIDE, _LONGEST_REACH = 0.09, 1.5
# A shortcut keeps this much more room [m] if the ends do, so that the corners can be rounded.
_SHORTCUT_ROOM = 0.003


@inner
def _nearest(n: int, tree: Floats, width: int, count: int, q: Floats) -> int:
    squares = ahead(tree, _SQUARE * width)
    for node in range(count):
        squares[node] = 0.0
    for joint in range(n):
        values, value = ahead(tree, (EXTRA_ROWS + joint) * width), q[joint]
        for node in range(count):
            squares[node] += (values[node] - value) * (values[node] - value)
    best, least = 0, math.inf
    for node in range(count):
        if squares[node] < least:
            best, least = node, squares[node]
    return best


@inner
def _read(n: int, tree: Floats, width: int, node: int, q: Floats) -> int:
    """Copy a node's joints, and return its parent."""
    for joint in range(n):
        q[joint] = tree[(EXTRA_ROWS + joint) * width + node]
    return int(tree[_PARENT * width + node])


@inner
def _add(n: int, tree: Floats, width: int, size: Floats, q: Floats, parent: int, step: float) -> int:
    node = int(size[0])
    for joint in range(n):
        tree[(EXTRA_ROWS + joint) * width + node] = q[joint]
    tree[_PARENT * width + node], tree[_STEP * width + node], size[0] = parent, step, node + 1
    return node


@inner
def _trace(n: int, trees: Floats, width: int, from_start: int, from_goal: int, path: Floats) -> int:
    """Write the path through a node of each tree, and return its rows."""
    count, node = 0, from_start
    while node >= 0:
        count, node = count + 1, int(trees[_PARENT * width + node])
    node = from_start
    for row in range(count - 1, -1, -1):
        node = _read(n, trees, width, node, ahead(path, row * n))
    while from_goal >= 0:
        from_goal = _read(n, ahead(trees, (EXTRA_ROWS + n) * width), width, from_goal, ahead(path, count * n))
        count += 1
    return count


@inner
def _propose(
    t: Tables,
    tool: Floats,
    limits: Floats,
    tree: Floats,
    width: int,
    count: int,
    state: Floats,
    near: Floats,
    new: Floats,
) -> int:
    """Return a node to grow from, with its joints in `near` and those to grow to in `new`."""
    n = t.joints
    is_backing_out = state[ROUNDS] <= _BACKING_ROUNDS
    for joint in range(n):
        new[joint] = limits[joint] + uniform(state) * (limits[n + joint] - limits[joint])
    slides = is_backing_out or uniform(state) < _SLIDING
    is_newest = is_backing_out or (slides and uniform(state) < _FROM_NEWEST)
    node = count - 1 if is_newest else _nearest(n, tree, width, count, new)
    _read(n, tree, width, node, near)
    if slides:
        place(t, near, near, 0.0, 0)
        body = frame_at(ahead(t.poses, int(tool[TOOL_BODY]) * FRAME))
        axis = direction_in_parent(body, vector_at(ahead(tool, TOOL_AXIS)))
        scatter = 2.0 * uniform(state) - 1.0, 2.0 * uniform(state) - 1.0, 2.0 * uniform(state) - 1.0
        length = _SLIDE * min(t.bodies[int(tool[TOOL_BODY]) * BODY_COLUMNS + REACH + 3], _LONGEST_REACH)
        shift = (
            mix(axis, -length, scatter, 0.0) if is_backing_out else mix(axis, -1.5 * length, scatter, length)
        )
        put_between(n, new, near, near, 0.0)
        shift_tool(t, tool, limits, shift, new)
    else:
        put_between(
            n, new, near, new, min(1.0, tree[_STEP * width + node] / (distance(n, near, new) + 1e-300))
        )
    return node


@kernel("in2 in2 in2 in2 in2 in2 int int out1 in1 in2 in2 out3 out1 int bool out2", releases_gil=True)
def search_kernel(
    bodies: Array,
    levers: Array,
    own_pairs: Array,
    nodes: Array,
    vertices: Array,
    shapes: Array,
    own: int,
    exposed: int,
    scratch: Array,
    tool: Array,
    ends: Array,
    limits: Array,
    both_trees: Array,
    progress: Array,
    rounds: int,
    shortens: bool,
    rows: Array,
) -> int:
    """Search from the first of the `ends` to any other, until `rounds` are done or a tree is full.

    It returns how many `rows` the path fills. Called again with the same trees and `progress`, it goes on.
    """
    n, width = ends.shape[1], both_trees.shape[2]
    t = make_tables(bodies, levers, own_pairs, nodes, vertices, shapes, own, exposed, scratch, n)
    trees, state, path = floats(both_trees), floats(progress), floats(rows)
    near = ahead(path, (len(rows) - TRIAL_ROWS) * n)
    new, other, size = ahead(near, n), ahead(near, 2 * n), (EXTRA_ROWS + n) * width
    for index in range(t.pair_count if state[ROUNDS] < _ROUGH_ROUNDS else 0):
        stays = t.pairs[index * PAIR_COLUMNS + STAYS]
        t.pairs[index * PAIR_COLUMNS + EXACT] = stays >= own and t.shapes[stays * SHAPE_COLUMNS + KIND] >= 0
    is_new, count = state[SIZES] == 0, 0
    for end in range(len(ends)):
        q, side = ahead(floats(ends), end * n), min(end, 1)
        if touching_at(t, q, path, 0):
            if end == 0:
                return START_BLOCKED
        elif is_new:
            node = _add(n, ahead(trees, side * size), width, ahead(state, SIZES + side), q, -1, _LONGEST_STEP)
            if end and blocked_at(t, floats(ends), q) < 0.0:
                return _trace(n, trees, width, 0, node, path)
    if state[SIZES + 1] == 0:
        return GOAL_BLOCKED
    while not count and state[ROUNDS] < rounds and max(state[SIZES], state[SIZES + 1]) + _MOST_PIECES < width:
        state[ROUNDS] += 1
        for index in range(t.pair_count if state[ROUNDS] == _ROUGH_ROUNDS else 0):
            t.pairs[index * PAIR_COLUMNS + EXACT] = 1
        # The smaller tree is the one that is hemmed in, and gets most of the rounds.
        side = int(state[SIZES + 1] <= 2 * state[SIZES]) ^ int(int(state[ROUNDS]) % _OTHER_SIDE_EVERY == 0)
        side = 1 if state[ROUNDS] <= _BACKING_ROUNDS else side
        tree, grown = ahead(trees, side * size), ahead(state, SIZES + side)
        parent = _propose(t, floats(tool), floats(limits), tree, width, int(grown[0]), state, near, new)
        step = tree[_STEP * width + parent]
        if blocked_at(t, near, new) >= 0.0:
            tree[_STEP * width + parent] = max(step * _SHRINKING, _SHORTEST_STEP)
            continue
        node = _add(n, tree, width, grown, new, parent, min(2.0 * step, _LONGEST_STEP))
        tree, grown = ahead(trees, (1 - side) * size), ahead(state, SIZES + 1 - side)
        parent = _nearest(n, tree, width, int(grown[0]), new)
        _read(n, tree, width, parent, near)
        # Mostly it tries the whole line, which fails fast. At times it keeps the pieces that are free.
        pieces = (
            min(int(distance(n, near, new) / _LONGEST_STEP) + 1, _MOST_PIECES)
            if uniform(state) < _GREEDY
            else 1
        )
        for left in range(pieces, 0, -1):
            put_between(n, other, near, new, 1.0 / left)
            if blocked_at(t, near, other) >= 0.0:
                break
            if left == 1:
                count = _trace(n, trees, width, parent if side else node, node if side else parent, path)
            parent = _add(n, tree, width, grown, other, parent, _LONGEST_STEP)
            put_between(n, near, other, other, 0.0)
    if not (count and shortens):
        return count
    for room in (_SHORTCUT_ROOM, -_SHORTCUT_ROOM):
        for index in range(t.pair_count):
            t.margins[index] += room if t.pairs[index * PAIR_COLUMNS + STAYS] >= own else 0.0
        if not (touching_at(t, path, path, 0) or touching_at(t, ahead(path, (count - 1) * n), path, 0)):
            break
    return shorten(t, path, count, near, state)
