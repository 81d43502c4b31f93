"""An arm's solids, and which of them are checked against each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.files.meshes import read_triangles
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.model import Shape
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.motion.collision.bodies import Bodies
from robot_kinematics.motion.collision.kernels.tables import REACH, SHAPE_COLUMNS
from robot_kinematics.motion.collision.meshes import HullTree, joined_trees
from robot_kinematics.motion.collision.solids import Solid, mesh, primitive
from robot_kinematics.motion.collision.space import Space
from robot_kinematics.motion.collision.srdf import read_ignored_pairs

_TRIAL_POSES = 100
_BALL_STEP = 0.02
# Two links are drawn overlapping if they touch in this share of poses; or in the second, and in a named one.
_ALWAYS, _OFTEN = 0.95, 0.5


class Part(NamedTuple):
    """A solid in a link's frame, and what a contact calls it."""

    name: str
    link: str
    solid: Solid


@dataclass(frozen=True, eq=False)
class PosedArm:
    """The arm's share of the tables, with its fingers and its load as they are for one move."""

    bodies: Array
    levers: Array
    own_pairs: Array
    parts: list[Part]
    rows: bytes
    moving: int
    tool: Array
    trees: tuple[HullTree, ...]
    meshes: tuple[Array, Array, dict[HullTree, int]]

    def among(self, solids: Sequence[Solid], name_of: Callable[[int], str], with_base: bool = False) -> Space:
        """Return the space among solids in the world. The base is checked against them only if asked."""
        trees = [solid.kind for solid in solids if not isinstance(solid.kind, int)]
        meshes = joined_trees(tuple(dict.fromkeys([*self.trees, *trees]))) if trees else self.meshes
        nodes, vertices, roots = meshes
        shapes = np.frombuffer(b"".join([self.rows, *[solid.row(roots) for solid in solids]]))
        own = len(self.parts)
        return Space(
            self.bodies,
            self.levers,
            self.own_pairs,
            nodes,
            vertices,
            shapes.reshape(-1, SHAPE_COLUMNS),
            own,
            own if with_base else self.moving,
            self.tool,
            roots,
            lambda row: self.parts[row].name if row < own else name_of(row - own),
        )


class ArmShapes:
    """The collision shapes of a description, and a tool's in the tip's frame.

    Attributes:
        unread: For each mesh that is left out, its link and why it could not be read.
        bare_links: The links that are drawn but have no collision shape.
        ignored: The pairs of links that are never checked against each other.
    """

    def __init__(
        self, robot: Robot, world_from_base: Array, tool: Sequence[Shape] = (), srdf: FilePath | None = None
    ) -> None:
        self._robot, self._world_from_base = robot, world_from_base
        links = robot.model.links.values()
        self.unread: list[tuple[str, str]] = []
        self.bare_links = [link.name for link in links if link.visuals and not link.collisions]
        found = [
            (link.name, link.name, self._read(link.name, s, np.eye(4)))
            for link in links
            for s in link.collisions
        ]
        found += [
            ("the tool", robot.tip, self._read(robot.tip, shape, robot.tip_from_tool)) for shape in tool
        ]
        self.parts = [Part(name, link, solid) for name, link, solid in found if solid]
        self._layouts: dict[object, tuple[Array, Array, Array]] = {}
        self._bodies = lru_cache(maxsize=16)(lambda held: Bodies(robot, world_from_base, dict(held)))
        self.ignored = self._adjacent() if srdf is None else read_ignored_pairs(srdf, robot.model)
        self._overlapping: set[tuple[int, int]] = set()
        if srdf is None:
            self._find_overlaps()
            self._layouts.clear()

    def posed(
        self, held: Mapping[str, float] | None = None, load: tuple[str, Solid] | None = None
    ) -> PosedArm:
        """Return the arm with joints off its chain `held` at these values, and a named load at its tip."""
        robot, bodies, parts = self._robot, self._bodies(tuple((held or {}).items())), list(self.parts)
        if load:
            parts.append(Part(load[0], robot.tip, load[1]._replace(pose=robot.tip_from_tool @ load[1].pose)))
        owners = np.array([bodies.links[part.link][0] for part in parts], dtype=np.intp)
        solids = [
            Solid(solid.kind, bodies.links[link][1] @ solid.pose, *solid[2:]) for _, link, solid in parts
        ]
        order = sorted(range(len(parts)), key=lambda index: owners[index] == 0)
        # Each body's ball is rounded up, so that one layout serves many loads and openings.
        centres, radii = np.zeros((len(bodies.table), 3)), np.zeros(len(bodies.table))
        places = np.reshape([solid.pose[:3, 3] for solid in solids], (-1, 3))
        own = owners[: len(self.parts)]
        np.add.at(centres, own, places[: len(own)] / np.bincount(own, minlength=1)[own][:, None])
        centres = (centres / _BALL_STEP).round() * _BALL_STEP
        reaches = np.linalg.norm(places - centres[owners], axis=1) + [
            solid.radius + solid.pad for solid in solids
        ]
        np.maximum.at(radii, owners, np.ceil(reaches / _BALL_STEP) * _BALL_STEP)
        key = len(parts), bodies.table.tobytes(), centres.tobytes(), radii.tobytes()
        if key not in self._layouts:
            self._layouts[key] = self._lay_out(bodies, order, owners.tolist(), centres, radii)
        trees = tuple(dict.fromkeys(solid.kind for solid in solids if not isinstance(solid.kind, int)))
        meshes = joined_trees(trees)
        tip, tip_pose = bodies.links[robot.tip][0], bodies.links[robot.tip][1] @ robot.tip_from_tool
        return PosedArm(
            *self._layouts[key],
            [parts[index] for index in order],
            b"".join(solids[index].row(meshes[2], owners[index]) for index in order),
            int(np.count_nonzero(owners)),
            np.array([tip, *tip_pose[:3, 3], *tip_pose[:3, :3] @ robot.approach_axis]),
            trees,
            meshes,
        )

    def _lay_out(
        self, bodies: Bodies, order: list[int], owners: list[int], centres: Array, radii: Array
    ) -> tuple[Array, Array, Array]:
        """Return the tables `bodies`, `levers` and `own_pairs`, for the parts in this order."""
        motions = {(0, body): body for body in range(len(bodies.table))}
        table, levers, pairs = bodies.table.copy(), [], []
        rows = sorted(range(len(order)), key=lambda row: owners[order[row]])
        for stays, moves in combinations(rows, 2):
            a, b = order[stays], order[moves]
            if owners[a] != owners[b] and (max(a, b) == len(self.parts) or self._is_checked(a, b)):
                pairs.append([stays, moves, motions.setdefault((owners[a], owners[b]), len(motions))])
        for (viewer, body), motion in motions.items():
            steps, reach = bodies.levers(viewer, body, centres[body], radii[body])
            levers += [[motion, *step] for step in steps]
            if viewer == 0:
                table[body, REACH:] = reach
        return (
            table,
            np.array(levers, dtype=float).reshape(-1, 4),
            np.array(pairs, dtype=float).reshape(-1, 3),
        )

    def _read(self, link: str, shape: Shape, link_from_frame: Array) -> Solid | None:
        pose = link_from_frame @ shape.link_from_shape
        if shape.kind != "mesh":
            return primitive(shape.kind, shape.size, pose) if min(shape.size) > 0 else None
        try:
            return mesh(read_triangles(self._robot.model.find_mesh(shape)) * shape.size, pose, is_solid=True)
        except (InputError, SetupError) as error:
            self.unread.append((link, str(error)))
            return None

    def _is_checked(self, a: int, b: int) -> bool:
        links = frozenset([self.parts[a].link, self.parts[b].link])
        return links not in self.ignored and (min(a, b), max(a, b)) not in self._overlapping

    def _adjacent(self) -> set[frozenset[str]]:
        """Return the pairs of links with a joint between them, and no other body that has a shape."""
        bodies = self._bodies(())
        owners = {part.link: bodies.links[part.link][0] for part in self.parts}
        solid = set(owners.values())
        above = {body: next((b for b in bodies.lineage(body)[1:] if b in solid), None) for body in solid}
        return {frozenset([a, b]) for a in owners for b in owners if above[owners[a]] == owners[b]}

    def _find_overlaps(self) -> None:
        """Note the shapes that overlap because they are drawn so. None is ignored for seeming never to."""
        robot, arm = self._robot, self.posed()
        space = arm.among([], str)
        numbers = {id(part): index for index, part in enumerate(self.parts)}

        def touching(q: Array) -> list[tuple[int, ...]]:
            return [tuple(sorted(numbers[id(arm.parts[row])] for row in pair)) for pair in space.touching(q)]

        trials = np.random.default_rng(0).uniform(*finite_limits(robot), (_TRIAL_POSES, len(robot.lower)))
        counts = Counter(pair for q in trials for pair in touching(q))
        named = {pair for q in robot.named_poses.values() for pair in touching(q)}
        for a, b in named | counts.keys():
            # Primitives are a loose cover, so that they overlap where the real links do not.
            is_loose = all(isinstance(self.parts[index].solid.kind, int) for index in (a, b))
            needed = _ALWAYS if (a, b) not in named else 0.0 if is_loose else _OFTEN
            if counts[a, b] >= needed * _TRIAL_POSES:
                self._overlapping.add((a, b))


def finite_limits(robot: Robot) -> tuple[Array, Array]:
    """Return the joints' limits, with a whole turn standing for an endless range."""
    lower = np.where(np.isfinite(robot.lower), robot.lower, np.minimum(robot.upper, np.pi) - 2 * np.pi)
    return lower, np.where(np.isfinite(robot.upper), robot.upper, np.maximum(lower, -np.pi) + 2 * np.pi)
