"""Detect, pick and place: what the ArmLab events and users' own tasks are written with."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.drivers.protocols import Arm
from robot_kinematics.errors import InputError, MotionError, SetupError
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats
from robot_kinematics.motion.planner import Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.tasks import needs
from robot_kinematics.tasks.skills.approaches import Approach, ApproachPlanner, OutOfReachError, Pick, Release
from robot_kinematics.tasks.skills.grasps import Grasp, Spot, grasps
from robot_kinematics.tasks.skills.mover import Mover
from robot_kinematics.tasks.skills.offset_estimator import OffsetEstimator
from robot_kinematics.tasks.skills.perception import UNCALIBRATED, Perception
from robot_kinematics.tasks.skills.tabletop import Item, Tabletop
from robot_kinematics.tasks.tiling.closed_loop import BlockSensor
from robot_kinematics.vision.blocks import UNKNOWN, Block
from robot_kinematics.workcell.bodies import Box, upright_pose
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.tools.tool import WIDE_OPEN
from robot_kinematics.workcell.workcell import Workcell

# A point this near [m] a block's centre means that block.
_POINTING_ERROR = 0.03
_ON_A_PILE = 0.7 * _POINTING_ERROR
_HOLDS_NOTHING = "the fingers hold nothing; pick a block first"
# Fingers that have opened this much [m] have let go.
_LET_GO = 0.001
_ROUTES_TO_TRY = 4
_NEAR_BASE = 0.2


class MissedGraspError(MotionError):
    """The fingers closed on nothing. They are open again."""


@dataclass(frozen=True, eq=False)
class Transfer:
    """One block's move, planned and checked from where the arm is to where the fingers open."""

    pick: Pick
    release: Release
    reach: Trajectory
    carry: Trajectory


class Manipulator(Mover):
    """An arm with fingers, and a camera. It remembers what it has seen and what it holds.

    Positions are metres in the workcell's world frame. What cannot be done raises `MotionError`.
    """

    def __init__(self, arm: Arm, workcell: Workcell, sight: Perception | None = None) -> None:
        super().__init__(arm, workcell)
        self.sight = sight
        # An outside sensor, for tiling in a closed loop.
        self.block_sensor: BlockSensor | None = None
        self.table = Tabletop(workcell.board.cubes if workcell.board else {})
        self.approaches = ApproachPlanner(workcell, self.planner, self.table, lambda: self.scene)
        # Its name in the first release.
        self.visits = self.approaches
        self._offset_estimator = OffsetEstimator(workcell)
        self._grasp: Grasp | None = None
        # None until the first gripper command: the fingers may hold something from before.
        self._gap: float | None = None
        self._is_closed = False
        self._approach: Approach | None = None
        self._to_learn_from: tuple[Item, Array, tuple[Array, Array], tuple[Array, Array]] | None = None

    @property
    def held(self) -> Item | None:
        return self._grasp.item if self._grasp else None

    @property
    def is_closed(self) -> bool:
        """Whether the last command to the fingers was to close."""
        return self._is_closed

    def require_sight(self) -> Perception:
        self.workcell.require_board()
        if self.sight is None or not self.sight.calibrated:
            raise SetupError(UNCALIBRATED)
        return self.sight

    def require_empty(self) -> None:
        if self.held:
            raise MotionError(f"the fingers already hold the {self.held.name}; place it first")

    def require_reachable(self, point: ArrayLike) -> None:
        """Raise `MotionError` if it is known, without a look, that nothing can be placed at a point."""
        xy = self.board_point(point)
        if self._grasp is None:
            if self._gap is not None:
                raise MotionError(_HOLDS_NOTHING)
            return
        pile = self.table.pile_at(xy, _ON_A_PILE)
        try:
            next(self.approaches.releases(self._grasp, Spot(xy, pile[-1].top if pile else 0.0)))
        except OutOfReachError as error:
            raise MotionError(f"cannot place the {self._grasp.item.name}: {_at(xy)}, {error}") from None
        except MotionError:
            # What is in the way may have gone since the last look.
            return

    def detect(self, afresh: bool = False) -> list[Block]:
        """Take the arm out of the camera's way, and return the topmost block at each place.

        `afresh` forgets earlier sightings, as when someone may have changed the board.
        """
        needs.any_cube_size(self.workcell)
        sight, pose, kept = self.require_sight(), self.workcell.look_pose, self.workcell.swing_joints
        self._feel_fingers()
        if pose is None:
            self.sleep()
        elif not self._is_at("sleep"):
            self.move(Waypoint(np.concatenate([self.joints()[:kept], pose[kept:]])))
        blocks = [block for block in sight.detect() if not self._is_the_arm(block)]
        if afresh:
            self.table.update([])
        self.table.update(blocks)
        if self._to_learn_from:
            item, xy, picked, placed = self._to_learn_from
            if any(pile[-1] is item for pile in self.table.piles):
                self.offsets = self._offset_estimator.learn(picked, placed, item.xy - xy)
        self._to_learn_from = None
        return blocks

    def pick(self, target: Block | ArrayLike, yaw: float | None = None) -> None:
        """Lift a detected block, or the topmost one at a point. `yaw` overrides the detected one."""
        self.require_sight()
        xy = target.position[:2] if isinstance(target, Block) else self.board_point(target)
        if self._gap is None or not self.table.piles:
            self.detect()
        self.require_empty()
        if not (pile := self.table.pile_at(xy, _POINTING_ERROR)):
            raise MotionError(f"no block was seen {_at(xy)}")
        try:
            pick = next(self.approaches.picks(pile[-1], yaw))
            reach = self._plan_reach(pick)
        except MotionError as error:
            raise MotionError(f"cannot pick the {pile[-1].label}: {error}") from None
        self._take(pick, reach)
        self.move(pick.approach.up)

    def place(self, target: Block | ArrayLike, yaw: float | None = None) -> None:
        """Set the held block down at a point, or squarely on the block that is there, and rise again."""
        xy = target.position[:2] if isinstance(target, Block) else self.board_point(target)
        pile = self.table.pile_at(xy, _ON_A_PILE)
        if pile:
            yaws = (pile[-1].yaw, None) if yaw is None else (yaw,)
            self.put_down([Spot(pile[-1].xy, pile[-1].top, choice) for choice in yaws])
        else:
            self.put_down([Spot(xy, 0.0, yaw)])

    def put_down(self, spots: Iterable[Spot]) -> None:
        """Set the held block down on the first of these spots that the arm can serve, and rise again."""
        if self._grasp is None:
            raise MotionError(_HOLDS_NOTHING)
        problem = "there is no free spot"
        for spot in spots:
            try:
                release = next(self.approaches.releases(self._grasp, spot))
                carry = self.plan(release.approach.down)
            except MotionError as error:
                problem = f"{_at(spot.xy)}, {error}"
                continue
            self.follow(carry, may_lean=True)
            self._let_go(release)
            self.move(release.approach.up)
            return
        raise MotionError(f"cannot place the {self._grasp.item.name}: {problem}")

    def plan_transfer(self, item: Item, spots: Iterable[Spot]) -> Transfer:
        """Plan to take an item to the first of these spots that a grasp of it can serve."""
        picks = list(self.approaches.picks(item))
        others = self.scene.with_blocks(self.table.boxes(without=item))
        problem = MotionError("there is no free spot")
        for spot in spots:
            pairs = []
            for pick in picks:
                try:
                    pairs += [
                        (pick, release) for release in islice(self.approaches.releases(pick.grasp, spot), 2)
                    ]
                except MotionError as error:
                    problem = MotionError(f"{_at(spot.xy)}, {error}")
            for pick, release in sorted(pairs, key=lambda pair: _cost(*pair))[:_ROUTES_TO_TRY]:
                loaded = others.holding(pick.grasp.carried, pick.grasp.width)
                try:
                    carry = self.planner.plan(
                        pick.approach.at, [pick.approach.up, *release.approach.down], loaded
                    )
                    return Transfer(pick, release, self._plan_reach(pick), carry)
                except MotionError as error:
                    problem = error
        raise problem

    def transfer(self, transfer: Transfer) -> None:
        """Run a planned move. The next move starts with the way up from the block."""
        pick, release = transfer.pick, transfer.release
        self._take(pick, transfer.reach)
        picked = pick.approach.at, self.arm.joints()
        self.follow(transfer.carry, may_lean=True)
        placed = release.approach.at, self.arm.joints()
        self._let_go(release)
        if pick.grasp.is_from_above and pick.grasp.item.is_cube:
            self._to_learn_from = pick.grasp.item, release.spot.xy, picked, placed

    def open(self) -> None:
        """Open the gripper where the arm is. Whatever it holds falls."""
        jaws = self.workcell.tool.jaws
        self._open_to(jaws.max_gap if jaws else WIDE_OPEN)

    def close(self) -> bool:
        """Close the gripper where the arm is, and tell whether it has met something."""
        self._gap, self._is_closed = None, True
        grip = self.grip(0.0)
        self._gap = grip.gap
        if not grip.stalled:
            self._grasp = None
        elif self._grasp is None and self.workcell.board and self.workcell.tool.is_gripper:
            self._grasp = self._unknown_load(grip.gap)
        return grip.stalled

    @property
    def scene(self) -> PlanningScene:
        scene = super().scene
        scene = scene.with_blocks((*scene.blocks, *self.table.boxes()))
        if self._grasp:
            return scene.holding(self._grasp.carried, self._grasp.width)
        return scene.holding(scene.carried, self._gap)

    def plan(self, waypoints: Sequence[Waypoint], around: PlanningScene | None = None) -> Trajectory:
        start, approach = self.joints(), self._approach
        if approach and not waypoints[0].straight and np.abs(start - approach.at).max() < 0.02:
            return self.planner.plan(start, [approach.up, *waypoints], around or self.scene)
        return super().plan(waypoints, around)

    def _plan_reach(self, pick: Pick) -> Trajectory:
        return self.plan(pick.approach.down, self.scene.holding(None, pick.approach.gap))

    def _take(self, pick: Pick, reach: Trajectory) -> None:
        self._open_to(pick.approach.gap)
        self.follow(reach, may_lean=True)
        # Noted before the fingers close, since a cancelled grip goes on closing.
        self._approach, self._grasp = pick.approach, pick.grasp
        self.table.take(pick.grasp.item)
        if not self.close():
            self._open_to(pick.approach.gap)
            raise MissedGraspError(f"the fingers missed the {pick.grasp.item.label}")

    def _let_go(self, release: Release) -> None:
        self._approach, item = release.approach, self.held
        try:
            self._open_to(release.approach.gap)
        finally:
            if item and self._grasp is None:
                self.table.put(item, release.spot.xy, release.spot.bottom, release.yaw)

    def _open_to(self, gap: float) -> None:
        if gap != self._gap or self._is_closed:
            held_at = self._gap if self._grasp else None
            self._gap, self._is_closed = None, False
            grip = self.grip(gap)
            if held_at is not None and grip.stalled and grip.gap < held_at + _LET_GO:
                self._gap = grip.gap
                raise MotionError("the fingers did not open, so they still hold their load")
        self._gap, self._grasp = gap, None

    def _feel_fingers(self) -> None:
        """Find out whether the fingers hold something, if that is not known, without letting go of it."""
        if self._gap is None and self.workcell.tool.is_gripper:
            self.close()

    def _unknown_load(self, width: float) -> Grasp | None:
        """Return a grasp, from above, of the cube whose size is nearest the gap between the fingers."""
        base = self.workcell.world_from_base[:2, 3]
        cubes = sorted(self.workcell.require_board().cubes.items(), key=lambda cube: abs(cube[1] - width))
        items = (Item(UNKNOWN, size, np.full(3, edge), base, 0.0, 0.0) for size, edge in cubes)
        return next((grasp for item in items for grasp in grasps(self.workcell, item)), None)

    def _is_the_arm(self, block: Block) -> bool:
        """Tell whether the camera has taken a part of the arm for a block."""
        if math.dist(block.position[:2], self.workcell.world_from_base[:2, 3]) > _NEAR_BASE:
            return False
        core = Box(
            "block",
            upright_pose(block.position[0], block.position[1], block.height / 2),
            np.array([0.004, 0.004, block.height]),
        )
        scene = PlanningScene(blocks=(core,))
        return bool(self.planner.checker.first_contact(self.joints()[None], scene, with_base=True))

    def _is_at(self, pose: str) -> bool:
        poses = self.workcell.robot.named_poses
        return pose in poses and bool(np.abs(self.joints() - poses[pose]).max() < 0.05)

    def board_point(self, point: ArrayLike) -> Array:
        """Return the x and y of a point, which must lie over the board."""
        values = as_floats(point, "the point")
        xy = as_finite(values, (3,) if values.shape == (3,) else (2,), "the point")[:2]
        if not self.workcell.require_board().contains(xy):
            raise InputError(f"the point ({xy[0]:g}, {xy[1]:g}) is off the board; it is in metres")
        return xy


def _at(xy: Array) -> str:
    return f"at ({xy[0]:.3f}, {xy[1]:.3f})"


def _cost(pick: Pick, release: Release) -> float:
    """Favour wide-open fingers, which forgive more, and then little turning of the wrist."""
    wrist = abs(pick.approach.at[-1]) + abs(release.approach.at[-1] - pick.approach.at[-1])
    return float(wrist / math.tau - 100 * (pick.approach.gap + release.approach.gap))
