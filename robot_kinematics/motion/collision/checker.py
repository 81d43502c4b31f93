"""Does a workcell's arm, or what it carries, touch the table, itself, an obstacle or a known block?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.arm_shapes import ArmShapes, PosedArm
from robot_kinematics.motion.collision.contact import Contact
from robot_kinematics.motion.collision.solids import Solid, primitive, solid_of
from robot_kinematics.motion.collision.space import Space
from robot_kinematics.workcell.bodies import Box
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

# The table is the top of a cube with sides this long [m].
_TABLE = 40.0
_THINNEST = 1e-6


@dataclass(frozen=True)
class Clearance:
    """The room [m] to keep beside blocks, and above them and the table. Below 0 it allows resting on them.

    From an obstacle the arm keeps the larger of the two, and it never rests on one.
    """

    beside: float = 0.0
    above: float = -1e-4


TOUCHING = Clearance()


class CollisionChecker:
    """Checks a workcell's arm and tool against a scene. Any thread may use it."""

    def __init__(self, workcell: Workcell, srdf: FilePath | None = None) -> None:
        self._workcell = workcell
        tool = workcell.tool.shapes(workcell.approach_axis)
        self.shapes = ArmShapes(workcell.robot, workcell.world_from_base, tool, srdf)
        self._posed = lru_cache(maxsize=32)(self._pose)

    @property
    def unchecked(self) -> list[str]:
        """What no check covers, in words."""
        robot, bare = self._workcell.robot, self.shapes.bare_links
        if not any(link.collisions for link in robot.model.links.values()):
            bare = [f"any link of {robot.name}"]
        gaps = [f"the mesh of {link} ({problem})" for link, problem in self.shapes.unread]
        if bare:
            gaps.append(f"{', '.join(bare)}: the description has no collision shapes there")
        if not self._workcell.has_table:
            gaps.append(f"the table and all else round {robot.name}, which has no workcell")
        return [f"collisions are not checked for {gap}" for gap in gaps]

    def space(
        self,
        scene: PlanningScene,
        clearance: Clearance = TOUCHING,
        with_base: bool = False,
        with_table: bool = True,
    ) -> Space:
        """Return the arm among the scene's blocks, which come first, its obstacles and the table."""
        blocks, room = scene.solid_blocks, max(clearance.beside, clearance.above, 0.0)
        solids = [_grown(block, clearance) for block in blocks]
        solids += [solid._replace(pad=solid.pad + room) for solid in map(solid_of, scene.obstacles)]
        if self._workcell.has_table and with_table and not with_base:
            pose = np.eye(4)
            pose[:3, 3] = *self._workcell.world_from_base[:2, 3], clearance.above - _TABLE / 2
            solids.append(primitive("box", (_TABLE,) * 3, pose))

        def name_of(index: int) -> str:
            names = [block.name for block in blocks] + [each.name or each.shape for each in scene.obstacles]
            return f"the {[*names, 'table'][index]}"

        return self._posed(scene.gap, scene.carried).among(solids, name_of, with_base)

    def first_contact(
        self, path: Array, scene: PlanningScene, clearance: Clearance = TOUCHING, with_base: bool = False
    ) -> Contact | None:
        """Return a contact at the first of the (N, n) joints where there is one."""
        contact = self.space(scene, clearance).contact_along(path, is_joined=False)
        if with_base and not contact:
            # The base may well stand in the table, or in an obstacle.
            return self.space(PlanningScene(blocks=scene.solid_blocks), clearance, True).contact_along(
                path, False
            )
        return contact

    def contact_along(self, points: Array, scene: PlanningScene, clearance: Clearance) -> Contact | None:
        """Return the first contact along a chain of joints, between them too."""
        return self.space(scene, clearance).contact_along(points)

    def blocks_touched(self, q: Array, scene: PlanningScene, clearance: Clearance) -> list[Box]:
        space = self.space(scene, clearance)
        touched = {other - space.own for _, other in space.touching(q)}
        return [block for index, block in enumerate(scene.solid_blocks) if index in touched]

    def _pose(self, gap: float | None, carried: Box | None) -> PosedArm:
        held, jaws = {}, self._workcell.tool.jaws
        if jaws:
            held[jaws.joint] = jaws.travel(jaws.max_gap if gap is None else jaws.reachable(gap))
        if carried is None:
            return self.shapes.posed(held)
        box = primitive("box", tuple(carried.dimensions.tolist()), carried.pose)
        return self.shapes.posed(held, (f"the carried {carried.name}", box))


def _grown(block: Box, clearance: Clearance) -> Solid:
    (x, y, z), pose = block.dimensions.tolist(), np.array(block.pose, dtype=np.float64)
    pose[2, 3] += clearance.above / 2
    sides = x + 2 * clearance.beside, y + 2 * clearance.beside, z + clearance.above
    return primitive("box", tuple(max(side, _THINNEST) for side in sides), pose)
