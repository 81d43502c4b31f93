"""What every tool says of itself, to the planner, the tasks and the simulator."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.workcell.bodies import Box

if TYPE_CHECKING:
    from robot_kinematics.files.documents import Entry
    from robot_kinematics.kinematics.model import Shape
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.workcell.workcell import Workcell

DOWN = math.pi / 2
# The gap [m] that opens a gripper whose jaws are not described.
WIDE_OPEN = 0.08


@dataclass(frozen=True)
class Jaws:
    """A sliding `joint` and its mirror image. Each pad lies `inset` [m] inside its finger's frame."""

    joint: str
    inset: float
    min_gap: float
    max_gap: float

    def travel(self, gap: float) -> float:
        """Return the joint's value at this gap between the pads."""
        return gap / 2 + self.inset

    def gap(self, travel: float) -> float:
        return 2 * (travel - self.inset)

    def reachable(self, gap: float) -> float:
        """Return the nearest gap that the jaws can make."""
        return min(max(gap, self.min_gap), self.max_gap)


@dataclass(frozen=True, eq=False)
class GraspPose:
    """The tip's `pose` on a block, `height` [m] above its bottom, and the block as it is then `carried`.

    The block hangs at the `pitch` at which the tool must set it down. `turn` is the heading, from the
    block's yaw, of the faces that are held; `gaps` are the openings to try, widest first.
    """

    pose: Array
    height: float
    carried: Box
    pitch: float = DOWN
    turn: float = 0.0
    gaps: tuple[float, ...] = (WIDE_OPEN,)

    @classmethod
    def at(cls, pose: Array, block: Box) -> GraspPose:
        """Return the grasp from straight above that leaves the block as it stands."""
        bottom = block.pose[2, 3] - block.dimensions[2] / 2
        return GraspPose(
            pose, pose[2, 3] - bottom, Box(block.name, invert_pose(pose) @ block.pose, block.dimensions)
        )


class Attachments(Protocol):
    """The blocks as a tool that holds by more than friction sees them, in physics or in a plan.

    Attributes:
        tip: The tip's pose in the world.
        centres: The blocks' (N, 3) centres.
        halves: Half of their (N, 3) edges.
        mat: The (2, 2) lowest and highest xy of a mat that holds blocks, if there is one.
        is_closed: Whether the last gripper command was to take hold.
        attached: The index of the block that is fixed to the tool.
    """

    @property
    def tip(self) -> Array: ...

    @property
    def centres(self) -> Array: ...

    halves: Array
    mat: Array | None
    is_closed: bool
    attached: int | None

    def attach(self, block: int, centre: Array) -> None:
        """Fix a block to the tool, with its centre drawn to this point of the world."""

    def detach(self) -> None: ...


class Tool:
    """A bare flange, and the base of every other tool, which overrides what it has."""

    # Whether it takes hold and lets go on command.
    is_gripper: ClassVar[bool] = False
    friction: ClassVar[float] = 0.5

    @classmethod
    def read(cls, entry: Entry, robot: Robot) -> Tool:
        """Return the tool that is described under its key in a workcell file."""
        entry.fields()
        return cls()

    @property
    def jaws(self) -> Jaws | None:
        """The joint of the arm's description that opens and closes it."""
        return None

    @property
    def reach(self) -> float:
        """How far [m] along the approach axis it ends beyond the tip."""
        return 0.0

    @property
    def hook_range(self) -> float:
        """The gap [m] across which it takes a block with no command, as tiling needs."""
        return 0.0

    def approach_axis(self, robot: Robot) -> Array:
        """Return the direction in which it points, in the tip's axes."""
        return robot.approach_axis

    def shapes(self, axis: Array) -> tuple[Shape, ...]:
        """Return its solids that the arm's description lacks, in the tip's frame."""
        return ()

    def grasps(self, workcell: Workcell, block: Box, yaw: float) -> Iterator[GraspPose]:
        """Yield the ways to take an upright block whose faces lie at `yaw`, best first. Geometry only."""
        return iter(())

    def physics(self, axis: Array) -> Callable[[Attachments], None] | None:
        """Return what attaches and detaches blocks after each tick; None if it holds by friction alone."""
        return None
