"""Routines that move an arm to collect what a joint calibration is fitted to."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from robot_kinematics.drivers.faults import ArrivalError
from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.motion.collision.checker import Clearance
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.tasks.skills.mover import Mover
from robot_kinematics.uncertainty.joint_errors import seeded
from robot_kinematics.workcell.workcell import Workcell

MAX_POSES = 1000
MAX_NUDGE = 0.03
_SPEED = 0.5
_SETTLING = 0.3
# Every joint comes this far [rad] in one direction to each pose, so that its backlash is on a known side.
_RUN_UP = 0.05
# An arm that is not calibrated yet may be this far from where it is sent.
_UNCALIBRATED = Clearance(0.03, 0.03)
_HOVER = 0.035
# Its errors may need it to be sent below the table, to touch the table.
_NUDGING = Clearance(0.0, -_HOVER)
_MOST_NUDGES = 30
_GRID = 0.05
_UP = np.array([0.0, 0.0, 1.0])

# A sample: the joint readings, the measured position in the base frame, and each joint's last direction.
Sample = tuple[Array, Array, Array]
# Given a point in the world, says how to shift the tool [m] to touch it; None once it does.
Guide = Callable[[Array], Array | None]


def home_readings(mover: Mover, count: int, seed: int = 0) -> Iterable[Array]:
    """Send the arm home `count` times, from a different side each time, and yield what its joints read."""
    rng, home = seeded(seed), mover.workcell.home
    mover.arm.prepare()
    for _ in range(_checked_count(count)):
        yield _come_to(mover, home, _run_up_signs(mover, home, rng))


def measured_poses(
    mover: Mover, poses: Array, measure: Callable[[], Array | None], seed: int = 0
) -> Iterable[Sample]:
    """Visit (N, n) joints, and yield a sample wherever `measure` returns the marker's place in the world."""
    rng = seeded(seed)
    mover.arm.prepare()
    for q in poses:
        signs = _run_up_signs(mover, q, rng)
        reading = _come_to(mover, q, signs)
        if (position := measure()) is not None:
            yield reading, _in_base(mover.workcell, position), signs


def touched_points(mover: Mover, points: Array, guide: Guide, seed: int = 0) -> Iterable[Sample]:
    """Hover over each of (N, 3) points in the world, follow `guide` until the tool is on it, yield a sample.

    The point of the tool is `touch_marker`. A point that takes too many nudges, or at which the tool jams
    against the table, is passed over.
    """
    rng, cell = seeded(seed), mover.workcell
    hovering = [_pointing_down(cell, point + _HOVER * _UP, cell.home) for point in points]
    mover.arm.prepare()
    for point, above in zip(points, hovering, strict=True):
        aim, signs = point + _HOVER * _UP, _run_up_signs(mover, above, rng)
        reading = _come_to(mover, above, signs)
        for _ in range(_MOST_NUDGES):
            if (nudge := guide(point)) is None:
                yield reading, _in_base(cell, point), signs
                break
            if np.linalg.norm(as_finite(nudge, (3,), "a nudge")) > MAX_NUDGE * (1 + 1e-9):
                raise InputError(f"a nudge is at most {1000 * MAX_NUDGE:g} mm long")
            aim = aim + nudge
            try:
                reading = _come_to(mover, _pointing_down(cell, aim, above), signs, _NUDGING)
            except ArrivalError:
                break
        mover.follow(mover.planner.plan(mover.joints(), [_step(above, _NUDGING)]))


def spread_poses(
    mover: Mover, count: int, seed: int = 0, suits: Callable[[Array], bool] = lambda _: True
) -> Array:
    """Return joints at random, well clear of the table, at which the tip's pose in the world `suits`."""
    cell, rng, found = mover.workcell, seeded(seed), []
    lower = np.maximum(cell.robot.lower, -np.pi) + 3 * _RUN_UP
    upper = np.minimum(cell.robot.upper, np.pi) - 3 * _RUN_UP
    drawn = rng.uniform(lower, upper, (200 * _checked_count(count) + 10_000, len(lower)))
    for q, pose in zip(drawn, cell.tip_pose(drawn), strict=True):
        if suits(pose) and _is_clear(mover, q):
            found.append(q)
            if len(found) == count:
                # In order of the first joint, so that the arm swings across only once.
                return np.array(sorted(found, key=lambda joints: joints[0]))
    raise MotionError(f"only {len(found)} of {count} poses were found that can be measured")


def grid_points(mover: Mover, count: int) -> Array:
    """Return crossings of the board's grid, else of a 50 mm one ahead of the arm, that lie far apart."""
    cell, board, points = mover.workcell, mover.workcell.board, []
    step = board.grid if board and board.grid else _GRID
    spans = (board.x_range, board.y_range) if board else ((0.0, 1.0), (-1.0, 1.0))
    for x in np.arange(spans[0][0], spans[0][1] + 1e-9, step):
        for y in np.arange(spans[1][0], spans[1][1] + 1e-9, step):
            if _can_touch(mover, np.array([x, y, 0.0])):
                points.append([round(x, 6) + 0.0, round(y, 6) + 0.0, 0.0])
    if len(points) < _checked_count(count):
        raise InputError(f"the tool can touch {len(points)} grid points, not {count}")
    left, chosen = np.array(points), [np.array(points[0])]
    while len(chosen) < count:
        chosen.append(left[np.linalg.norm(left[:, None] - chosen, axis=2).min(axis=1).argmax()])
    return np.array(sorted(chosen, key=lambda point: np.arctan2(*_in_base(cell, point)[1::-1])))


def touch_marker(cell: Workcell) -> Array:
    """Return the point that touches, in the tip's frame: the fingertips, or the middle of the pad's face."""
    return np.asarray(cell.tool.reach * cell.approach_axis)


def _pointing_down(cell: Workcell, point: Array, seed: Array) -> Array:
    tip = _in_base(cell, point + np.linalg.norm(touch_marker(cell)) * _UP)
    found = cell.robot.ik(Goal(tip, axis=(0, 0, -1)), seed)
    if not found.ok:
        raise MotionError(f"the tool cannot point down at {point.round(4).tolist()}: {found.message}")
    return np.asarray(found.q)


def _can_touch(mover: Mover, point: Array) -> bool:
    """Tell whether there is room to spare for the nudges, and for the joints' run-up."""
    cell = mover.workcell
    shifts = _HOVER * np.vstack([np.eye(3), -np.eye(3)])
    try:
        q = np.array([_pointing_down(cell, point + shift, cell.home) for shift in shifts])
    except MotionError:
        return False
    is_inside = ((q > cell.robot.lower + _RUN_UP) & (q < cell.robot.upper - _RUN_UP)).all()
    return bool(is_inside) and not mover.planner.checker.first_contact(q[:-1], mover.scene, _NUDGING)


def _run_up_signs(mover: Mover, q: Array, rng: np.random.Generator) -> Array:
    """Return directions at random, from a start that is within the limits and no lower than the goal."""
    robot, signs = mover.workcell.robot, rng.choice([-1.0, 1.0], len(q))
    signs *= np.where(robot.jacobian(q)[2] @ signs > 0, -1, 1)
    return np.where(q - _RUN_UP < robot.lower, -1.0, np.where(q + _RUN_UP > robot.upper, 1.0, signs))


def _come_to(mover: Mover, q: Array, signs: Array, clearance: Clearance = _UNCALIBRATED) -> Array:
    mover.report("measuring", target=mover.workcell.tip_pose(q))
    steps = [_step(q - _RUN_UP * signs, clearance), replace(_step(q, clearance), speed=_SPEED / 5)]
    mover.follow(mover.planner.plan(mover.joints(), steps, mover.scene), may_lean=True)
    mover.arm.wait(_SETTLING)
    return mover.arm.joints()


def _step(q: Array, clearance: Clearance) -> Waypoint:
    return Waypoint(q, stop=True, speed=_SPEED, clearance=clearance)


def _is_clear(mover: Mover, q: Array) -> bool:
    """Tell whether the arm is clear at `q`, and wherever its run-up may start."""
    corners = 2 * _RUN_UP * np.where(np.random.default_rng(0).random((12, len(q))) < 0.5, -1, 1)
    return not mover.planner.checker.first_contact(np.vstack([q, q + corners]), mover.scene, _UNCALIBRATED)


def _in_base(cell: Workcell, point: Array) -> Array:
    return np.asarray(invert_pose(cell.world_from_base)[:3] @ np.append(point, 1.0))


def _checked_count(count: int) -> int:
    if not 1 <= count <= MAX_POSES:
        raise InputError(f"the number of samples must be 1 to {MAX_POSES}, not {count}")
    return count
