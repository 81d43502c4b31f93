"""Does the arm, or what it carries, touch the table, itself or a known box?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.rotations import quaternion_from_rows
from robot_kinematics.motion.collision.mjcf import add, add_arm, compile_model, moving_joints, new_model
from robot_kinematics.workcell.bodies import Box, Fingers, MountedArm, Surroundings

# Contact bits: what a shape is. Moving shapes are checked against all three.
_MOVING, _BASE, _OUTSIDE = 1, 2, 4
_PARKED = (0.0, 0.0, -100.0)


@dataclass(frozen=True)
class Clearance:
    """The room [m] to keep beside boxes, and above them and the table. Below 0 it allows resting on them."""

    beside: float = 0.0
    above: float = -1e-4


TOUCHING = Clearance()


class CollisionChecker:
    """Checks the primitive collision shapes of an arm's description. Meshes are not checked."""

    def __init__(self, arm: MountedArm) -> None:
        self._arm = arm
        self._joints = moving_joints(arm)
        self._build(slots=32)
        self._always_touching: set[tuple[int, int]] = set()
        # Shapes that overlap in the arm's own named poses are drawn so, and are no collision.
        self._arrange(Surroundings(), TOUCHING, with_base=False)
        for q in (arm.home, *arm.robot.named_poses.values()):
            self._always_touching |= {pair for pair in self._touching(q) if self._table not in pair}

    def first_touch(
        self, path: Array, around: Surroundings, clearance: Clearance = TOUCHING, with_base: bool = False
    ) -> str:
        """Say what touches what at the first of the (N, n) joints where anything does; else return ""."""
        self._arrange(around, clearance, with_base)
        for q in path:
            for pair in self._touching(q):
                if pair not in self._always_touching:
                    first, second = sorted(
                        pair, key=lambda geom: not self._model.geom_contype[geom] & _MOVING
                    )
                    return f"{self._name(first, around)} would hit {self._name(second, around)}"
        return ""

    def overlaps(self, path: Array, around: Surroundings) -> Array:
        """Return how far [m] the arm is into anything, at the deepest, at each of the (N, n) joints."""
        self._arrange(around, TOUCHING, with_base=False)
        depths = np.zeros(len(path))
        for index, q in enumerate(path):
            touching = set(self._touching(q)) - self._always_touching
            for contact in self._data.contact:
                if (min(contact.geom), max(contact.geom)) in touching:
                    depths[index] = max(depths[index], -contact.dist)
        return depths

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

    def _arrange(self, around: Surroundings, clearance: Clearance, with_base: bool) -> None:
        if len(around.obstacles) > len(self._slots):
            self._build(2 * len(around.obstacles))
        model, data, tool = self._model, self._data, self._arm.tool
        model.geom_pos[self._table, 2] = clearance.above if self._arm.has_table else _PARKED[2] * 2
        data.mocap_pos[:] = _PARKED
        growth = np.array([2 * clearance.beside, 2 * clearance.beside, clearance.above])
        for slot, box in enumerate(around.obstacles):
            self._resize(self._slots[slot], box.dimensions + growth)
            data.mocap_pos[slot] = box.pose[:3, 3] + (0.0, 0.0, clearance.above / 2)
            data.mocap_quat[slot] = _quaternion_wxyz(box)
        model.geom_contype[self._carried] = _MOVING if around.carried else 0
        model.geom_conaffinity[self._carried] = _MOVING | _BASE | _OUTSIDE if around.carried else 0
        self._resize(self._carried, around.carried.dimensions if around.carried else np.full(3, 1e-3))
        model.geom_pos[self._carried] = around.carried.pose[:3, 3] if around.carried else 0.0
        if around.carried:
            model.geom_quat[self._carried] = _quaternion_wxyz(around.carried)
        if isinstance(tool, Fingers):
            gap = tool.max_gap if around.gap is None else tool.reachable(around.gap)
            self._values[len(self._arm.robot.joint_names)] = tool.travel(gap)
        # MuJoCo never collides two fixed shapes, so the base's are measured one by one.
        boxes = self._slots[: len(around.obstacles)] if with_base else ()
        self._fixed_pairs = [(int(geom), slot) for geom in self._base for slot in boxes]

    def _resize(self, geom: int, dimensions: Array) -> None:
        self._model.geom_size[geom] = self._model.geom_aabb[geom, 3:] = dimensions / 2
        self._model.geom_rbound[geom] = np.linalg.norm(dimensions) / 2

    def _touching(self, q: Array) -> list[tuple[int, int]]:
        model, data = self._model, self._data
        self._values[: len(q)] = q
        data.qpos[self._addresses] = self._values[self._leaders] * self._multipliers + self._offsets
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        pairs = [
            pair for pair in self._fixed_pairs if mujoco.mj_geomDistance(model, data, *pair, 0.01, None) < 0
        ]
        if data.ncon:
            pairs += [
                (min(pair), max(pair)) for pair in data.contact.geom.tolist() if not self._is_held(pair)
            ]
        return pairs

    def _is_held(self, pair: list[int]) -> bool:
        return self._carried in pair and not self._holding.isdisjoint(pair)

    def _name(self, geom: int, around: Surroundings) -> str:
        if geom in self._slots:
            return f"the {around.obstacles[self._slots.index(geom)].name}"
        if geom == self._carried and around.carried:
            return f"the carried {around.carried.name}"
        if geom == self._table:
            return "the table"
        name = str(self._model.body(self._model.geom_bodyid[geom]).name)
        return name.removeprefix("link:") if name.startswith("link:") else "the tool"


def _quaternion_wxyz(box: Box) -> tuple[float, float, float, float]:
    x, y, z, w = quaternion_from_rows(box.pose.tolist())
    return w, x, y, z
