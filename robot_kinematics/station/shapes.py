"""Triangle meshes of an arm's links and of blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import trimesh

from robot_kinematics.kinematics.model import Link, RobotModel, Shape
from robot_kinematics.simulation.model import wedge_corners
from robot_kinematics.workcell.blocks import SceneBlock

Colour = tuple[int, int, int]

_GREY = (0.62, 0.65, 0.7)
_SECTIONS = 28
_ROD_RADIUS = 0.012
# Faces that meet at more than this [rad] keep a sharp edge.
_CREASE = 0.6
_MAX_MESH_BYTES = 64 * 2**20


@dataclass(frozen=True, eq=False)
class Part:
    """All of one link that has one colour, in the link's frame."""

    link: str
    colour: Colour
    mesh: trimesh.Trimesh


def colour_bytes(rgb: Sequence[float]) -> Colour:
    red, green, blue = (round(255 * min(max(value, 0.0), 1.0)) for value in rgb[:3])
    return red, green, blue


def arm_parts(model: RobotModel) -> tuple[list[Part], list[str]]:
    """Return the parts, and the meshes that could not be read. Rods stand in for what is missing."""
    parts, missing = [], []
    is_bare = not any(link.visuals or link.collisions for link in model.links.values())
    for link in model.links.values():
        meshes, shapes = defaultdict(list), link.visuals or link.collisions
        for shape in shapes:
            if (mesh := _mesh(model, shape)) is None:
                missing.append(shape.mesh_uri)
            else:
                meshes[colour_bytes(shape.rgba or _GREY)].append(mesh.apply_transform(shape.link_from_shape))
        if is_bare or (shapes and not meshes):
            meshes[colour_bytes(_GREY)] = _rods(model, link)
        parts += [Part(link.name, colour, _joined(group)) for colour, group in meshes.items()]
    return parts, missing


def _mesh(model: RobotModel, shape: Shape) -> trimesh.Trimesh | None:
    mesh: trimesh.Trimesh
    if shape.kind == "box":
        mesh = trimesh.creation.box(shape.size)
    elif shape.kind == "cylinder":
        mesh = trimesh.creation.cylinder(shape.size[0], shape.size[1], sections=_SECTIONS)
    elif shape.kind == "sphere":
        mesh = trimesh.creation.icosphere(2, shape.size[0])
    else:
        try:
            path = model.find_mesh(shape)
            if not path.is_file() or path.stat().st_size > _MAX_MESH_BYTES:
                return None
            mesh = trimesh.load_mesh(path, skip_materials=True)
            mesh.apply_transform(np.diag([*shape.size, 1.0]))
        except Exception:  # Each of trimesh's readers fails in its own way.
            return None
        return mesh if len(mesh.faces) else None
    return mesh


def _rods(model: RobotModel, link: Link) -> list[trimesh.Trimesh]:
    ends = [joint.parent_from_joint[:3, 3] for joint in model.joints.values() if joint.parent == link.name]
    rods = [trimesh.creation.cylinder(_ROD_RADIUS, segment=[np.zeros(3), end]) for end in ends if end.any()]
    return [trimesh.creation.icosphere(2, 1.4 * _ROD_RADIUS), *rods]


def _joined(meshes: list[trimesh.Trimesh]) -> trimesh.Trimesh:
    joined: trimesh.Trimesh = trimesh.graph.smooth_shade(trimesh.util.concatenate(meshes), _CREASE, None)
    return joined


def block_mesh(block: SceneBlock) -> trimesh.Trimesh:
    """Return a block about its centre."""
    if block.shape == "cylinder":
        unit = [trimesh.creation.cylinder(0.5, 1.0, sections=_SECTIONS)]
    elif block.shape == "wedge":
        unit = [trimesh.convex.convex_hull(wedge_corners(np.full(3, 0.5)))]
    elif block.shape == "arch":
        legs = [
            trimesh.creation.box((0.25, 1, 0.5)).apply_translation((x, 0, -0.25)) for x in (-0.375, 0.375)
        ]
        unit = [trimesh.creation.box((1, 1, 0.5)).apply_translation((0, 0, 0.25)), *legs]
    else:
        unit = [trimesh.creation.box()]
    return _joined([mesh.apply_scale(block.dimensions) for mesh in unit])
