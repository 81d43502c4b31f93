"""Tiling: blocks from one stack to their places, with a velcro pad that points down."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.tasks.skills.mover import Mover
from robot_kinematics.tasks.tiling.layout import Layout
from robot_kinematics.workcell.bodies import Box, Surroundings
from robot_kinematics.workcell.workcell import Workcell

# Places less than this many block widths apart, along both axes, are neighbours.
_NEIGHBOURLY = 1.3


@dataclass(frozen=True, eq=False)
class Tile:
    """One block's job, from `number` 0 at the top of the stack.

    `pick` and `place` are the tip's poses in the world with the pad on the block. `placed` are the (k, 2)
    centres of the blocks laid before it.
    """

    number: int
    pick: Array
    place: Array
    placed: Array
    layout: Layout


@dataclass(frozen=True, eq=False)
class Step:
    """One pose of the job. With `contact` the pad takes or leaves the block there. `rest` [s] follows it."""

    name: str
    waypoint: Waypoint
    contact: bool = False
    rest: float = 0.0


@dataclass(frozen=True, eq=False)
class Move:
    """Steps that run as one trajectory, and what is around the arm meanwhile."""

    tile: Tile
    steps: tuple[Step, ...]
    trajectory: Trajectory
    around: Surroundings


def shifted(pose: Array, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Array:
    moved = pose.copy()
    moved[:3, 3] += x, y, z
    return moved


class Nudge:
    """The lab's strategy, and the base of others: six poses a block, three to fetch it, three to lay it.

    A block with neighbours comes in sideways and down at once, and so nudges a misplaced one home.
    """

    def order(self, layout: Layout) -> list[int]:
        """Return the indices of the places, in the order in which they are filled."""
        return list(range(len(layout.places)))

    def fetch(self, tile: Tile) -> list[Step]:
        return self.visit(tile, "the stack", shifted(tile.pick, z=tile.layout.lift), tile.pick)

    def deliver(self, tile: Tile) -> list[Step]:
        layout, (x, y) = tile.layout, self.outside(tile) * tile.layout.sideways
        # Low enough for the sides to meet.
        height = layout.height * 0.6 if x or y else layout.lift
        return self.visit(tile, "its place", shifted(tile.place, x, y, height), tile.place)

    def arrived(self, mover: Mover, move: Move) -> None:
        """Do nothing. A strategy may measure and correct here, after each move, with `mover.plan`."""

    def outside(self, tile: Tile) -> Array:
        """Return -1, 0 or 1 along x and y: away from the neighbours, where they leave room."""
        offsets = (tile.place[:2, 3] - tile.placed) / tile.layout.width
        near = offsets[np.abs(offsets).max(axis=1, initial=0.0) < _NEIGHBOURLY]
        sides = np.sign(near) * (np.abs(near) > 0.99)
        return np.asarray(sides.max(axis=0, initial=0.0) + sides.min(axis=0, initial=0.0))

    def visit(self, tile: Tile, where: str, approach: Array, contact: Array) -> list[Step]:
        """Return the steps to an approach pose, slowly down to a contact, and straight up."""
        layout = tile.layout
        line = Waypoint(contact, straight=True, speed=layout.speed, clearance=TOUCHING)
        return [
            Step(f"to {where}", Waypoint(approach, speed=layout.speed)),
            Step(f"down to {where}", replace(line, tool_speed=layout.approach_speed), contact=True),
            Step(f"up from {where}", replace(line, target=shifted(contact, z=layout.lift))),
        ]


def tiles(workcell: Workcell, layout: Layout, order: list[int]) -> list[Tile]:
    places, pad, jobs = layout.places[order], workcell.require_pad(), []
    for number, place in enumerate(places):
        yaw = layout.yaws[number % len(layout.yaws)]
        pick, put = (
            workcell.pointing(np.append(xy, level * layout.height + pad.thickness), yaw, math.pi / 2)
            for xy, level in ((layout.stack, len(places) - number), (place, 1))
        )
        jobs.append(Tile(number, pick, put, places[:number], layout))
    return jobs


def plan_tiling(mover: Mover, layout: Layout, strategy: Nudge) -> list[Move]:
    """Solve and check the whole job, from home to home. Raises `MotionError`, naming the step that fails."""
    home = mover.workcell.home
    jobs = tiles(mover.workcell, layout, strategy.order(layout))
    steps = [(tile, step) for tile in jobs for step in (*strategy.fetch(tile), *strategy.deliver(tile))]
    steps.append((jobs[-1], Step("home", Waypoint(home, speed=layout.speed, stop=True))))
    moves: list[Move] = []
    run: list[Step] = []
    q, contacts = home, 0
    for tile, step in steps:
        run.append(step)
        if step.contact or step.rest or step.waypoint.stop:
            around = _surroundings(jobs, contacts)
            try:
                trajectory = mover.planner.plan(q, [part.waypoint for part in run], around)
            except MotionError as error:
                raise MotionError(f"block {tile.number + 1}, on the way {step.name}: {error}") from None
            moves.append(Move(tile, tuple(run), trajectory, around))
            q, run, contacts = trajectory.positions[-1], [], contacts + step.contact
    return moves


def tile(mover: Mover, layout: Layout, strategy: Nudge | None = None) -> None:
    """Plan the job, then run it. If any of it cannot be done, the arm does not move."""
    strategy = strategy or Nudge()
    moves = plan_tiling(mover, layout, strategy)
    mover.arm.prepare()
    waypoints = [step.waypoint for move in moves for step in move.steps]
    mover.report("home", 0.0, waypoints=mover.planner.joints_at(mover.workcell.home, waypoints))
    mover.follow(mover.plan([Waypoint(mover.workcell.home, speed=layout.speed)], moves[0].around))
    for index, move in enumerate(moves):
        last = move.steps[-1]
        target = mover.workcell.tip_pose(move.trajectory.positions[-1])
        mover.report(f"block {move.tile.number + 1}: {last.name}", index / len(moves), target)
        mover.follow(move.trajectory, may_lean=last.contact)
        mover.arm.wait(last.rest)
        strategy.arrived(mover, move)


def _surroundings(jobs: list[Tile], contacts: int) -> Surroundings:
    """Return where the blocks are after this many contacts: two for each one laid."""
    layout, (laid, carrying) = jobs[0].layout, divmod(contacts, 2)
    boxes = [layout.box("stack", layout.stack, level) for level in range(len(jobs) - laid - carrying)]
    boxes += [layout.box(f"block at place {job.number + 1}", job.place[:2, 3]) for job in jobs[:laid]]
    if not carrying:
        return Surroundings(tuple(boxes))
    block = layout.box("block", jobs[laid].place[:2, 3])
    carried = Box(block.name, invert_pose(jobs[laid].place) @ block.pose, block.dimensions)
    return Surroundings(tuple(boxes), carried)
