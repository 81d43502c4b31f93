"""All that a move must keep clear of, besides the table and the arm itself."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.workcell.bodies import Box, upright_pose, yaw_of
from robot_kinematics.workcell.obstacles import Obstacle


@dataclass(frozen=True, eq=False)
class PlanningScene:
    """What is known to stand in a workcell. It starts as `Workcell.scene`; each change gives a new one.

    Attributes:
        obstacles: What is fixed, in the world.
        blocks: What can be moved, in the world.
        carried: What the tool holds, in the tip's frame.
        gap: The jaws' opening [m]; None if it may be any.
        may_touch: The blocks that the arm and its load touch on purpose.
        mat: The (2, 2) lowest and highest xy of a mat that takes blocks from the tool.
        is_lenient: Whether a move that ends on a block is meant to. So it is where no camera shows them.
    """

    obstacles: tuple[Obstacle, ...] = ()
    blocks: tuple[Box, ...] = ()
    carried: Box | None = None
    gap: float | None = None
    may_touch: frozenset[Box] = frozenset()
    mat: Array | None = None
    is_lenient: bool = False

    @property
    def solid_blocks(self) -> tuple[Box, ...]:
        """The blocks that may not be touched."""
        return tuple(block for block in self.blocks if block not in self.may_touch)

    def with_blocks(self, blocks: Iterable[Box]) -> PlanningScene:
        return replace(self, blocks=tuple(blocks))

    def holding(self, carried: Box | None, gap: float | None) -> PlanningScene:
        return replace(self, carried=carried, gap=gap)

    def touching(self, blocks: Iterable[Box]) -> PlanningScene:
        return replace(self, may_touch=self.may_touch | set(blocks))

    def after_taking(self, block: Box, tip: Array) -> PlanningScene:
        """Return the scene once the tool, at this pose, has taken a block."""
        carried = Box("block", invert_pose(tip) @ block.pose, block.dimensions)
        return replace(self, blocks=tuple(b for b in self.blocks if b is not block), carried=carried)

    def after_laying(self, tip: Array) -> PlanningScene:
        """Return the scene once the tool, at this pose, has left its load on the table."""
        if self.carried is None:
            return self
        pose, size = tip @ self.carried.pose, self.carried.dimensions
        x, y = pose[:2, 3]
        laid = Box(f"block at ({x:.3f}, {y:.3f})", upright_pose(x, y, size[2] / 2, yaw_of(pose)), size)
        return replace(self, blocks=(*self.blocks, laid), carried=None)


class PlannedAttachments:
    """A planning scene as `Attachments`, so that a tool's physics can say what a move will take and leave."""

    is_closed = False

    def __init__(self, scene: PlanningScene) -> None:
        self.tip, self.mat = np.eye(4), scene.mat
        self._take_in(scene)

    @property
    def centres(self) -> Array:
        if self.scene.carried:
            self._centres[-1] = (self.tip @ self.scene.carried.pose)[:3, 3]
        return self._centres

    def attach(self, block: int, centre: Array) -> None:
        taken, tip = self.scene.blocks[block], self.tip.copy()
        tip[:3, 3] -= centre - taken.pose[:3, 3]
        self._take_in(self.scene.after_taking(taken, tip))

    def detach(self) -> None:
        self._take_in(self.scene.after_laying(self.tip))

    def _take_in(self, scene: PlanningScene) -> None:
        boxes = [*scene.blocks, *filter(None, [scene.carried])]
        self.scene = scene
        self.attached = len(scene.blocks) if scene.carried else None
        self.halves = np.reshape([box.dimensions / 2 for box in boxes], (-1, 3))
        self._centres = np.reshape([box.pose[:3, 3] for box in boxes], (-1, 3))
