"""Tiling with an outside sensor, which measures the carried block and steers it in before letting go.

A move that runs to its end has the arm's whole scatter again, however short it is. So each correction is a
guarded move: slow, aimed well past its goal, and stopped by the sensor as the block gets there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import pairwise
from typing import Protocol

import numpy as np

from robot_kinematics.drivers.cancel import CancelToken, current_token
from robot_kinematics.errors import CancelledError, MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import MotionPlanner, Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.tasks.skills.mover import Mover
from robot_kinematics.tasks.tiling.job import Move, Nudge, Step, Tile, shifted
from robot_kinematics.workcell.bodies import yaw_of

# A guarded move aims this far [m], would take this long [s], and is stopped within this part of the way.
_AIM = 0.025
_DURATION = 1.6
_STOPPED_BY = 0.15
_LOOK = 0.08
_ON_GOAL = 0.0006
_MOST_CORRECTIONS = 60
# The approach, in block widths outside the place and block heights above it.
_OUTSIDE, _ABOVE = 0.7, 0.6
# Heights of the underside, as parts of the velcro's reach: clear of the mat, held by it, and lying on it.
_CLEAR, _HELD, _DOWN = 1.4, 0.75, 0.15
# Further out it stays higher, by this slope.
_GLIDE = 0.25
_DAMPING = 1e-3
_APPROACH = "to its place"


class BlockSensor(Protocol):
    """Measures the pose of the carried block's centre in the world."""

    def measure(self) -> Array: ...

    def watching(self, callback: Callable[[Array], None]) -> AbstractContextManager[None]:
        """Give `callback` every measurement until the block ends, also while the arm moves."""


class ClosedLoop(Nudge):
    """Brings each block in from the open side, just above the mat, and lets go once it is over its place."""

    def __init__(self, planner: MotionPlanner, sensor: BlockSensor) -> None:
        self._planner, self._sensor = planner, sensor

    def deliver(self, tile: Tile) -> list[Step]:
        layout, (x, y) = tile.layout, self.outside(tile) * _OUTSIDE * tile.layout.width
        self._planner.solve(tile.place, self._planner.workcell.home)
        over = Waypoint(shifted(tile.place, x, y, layout.lift), speed=layout.speed)
        # With no open side, the sensor steers it all the way down between its neighbours.
        if len(tile.placed) and not (x or y):
            return [Step(_APPROACH, over, contact=True)]
        beside = shifted(tile.place, x, y, min(_ABOVE * layout.height, layout.lift))
        down = replace(over, target=beside, straight=True, clearance=TOUCHING)
        return [Step("over its place", over), Step(_APPROACH, down, contact=True)]

    def arrived(self, mover: Mover, move: Move) -> None:
        if move.steps[-1].name != _APPROACH:
            return
        tile, approach = move.tile, move.steps[-1].waypoint.target
        if np.linalg.norm(self._sensor.measure()[:2, 3] - approach[:2, 3]) > tile.layout.width:
            raise MotionError(f"block {tile.number + 1} is not on the pad")
        self._line_up(mover, tile)
        self._lower(mover, tile)
        mover.learn_table(mover.scene.after_laying(tile.place))
        # Not a planned line: the arm is off its plan, where a wrist near its singularity may have none.
        q = mover.arm.joints()
        rise = np.array([0.0, 0.0, _ABOVE * tile.layout.height, 0.0])
        up = _joints_after(mover, q, mover.workcell.tip_pose(q)[:3, 3], rise, tile.layout.width)
        for start, end in pairwise((q, up, move.trajectory.positions[-1])):
            mover.follow(
                self._planner.plan(start, [Waypoint(end, speed=tile.layout.speed, clearance=TOUCHING)])
            )

    def _line_up(self, mover: Mover, tile: Tile) -> None:
        """Bring the block over its place, still out of the mat's reach."""
        clear = _CLEAR * mover.workcell.tool.hook_range
        for _ in range(_MOST_CORRECTIONS):
            offset = self._look(mover, tile)
            goal = np.array([0.0, 0.0, clear + _GLIDE * np.linalg.norm(offset[:2]), 0.0])
            if np.linalg.norm(goal - offset) < _ON_GOAL:
                return
            if not self._guarded_move(mover, tile, offset, goal):
                raise MotionError(f"block {tile.number + 1} does not follow the tool")
        raise MotionError(
            f"block {tile.number + 1} is not over its place after {_MOST_CORRECTIONS} corrections"
        )

    def _lower(self, mover: Mover, tile: Tile) -> None:
        """Go down into the mat's reach. Every correction descends, as the mat takes a block that rises."""
        catch = mover.workcell.tool.hook_range
        for _ in range(_MOST_CORRECTIONS):
            offset = self._look(mover, tile)
            aside, height = float(np.linalg.norm(offset[[0, 1, 3]])), offset[2]
            if height < _DOWN * catch or (height < _HELD * catch and aside < _ON_GOAL):
                return
            goal = np.array([0.0, 0.0, min(_HELD * catch - _ON_GOAL, height - aside), 0.0])
            if not self._guarded_move(mover, tile, offset, goal):
                return

    def _look(self, mover: Mover, tile: Tile) -> Array:
        """Return the block's `_offset`, averaged over a short rest."""
        mover.report(f"block {tile.number + 1}: correcting")
        mover.arm.wait(_LOOK)
        seen = [self._sensor.measure()]
        with self._sensor.watching(seen.append):
            mover.arm.wait(_LOOK)
        return np.asarray(np.mean([_offset(block, tile) for block in seen], axis=0))

    def _guarded_move(self, mover: Mover, tile: Tile, offset: Array, goal: Array) -> bool:
        """Move the block a little way from one `_offset` towards another. Return whether it came along."""
        distance = float(np.linalg.norm(goal - offset))
        heading = (goal - offset) / distance
        # Should the sensor fail to stop it, the move presses no deeper than the pad's velcro gives.
        depth = max(offset[2], 0.0) + mover.workcell.tool.reach
        aim = min(_AIM, depth / max(-heading[2], 1e-9))
        travel, has_arrived = min(distance, _STOPPED_BY * aim), False
        # A token of its own, since stopping this move must not end the run.
        run, move = current_token(), CancelToken()

        def guard(seen: Array) -> None:
            nonlocal has_arrived
            if not has_arrived and (_offset(seen, tile) - offset) @ heading >= travel:
                has_arrived = True
            if has_arrived or run.reason:
                move.cancel()

        q, underside = mover.arm.joints(), np.append(tile.place[:2, 3], 0.0) + offset[:3]
        end = _joints_after(mover, q, underside, aim * heading, tile.layout.width)
        try:
            with self._sensor.watching(guard), move.in_force():
                mover.arm.follow(Trajectory([0.0, _DURATION], [q, end], np.zeros((2, len(q)))))
        except CancelledError:
            if not has_arrived:
                raise
        return has_arrived


def _offset(block: Array, tile: Tile) -> Array:
    """Return where the block's underside is from its place [m], and its yaw from square times its width."""
    underside = block[:3, 3] - block[:3, 2] * tile.layout.height / 2
    askew = math.remainder(yaw_of(block), math.pi / 2) * tile.layout.width
    return np.append(underside - np.append(tile.place[:2, 3], 0.0), askew)


def _joints_after(mover: Mover, q: Array, point: Array, step: Array, width: float) -> Array:
    """Return joints that set a point of the tool off along `step`, a change of `_offset`, with no tilt."""
    robot, axes = mover.workcell.robot, mover.workcell.world_from_base[:3, :3]
    tip = mover.workcell.tip_pose(q)
    linear, angular = np.split(robot.jacobian(q, point=(point - tip[:3, 3]) @ tip[:3, :3]), 2)
    jacobian = np.vstack([axes @ linear, width * axes @ angular])
    twist = np.array([*step[:3], 0.0, 0.0, step[3]])
    change = jacobian.T @ np.linalg.solve(jacobian @ jacobian.T + _DAMPING**2 * np.eye(6), twist)
    return np.asarray(np.clip(q + change, robot.lower, robot.upper))
