"""The MotionBenchMaker problems for the Panda, and Coal as the judge of a path."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import coal
import numpy as np
import pinocchio

import robot_kinematics as rk

TIP = "panda_link8"


@dataclass(frozen=True)
class Problem:
    """A start and a goal among obstacles."""

    scene: str
    number: int
    start: np.ndarray
    goal: np.ndarray
    obstacles: list[rk.Obstacle]


def load_problems(file: Path) -> list[Problem]:
    return [
        Problem(
            row["scene"].removesuffix("_panda"),
            row["number"],
            np.array(row["start"], dtype=float),
            np.array(row["goal"], dtype=float),
            [_obstacle(entry) for entry in row["obstacles"]],
        )
        for row in map(json.loads, file.read_text().splitlines())
    ]


def _obstacle(entry: dict) -> rk.Obstacle:
    pose = rk.make_pose(entry["position"], quaternion_xyzw=entry["quaternion_xyzw"])
    if entry["shape"] == "box":
        return rk.Obstacle.box(entry["dimensions"], pose, entry["name"])
    height, radius = entry["dimensions"]
    return rk.Obstacle.cylinder(radius, height, pose, entry["name"])


class CoalJudge:
    """An arm among obstacles in Pinocchio and Coal, which read the description and its meshes themselves."""

    def __init__(self, urdf: Path, srdf: Path | None, packages: Iterable[Path] = ()) -> None:
        self.model = pinocchio.buildModelFromUrdf(str(urdf))
        folders = [str(folder) for folder in (urdf.parent, *packages)]
        kind = pinocchio.GeometryType.COLLISION
        self._arm = pinocchio.buildGeomFromUrdf(self.model, str(urdf), kind, package_dirs=folders)
        if srdf:
            self._arm.addAllCollisionPairs()
            pinocchio.removeCollisionPairs(self.model, self._arm, str(srdf))
        self._data = self.model.createData()
        self.arrange([])

    def replace_mesh(self, link: str, triangles: np.ndarray) -> None:
        for shape in self._arm.geometryObjects:
            if self.model.frames[shape.parentFrame].name == link:
                shape.geometry = _solid(rk.Obstacle("mesh", (), np.eye(4), link, triangles))

    def arrange(self, obstacles: Iterable[rk.Obstacle]) -> None:
        self.shapes = self._arm.copy()
        for obstacle in obstacles:
            shape = pinocchio.GeometryObject(
                obstacle.name, 0, pinocchio.SE3(obstacle.pose.copy()), _solid(obstacle)
            )
            added = self.shapes.addGeometryObject(shape)
            for link in range(self._arm.ngeoms):
                self.shapes.addCollisionPair(pinocchio.CollisionPair(link, added))
        self._shape_data = pinocchio.GeometryData(self.shapes)

    def is_free(self, q: np.ndarray) -> bool:
        return not pinocchio.computeCollisions(self.model, self._data, self.shapes, self._shape_data, q, True)

    def touching(self, q: np.ndarray) -> set[frozenset[str]]:
        """Return the pairs that touch, by the names of the links and the obstacles."""
        pinocchio.computeCollisions(self.model, self._data, self.shapes, self._shape_data, q, False)
        results = zip(self.shapes.collisionPairs, self._shape_data.collisionResults, strict=True)
        return {
            frozenset(map(self._name, (p.first, p.second))) for p, found in results if found.isCollision()
        }

    def passes(self, path: np.ndarray, step: float = 0.01) -> bool:
        """Tell whether the path is free at joints that are at most `step` apart."""
        return all(
            self.is_free(q)
            for a, b in pairwise(path)
            for q in np.linspace(a, b, math.ceil(np.linalg.norm(b - a) / step) + 1)
        )

    def _name(self, index: int) -> str:
        shape = self.shapes.geometryObjects[index]
        return self.model.frames[shape.parentFrame].name if index < self._arm.ngeoms else shape.name


def _solid(obstacle: rk.Obstacle) -> coal.CollisionGeometry:
    if obstacle.shape != "mesh":
        return {"box": coal.Box, "cylinder": coal.Cylinder, "sphere": coal.Sphere}[obstacle.shape](
            *obstacle.size
        )
    corners, mesh = obstacle.triangles.reshape(-1, 3).copy(), coal.BVHModelOBBRSS()
    mesh.beginModel(len(obstacle.triangles), len(corners))
    mesh.addVertices(corners)
    mesh.addTriangles(np.arange(len(corners)).reshape(-1, 3))
    mesh.endModel()
    return mesh
