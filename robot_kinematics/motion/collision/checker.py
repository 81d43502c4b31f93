"""Does the arm, or what it carries, touch the table, itself or a known box?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.rotations import quaternion_from_rows
from robot_kinematics.motion.collision.contact import Contact
from robot_kinematics.motion.collision.mjcf import add, add_arm, compile_model, moving_joints, new_model
from robot_kinematics.motion.paths import distances_along, points_at
from robot_kinematics.workcell.bodies import Box
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

# Contact bits: what a shape is. Moving shapes are checked against all three.
_MOVING, _BASE, _OUTSIDE = 1, 2, 4
# Checks and line samples lie at most this far apart: at the tool [m], and in the joints or in turn [rad].
TOOL_STEP = 0.005
ANGLE_STEP = 0.04
_PARKED = (0.0, 0.0, -100.0)


@dataclass(frozen=True)
class Clearance:
    """The room [m] to keep beside boxes, and above them and the table. Below 0 it allows resting on them."""

    beside: float = 0.0
    above: float = -1e-4


TOUCHING = Clearance()


class CollisionChecker:
    """Checks the primitive collision shapes of an arm's description. Meshes are not checked."""

    def __init__(self, arm: Workcell) -> None:
        self._arm = arm
        self._joints = moving_joints(arm)
        self._build(slots=32)
        self._always_touching: set[tuple[int, int]] = set()
        # Shapes that overlap in the arm's own named poses are drawn so, and are no collision.
        self._arrange(PlanningScene(), TOUCHING, with_base=False)
        for q in (arm.home, *arm.robot.named_poses.values()):
            self._always_touching |= {pair for pair, _ in self._touching(q) if self._table not in pair}

    @property
    def unchecked(self) -> list[str]:
        """What no check covers, in words."""
        robot = self._arm.robot
        links = robot.model.links.values()
        meshes = [link.name for link in links if any(shape.kind == "mesh" for shape in link.collisions)]
        bare = [link.name for link in links if link.visuals and not link.collisions]
        if not any(link.collisions for link in links):
            bare = [f"any link of {robot.name}"]
        gaps = {
            f"the meshes of {', '.join(meshes)}": meshes,
            f"{', '.join(bare)}: the description has no collision shapes there": bare,
            f"the table and all else round {robot.name}, which has no workcell": not self._arm.has_table,
        }
        return [f"collisions are not checked for {gap}" for gap, exists in gaps.items() if exists]

    def first_contact(
        self, path: Array, scene: PlanningScene, clearance: Clearance = TOUCHING, with_base: bool = False
    ) -> Contact | None:
        """Return a contact at the first of the (N, n) joints where there is one."""
        self._arrange(scene, clearance, with_base)
        for q in path:
            for pair, depth in self._touching(q):
                first, second = sorted(pair, key=lambda geom: not self._model.geom_contype[geom] & _MOVING)
                return Contact(self._name(first, scene), self._name(second, scene), depth)
        return None

    def contact_along(self, points: Array, scene: PlanningScene, clearance: Clearance) -> Contact | None:
        """Return the first contact along a chain of joints."""
        length = distances_along(points)[-1]
        coarse = points_at(points, np.linspace(0, length, math.ceil(length / ANGLE_STEP) + 2))
        tool_steps = np.linalg.norm(np.diff(self._arm.robot.fk(coarse)[:, :3, 3], axis=0), axis=1)
        effort = np.concatenate([[0.0], np.maximum(tool_steps / TOOL_STEP, 1.0).cumsum()])
        even = np.linspace(0, effort[-1], math.ceil(effort[-1]) + 1)
        distances = np.interp(even, effort, np.linspace(0, length, len(coarse)))
        return self.first_contact(points_at(points, distances), scene, clearance)

    def blocks_touched(self, q: Array, scene: PlanningScene, clearance: Clearance) -> list[Box]:
        self._arrange(scene, clearance, with_base=False)
        geoms = {geom for pair, _ in self._touching(q) for geom in pair}
        touched = (box for slot, box in zip(self._slots, scene.solids, strict=False) if slot in geoms)
        return [box for box in touched if box in scene.blocks]

    def overlaps(self, path: Array, scene: PlanningScene) -> Array:
        """Return how far [m] the arm is into anything, at the deepest, at each of the (N, n) joints."""
        self._arrange(scene, TOUCHING, with_base=False)
        return np.array([max((depth for _, depth in self._touching(q)), default=0.0) for q in path])

    def _build(self, slots: int) -> None:
        root, world = new_model()
        add(add(root, "option"), "flag", midphase="disable", multiccd="disable")
        add(world, "geom", name="table", type="plane", size=(1, 1, 1), contype=_OUTSIDE, conaffinity=0)
        anything = _MOVING | _BASE | _OUTSIDE
        tip = add_arm(world, self._arm, contype=_MOVING, conaffinity=anything)
        box: dict[str, Any] = {"type": "box", "size": (1, 1, 1)}
        add(
            tip,
            "geom",
            name="carried",
            pos=(1, 1, 1),
            quat=(1, 1, 1, 0),
            contype=_MOVING,
            conaffinity=anything,
            **box,
        )
        for _ in range(slots):
            add(add(world, "body", mocap="true", pos=_PARKED), "geom", contype=_OUTSIDE, conaffinity=0, **box)
        model = self._model = compile_model(root)
        self._data = mujoco.MjData(model)
        self._table, self._carried = model.geom("table").id, model.geom("carried").id
        self._slots = range(model.ngeom - slots, model.ngeom)
        fixed = model.body_weldid[model.geom_bodyid] == 0
        self._base = np.flatnonzero(fixed & (model.geom_contype == _MOVING))
        model.geom_contype[self._base], model.geom_conaffinity[self._base] = _BASE, 0
        model.body_contype[model.geom_bodyid[self._base]] = _BASE
        # Else MuJoCo would take the table's pose from its body, and never from the geom.
        model.geom_sameframe[self._table] = 0
        drivers = [self._arm.robot.model.drivers[name] for name in self._joints]
        self._addresses = [model.joint(name).qposadr[0] for name in self._joints]
        self._leaders = np.array([self._joints.index(driver.leader) for driver in drivers])
        self._multipliers, self._offsets = np.array([(d.multiplier, d.offset) for d in drivers]).T
        self._values = np.zeros(len(self._joints))
        self._holding = {
            geom
            for name in self._joints[len(self._arm.robot.joint_names) :]
            for geom in np.flatnonzero(model.geom_bodyid == model.joint(name).bodyid[0]).tolist()
        }

    def _arrange(self, scene: PlanningScene, clearance: Clearance, with_base: bool) -> None:
        if len(scene.solids) > len(self._slots):
            self._build(2 * len(scene.solids))
        model, data, jaws = self._model, self._data, self._arm.tool.jaws
        model.geom_pos[self._table, 2] = clearance.above if self._arm.has_table else _PARKED[2] * 2
        data.mocap_pos[:] = _PARKED
        growth = np.array([2 * clearance.beside, 2 * clearance.beside, clearance.above])
        for slot, box in enumerate(scene.solids):
            self._resize(self._slots[slot], box.dimensions + growth)
            data.mocap_pos[slot] = box.pose[:3, 3] + (0.0, 0.0, clearance.above / 2)
            data.mocap_quat[slot] = _quaternion_wxyz(box)
        model.geom_contype[self._carried] = _MOVING if scene.carried else 0
        model.geom_conaffinity[self._carried] = _MOVING | _BASE | _OUTSIDE if scene.carried else 0
        self._resize(self._carried, scene.carried.dimensions if scene.carried else np.full(3, 1e-3))
        model.geom_pos[self._carried] = scene.carried.pose[:3, 3] if scene.carried else 0.0
        if scene.carried:
            model.geom_quat[self._carried] = _quaternion_wxyz(scene.carried)
        if jaws:
            gap = jaws.max_gap if scene.gap is None else jaws.reachable(scene.gap)
            self._values[len(self._arm.robot.joint_names)] = jaws.travel(gap)
        # MuJoCo never collides two fixed shapes, so the base's are measured one by one.
        boxes = self._slots[: len(scene.solids)] if with_base else ()
        self._fixed_pairs = [(int(geom), slot) for geom in self._base for slot in boxes]

    def _resize(self, geom: int, dimensions: Array) -> None:
        self._model.geom_size[geom] = self._model.geom_aabb[geom, 3:] = dimensions / 2
        self._model.geom_rbound[geom] = np.linalg.norm(dimensions) / 2

    def _touching(self, q: Array) -> list[tuple[tuple[int, int], float]]:
        """Return each pair of shapes that should be apart and is not, with its depth."""
        model, data = self._model, self._data
        self._values[: len(q)] = q
        data.qpos[self._addresses] = self._values[self._leaders] * self._multipliers + self._offsets
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        found = [
            (pair, -distance)
            for pair in self._fixed_pairs
            if (distance := mujoco.mj_geomDistance(model, data, *pair, 0.01, None)) < 0
        ]
        if data.ncon:
            for geoms, distance in zip(data.contact.geom.tolist(), data.contact.dist.tolist(), strict=True):
                if (pair := (min(geoms), max(geoms))) not in self._always_touching and not self._is_held(
                    geoms
                ):
                    found.append((pair, -distance))
        return found

    def _is_held(self, pair: list[int]) -> bool:
        return self._carried in pair and not self._holding.isdisjoint(pair)

    def _name(self, geom: int, scene: PlanningScene) -> str:
        if geom in self._slots:
            return f"the {scene.solids[self._slots.index(geom)].name}"
        if geom == self._carried and scene.carried:
            return f"the carried {scene.carried.name}"
        if geom == self._table:
            return "the table"
        name = str(self._model.body(self._model.geom_bodyid[geom]).name)
        return name.removeprefix("link:") if name.startswith("link:") else "the tool"


def _quaternion_wxyz(box: Box) -> tuple[float, float, float, float]:
    x, y, z, w = quaternion_from_rows(box.pose.tolist())
    return w, x, y, z
