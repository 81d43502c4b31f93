"""Tiling: blocks from one stack to their places, with a velcro pad that points down."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from robot_kinematics.errors import MotionError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import TOUCHING
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.tasks.skills.mover import RESTING, Mover
from robot_kinematics.tasks.tiling.layout import Layout
from robot_kinematics.tasks.tiling.table import pile_at, remembered, tiling_scene
from robot_kinematics.workcell.bodies import Box, upright_pose, yaw_of
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

# Places less than this many block widths apart, along both axes, are neighbours.
_NEIGHBOURLY = 1.3
# A tool this near [m] the line of an approach is on it.
_OVER = 0.006
_LIFT_OFF = 0.002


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
    is_carried: bool = False


@dataclass(frozen=True, eq=False)
class Step:
    """One pose of the job. With `contact` the pad takes or leaves the block there. `rest` [s] follows it."""

    name: str
    waypoint: Waypoint
    contact: bool = False
    rest: float = 0.0


@dataclass(frozen=True, eq=False)
class Move:
    """Steps that run as one trajectory."""

    tile: Tile
    steps: tuple[Step, ...]
    trajectory: Trajectory


def shifted(pose: Array, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Array:
    moved = pose.copy()
    moved[:3, 3] += x, y, z
    return moved


class Nudge:
    """The lab's strategy, and the base of others: six poses a block, three to fetch it, three to lay it.

    A block with neighbours comes in sideways and down at once, and so nudges a misplaced one home.
    """

    def begin(self) -> None:
        """Do nothing. A strategy may note here that the next step starts at home."""

    def order(self, layout: Layout) -> list[int]:
        """Return the indices of the places, in the order in which they are filled."""
        return list(range(len(layout.places)))

    def fetch(self, tile: Tile) -> list[Step]:
        return self.touch(tile, "the stack", shifted(tile.pick, z=tile.layout.lift), tile.pick)

    def deliver(self, tile: Tile) -> list[Step]:
        layout, (x, y) = tile.layout, self.outside(tile) * tile.layout.sideways
        # Low enough for the sides to meet.
        height = layout.height * 0.6 if x or y else layout.lift
        return self.touch(tile, "its place", shifted(tile.place, x, y, height), tile.place)

    def arrived(self, mover: Mover, move: Move) -> None:
        """Do nothing. A strategy may measure and correct here, after each move, with `mover.plan`."""

    def outside(self, tile: Tile) -> Array:
        """Return -1, 0 or 1 along x and y: away from the neighbours, where they leave room."""
        offsets = (tile.place[:2, 3] - tile.placed) / tile.layout.width
        near = offsets[np.abs(offsets).max(axis=1, initial=0.0) < _NEIGHBOURLY]
        sides = np.sign(near) * (np.abs(near) > 0.99)
        return np.asarray(sides.max(axis=0, initial=0.0) + sides.min(axis=0, initial=0.0))

    def touch(self, tile: Tile, where: str, approach: Array, contact: Array) -> list[Step]:
        """Return the steps to an approach pose, slowly down to a contact, and straight up."""
        layout = tile.layout
        line = Waypoint(contact, straight=True, speed=layout.speed, clearance=TOUCHING)
        return [
            Step(f"to {where}", Waypoint(approach, speed=layout.speed)),
            Step(f"down to {where}", replace(line, tool_speed=layout.approach_speed), contact=True),
            Step(f"up from {where}", replace(line, target=shifted(contact, z=layout.lift))),
        ]


def tiles(
    workcell: Workcell, layout: Layout, order: list[int], scene: PlanningScene | None = None
) -> list[Tile]:
    """Return the jobs that are left on a table, by default a fresh one. A carried block comes first."""
    scene = scene or remembered(workcell, tiling_scene(layout))
    places, reach, stack = layout.places[order], workcell.require_pad().reach, pile_at(scene, layout.stack)
    numbers = [number for number, xy in enumerate(places) if not pile_at(scene, xy)]
    supply = [*filter(None, [scene.carried]), *stack]
    if len(supply) < len(numbers):
        raise MotionError(
            f"the stack at ({layout.stack[0]:.3f}, {layout.stack[1]:.3f}) has blocks "
            f"for {len(supply)} of the {len(numbers)} open places"
        )
    jobs = []
    for number, block in zip(numbers, supply, strict=False):
        if not np.allclose(block.dimensions, (layout.width, layout.width, layout.height), atol=1e-4):
            raise MotionError(
                f"the blocks on the table measure {block.dimensions.tolist()}, unlike the layout's"
            )
        yaw, top = layout.yaws[number % len(layout.yaws)], block.pose[2, 3] + layout.height / 2
        pick, place = (
            workcell.pointing(np.append(xy, height + reach), yaw, math.pi / 2)
            for xy, height in ((layout.stack, top), (places[number], layout.height))
        )
        if block is scene.carried:
            place = _squared(place, block, places[number])
        placed = places[[other for other in range(len(places)) if other < number or other not in numbers]]
        jobs.append(Tile(number, pick, place, placed, layout, is_carried=block is scene.carried))
    return jobs


def plan_tiling(
    mover: Mover, layout: Layout, strategy: Nudge, scene: PlanningScene | None = None
) -> list[Move]:
    """Solve and check what is left, from home to home. Raises `MotionError`, naming the step that fails."""
    home, scene = mover.workcell.home, replace(scene or mover.scene, is_lenient=False)
    strategy.begin()
    steps = [
        (tile, step)
        for tile in tiles(mover.workcell, layout, strategy.order(layout), scene)
        for step in (*([] if tile.is_carried else strategy.fetch(tile)), *strategy.deliver(tile))
    ]
    if steps:
        steps.append((steps[-1][0], Step("home", Waypoint(home, speed=layout.speed, stop=True))))
    moves: list[Move] = []
    run: list[Step] = []
    q = home
    for tile, step in steps:
        run.append(step)
        if step.contact or step.rest or step.waypoint.stop:
            try:
                trajectory = mover.planner.plan(q, [part.waypoint for part in run], scene)
            except MotionError as error:
                raise MotionError(f"block {tile.number + 1}, on the way {step.name}: {error}") from None
            moves.append(Move(tile, tuple(run), trajectory))
            q, run = trajectory.positions[-1], []
        if step.contact and scene.carried:
            scene = scene.after_laying(tile.place)
        elif step.contact:
            scene = scene.after_taking(pile_at(scene, layout.stack)[0], tile.pick)
    return moves


def tile(
    mover: Mover, layout: Layout, strategy: Nudge | None = None, table: PlanningScene | None = None
) -> None:
    """Plan what is left of the job, then run it. If any of it cannot be done, the arm does not move.

    `table` says how the blocks lie now; by default they lie as the mover remembers.
    """
    strategy, cell, scene = strategy or Nudge(), mover.workcell, table or mover.scene
    left = tiles(cell, layout, strategy.order(layout), scene)
    if not left:
        cure = (
            "simulation/reset lays out a new stack"
            if mover.is_simulated
            else "restock, and start without resume"
        )
        raise MotionError(f"nothing is left to lay: every place has its block; {cure}")
    tip = cell.tip_pose(mover.joints())
    contact = _contact_under_way(cell, left[0], tip)
    lowest = tip if contact is None else contact
    expected = cell.scene_after(scene, np.array([lowest, shifted(lowest, z=_LIFT_OFF)]))
    moves = plan_tiling(mover, layout, strategy, expected)
    if table:
        mover.learn_table(table)
    mover.arm.prepare()
    waypoints = [step.waypoint for move in moves for step in move.steps]
    mover.report("home", 0.0, waypoints=mover.planner.joints_at(cell.home, waypoints))
    # Calibrating moves a real arm, so where it is must be asked again.
    if _contact_under_way(cell, left[0], cell.tip_pose(mover.joints())) is not None:
        down = Waypoint(lowest, speed=layout.speed, tool_speed=layout.approach_speed, clearance=RESTING)
        mover.follow(mover.planner.plan(mover.joints(), [down], mover.scene), may_lean=True)
    mover.move(Waypoint(cell.home, speed=layout.speed))
    if bool(mover.scene.carried) != bool(expected.carried):
        moves = plan_tiling(mover, layout, strategy)
    for index, move in enumerate(moves):
        last = move.steps[-1]
        target = cell.tip_pose(move.trajectory.positions[-1])
        mover.report(f"block {move.tile.number + 1}: {last.name}", index / len(moves), target)
        mover.follow(move.trajectory, may_lean=last.contact)
        mover.arm.wait(last.rest)
        strategy.arrived(mover, move)


def _contact_under_way(workcell: Workcell, job: Tile, tip: Array) -> Array | None:
    """Return the contact that a stopped arm was about to make.

    It must go on to there: rising from so near, the velcro might or might not hook, and short of the place.
    """
    contact = job.place if job.is_carried else job.pick
    x, y, height = tip[:3, 3] - contact[:3, 3]
    is_over = max(abs(x), abs(y)) < (job.layout.sideways if job.is_carried else 0.0) + _OVER
    return contact if is_over and abs(height) < 1.5 * workcell.tool.hook_range else None


def _squared(place: Array, carried: Box, xy: Array) -> Array:
    """Return the tip's pose that lays a carried block square on `xy`, however it was taken."""
    block = place @ carried.pose
    askew = math.remainder(yaw_of(block), math.pi / 2)
    about_block = upright_pose(-block[0, 3], -block[1, 3], 0.0)
    return np.asarray(upright_pose(xy[0], xy[1], 0.0, -askew) @ about_block @ place)
