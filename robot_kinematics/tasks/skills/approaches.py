"""Plans the approaches to a block or a spot: down from above, and up again, clear of the neighbours."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.rotations import rotation_from_angle_axis
from robot_kinematics.motion.collision.checker import Clearance
from robot_kinematics.motion.planner import ROOMY, MotionPlanner, Waypoint
from robot_kinematics.tasks.skills.grasps import Grasp, Spot, grasps, releases
from robot_kinematics.tasks.skills.tabletop import Item, Tabletop
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

_AMONG_BLOCKS = Clearance(0.003, -0.001)
# For a large cube that can be reached only at a slant and corner on, and so nearly fills the fingers.
_TIGHT = Clearance(0.0005, -0.001)
# A block may be lifted from against a neighbour, and once squared may dip a corner into its support.
_LIFTING = Clearance(-0.004, -0.012)
_LIFTS = (0.06, 0.09, 0.045, 0.13, 0.18)
# Far out or high up, the tool can rise only if it also tilts outwards.
_TILTS = np.radians([0, 10, 20, 30]).tolist()
_STEEP = math.sin(math.radians(40))
_UNREACHABLE = "it is out of reach"
_DROP = 0.001
_APPROACH_SPEED = 0.2


class OutOfReachError(MotionError):
    """The arm cannot get there, whatever else is moved."""


@dataclass(frozen=True, eq=False)
class Approach:
    """The tip's pose at a block, the joints there and above it, and the fingers' gap [m] when open."""

    pose: Array
    at: Array
    above: Array
    gap: float
    clearance: Clearance

    @property
    def down(self) -> list[Waypoint]:
        return [
            Waypoint(self.above),
            Waypoint(self.at, straight=True, tool_speed=_APPROACH_SPEED, clearance=self.clearance),
        ]

    @property
    def up(self) -> Waypoint:
        return Waypoint(self.above, straight=True, clearance=_LIFTING)


@dataclass(frozen=True, eq=False)
class Pick:
    """A grasp that the arm can reach."""

    grasp: Grasp
    approach: Approach


@dataclass(frozen=True, eq=False)
class Release:
    """A way to set a block down on a spot, where it will have this `yaw`."""

    spot: Spot
    yaw: float
    approach: Approach


class ApproachPlanner:
    """Finds approaches in the `scene()`, which has `table`'s blocks. A search that finds none raises."""

    def __init__(
        self, workcell: Workcell, planner: MotionPlanner, table: Tabletop, scene: Callable[[], PlanningScene]
    ) -> None:
        self._workcell, self._planner, self._table, self._scene = workcell, planner, table, scene
        axes = workcell.robot.jacobian(workcell.home)[3:, : workcell.swing_joints]
        self._turns = (workcell.world_from_base[2, :3] @ axes).tolist()

    def picks(self, item: Item, yaw: float | None = None) -> Iterator[Pick]:
        """Yield the grasps at which the open fingers clear the neighbours, all at the steepest such pitch."""
        try:
            yield from self._picks(item, yaw, _AMONG_BLOCKS)
        except OutOfReachError:
            yield from self._picks(item, yaw, _TIGHT)

    def _picks(self, item: Item, yaw: float | None, room: Clearance) -> Iterator[Pick]:
        pile = self._table.pile_at(item.xy)
        everything = self._scene().holding(None, None)
        alone = everything.with_blocks(other.box for other in pile)
        loaded = everything.with_blocks(self._table.boxes(without=item))
        blocked, unreachable, best = "", _UNREACHABLE, None
        for grasp in grasps(self._workcell, item, yaw):
            steepness = round(float(grasp.pose[2, :3] @ self._workcell.approach_axis), 6)
            if best not in (None, steepness):
                return
            try:
                loaded = loaded.holding(grasp.carried, grasp.width)
                approach = self._approach(grasp.pose, grasp.gaps, everything, loaded, alone, room=room)
            except OutOfReachError as error:
                unreachable = str(error) if unreachable == _UNREACHABLE else unreachable
                continue
            except MotionError as error:
                blocked = blocked or str(error)
                continue
            best = steepness
            yield Pick(grasp, approach)
        if best is None:
            if blocked:
                raise MotionError(f"no room to grasp it: {blocked}")
            fits = next(grasps(self._workcell, item, yaw), None)
            raise OutOfReachError(unreachable if fits else "it is too wide for the fingers")

    def releases(self, grasp: Grasp, spot: Spot) -> Iterator[Release]:
        """Yield the ways to set a grasped block down, open the fingers and leave."""
        item, found = grasp.item, False
        empty = self._scene().holding(None, None).with_blocks(self._table.boxes(without=item))
        problem: MotionError = OutOfReachError("it cannot be set down there as it is held")
        for pose, yaw in releases(self._workcell, grasp, spot, _DROP):
            placed = replace(item, xy=spot.xy, bottom=spot.bottom, yaw=yaw).box
            try:
                approach = self._approach(
                    pose,
                    grasp.gaps,
                    empty.with_blocks((*empty.blocks, placed)),
                    empty.holding(grasp.carried, grasp.width),
                    empty.with_blocks([placed]),
                    arrives_loaded=True,
                )
            except MotionError as error:
                problem = error if isinstance(problem, OutOfReachError) else problem
                continue
            found = True
            yield Release(spot, yaw, approach)
        if not found:
            raise problem

    def _approach(
        self,
        pose: Array,
        gaps: tuple[float, ...],
        empty: PlanningScene,
        loaded: PlanningScene,
        alone: PlanningScene,
        *,
        room: Clearance = _AMONG_BLOCKS,
        arrives_loaded: bool = False,
    ) -> Approach:
        touch, along = self._planner.checker.first_contact, self._planner.checker.contact_along
        at = self._solve(pose, self._seed(pose))
        if at is None:
            raise OutOfReachError(_UNREACHABLE)
        if contact := touch(at[None], alone, room):
            raise OutOfReachError(str(contact))
        contacts = [touch(at[None], replace(empty, gap=gap), room) for gap in gaps]
        if all(contacts):
            raise MotionError(str(contacts[-1]))
        near = room if arrives_loaded else _LIFTING
        if contact := touch(at[None], loaded, near):
            raise MotionError(str(contact))
        gap = gaps[contacts.index(None)]
        empty = replace(empty, gap=gap)
        for line in self._ways_up(pose, at):
            contact = touch(line[-1:], empty, ROOMY) or touch(line[-1:], loaded, ROOMY)
            if not (contact := contact or along(line, empty, room) or along(line, loaded, near)):
                return Approach(pose, at, line[-1], gap, room)
        raise MotionError(str(contact)) if contact else OutOfReachError(_UNREACHABLE)

    def _ways_up(self, pose: Array, at: Array) -> Iterator[Array]:
        """Yield the joints along lines from the pose: back along a steep tool, and straight up."""
        heading = self._workcell.azimuth(pose[:2, 3])
        outwards = (math.sin(heading), -math.cos(heading), 0.0)
        back = -pose[:3, :3] @ self._workcell.approach_axis
        directions = [back / back[2]] if _STEEP < back[2] < 1 - 1e-6 else []
        for lift, direction in product(_LIFTS, [*directions, np.array([0.0, 0.0, 1.0])]):
            for tilt in _TILTS:
                above = pose.copy()
                above[:3, 3] += lift * direction
                above[:3, :3] = rotation_from_angle_axis(tilt, outwards) @ pose[:3, :3]
                q = self._solve(above, at)
                # A jump means another branch.
                if q is not None and np.abs(q - at).max() < 0.6 + 5 * lift:
                    with suppress(MotionError):
                        yield self._planner.line(at, q)
                        break

    def _seed(self, pose: Array) -> Array:
        """Return the home pose, with the waist, if the arm has one, turned to face the pose."""
        cell, seed, robot = self._workcell, self._workcell.home, self._workcell.robot
        facing = cell.azimuth(pose[:2, 3]) - cell.azimuth(cell.tip_pose(seed)[:2, 3])
        for waist, turn in enumerate(self._turns):
            if abs(turn) > 0.5:
                angle = math.remainder(seed[waist] + round(turn) * facing, math.tau)
                seed[waist] = np.clip(angle, robot.lower[waist], robot.upper[waist])
                break
        return seed

    def _solve(self, pose: Array, seed: Array) -> Array | None:
        try:
            return self._planner.solve(pose, seed)
        except MotionError:
            return None
