"""The arm, its ghost and the other IK solutions in the 3D view."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import trimesh
import viser

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.rotations import wxyz
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.station.ghost import Ghost
from robot_kinematics.station.shapes import Colour, Part, arm_parts

# The scene node of the chain's base. Names from a robot's files never become names in the scene.
BASE = "/base"
_GHOST_BLUE, _OTHER_VIOLET = (0, 70, 255), (90, 25, 200)


class Copies:
    """Any number of copies of one mesh."""

    def __init__(
        self, scene: viser.SceneApi, name: str, mesh: trimesh.Trimesh, colour: Colour, opacity: float
    ) -> None:
        self._handle = scene.add_batched_meshes_simple(
            name,
            mesh.vertices,
            mesh.faces,
            np.array([[1.0, 0, 0, 0]]),
            np.zeros((1, 3)),
            batched_colors=colour,
            opacity=opacity,
            lod="off",
            cast_shadow=False,
            receive_shadow=False,
            visible=False,
        )

    def show(self, poses: Sequence[Array], scales: Array | None = None) -> None:
        if poses:
            self._handle.batched_positions = np.array([pose[:3, 3] for pose in poses], np.float32)
            self._handle.batched_wxyzs = np.array([wxyz(pose) for pose in poses], np.float32)
            self._handle.batched_scales = None if scales is None else scales.astype(np.float32)
        self._handle.visible = bool(poses)


class ArmView:
    """With no joint states, the solid arm stands where the ghost is. `missing` lists unread meshes."""

    def __init__(self, scene: viser.SceneApi, robot: Robot, ghost: Ghost) -> None:
        self._robot, self._ghost = robot, ghost
        self._base = scene.add_frame(BASE, show_axes=False)
        parts, self.missing = arm_parts(robot.model)
        self._solid = [
            (p.link, scene.add_mesh_simple(f"{BASE}/arm/{n}", p.mesh.vertices, p.mesh.faces, color=p.colour))
            for n, p in enumerate(parts)
        ]
        # A copy of a link that never moves would only flicker against the original.
        moving = [p for p in parts if any(j.kind != "fixed" for j in robot.model.joints_down_to(p.link))]
        self._ghosts = _copies(scene, "ghost", moving, _GHOST_BLUE, 0.55)
        self._others = _copies(scene, "others", moving, _OTHER_VIOLET, 0.22)
        self._drawn: dict[str, object] = {}

    def refresh(self, joints: Mapping[str, float], world_from_root: Array) -> None:
        ghost, has_arm = self._ghost, all(name in joints for name in self._robot.joint_names)
        solid = joints if has_arm else self._named(ghost.q, joints)
        if self._changed("base", world_from_root):
            base = world_from_root @ self._robot.model.link_poses({})[self._robot.base]
            self._base.position, self._base.wxyz = base[:3, 3], wxyz(base)
        if self._changed("arm", list(solid.values())):
            poses = self._robot.fk_all(solid)
            for link, mesh in self._solid:
                mesh.position, mesh.wxyz = poses[link][:3, 3], wxyz(poses[link])
        own = [q] if (q := ghost.own) is not None and has_arm else []
        for name, meshes, rows in (("ghost", self._ghosts, own), ("others", self._others, ghost.others)):
            if self._changed(name, rows):
                arms = [self._robot.fk_all(self._named(row, joints)) for row in rows]
                for link, copies in meshes:
                    copies.show([arm[link] for arm in arms])

    def _changed(self, name: str, values: Array | Sequence[float] | Sequence[Array]) -> bool:
        before, self._drawn[name] = self._drawn.get(name), np.round(values, 4).tolist()
        return before != self._drawn[name]

    def _named(self, q: Array, fingers: Mapping[str, float]) -> dict[str, float]:
        return {**fingers, **dict(zip(self._robot.joint_names, q.tolist(), strict=True))}


def _copies(
    scene: viser.SceneApi, name: str, parts: list[Part], colour: Colour, opacity: float
) -> list[tuple[str, Copies]]:
    return [
        (p.link, Copies(scene, f"{BASE}/{name}/{n}", p.mesh, colour, opacity)) for n, p in enumerate(parts)
    ]
