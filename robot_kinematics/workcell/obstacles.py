"""Things that an arm must keep clear of."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.meshes import check_triangles, read_triangles
from robot_kinematics.files.packages import find_resource
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, frozen
from robot_kinematics.geometry.poses import as_pose

# What `size` holds, for each shape.
SIZES = {"box": ("x", "y", "z"), "cylinder": ("radius", "height"), "sphere": ("radius",), "mesh": ()}
COLOUR = (0.55, 0.42, 0.3)
_LARGEST = 1e4


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A solid at a `pose`. Make one with `box`, `cylinder`, `sphere` or `mesh`; contacts give its `name`.

    Attributes:
        shape: `box`, `cylinder`, `sphere` or `mesh`.
        size: A box's three sides [m], a cylinder's radius and height, or a sphere's radius.
        triangles: A mesh's (N, 3, 3) corners [m], in the frame of `pose`.
    """

    shape: str
    size: tuple[float, ...]
    pose: Array = field(repr=False)
    name: str = ""
    triangles: Array = field(default_factory=lambda: np.empty((0, 3, 3)), repr=False)

    def __post_init__(self) -> None:
        if self.shape not in SIZES:
            raise InputError(unknown_name("shape", self.shape, SIZES))
        if not isinstance(self.name, str):
            raise InputError(f"an obstacle's name must be text, not {type(self.name).__name__}")
        parts = SIZES[self.shape]
        what = f"a {self.shape}'s size ({', '.join(parts)})"
        size = tuple(as_finite(self.size, (len(parts),), what).tolist())
        if not all(0 < length <= _LARGEST for length in size):
            raise InputError(f"{what} must be above 0 and at most {_LARGEST:g} m, not {list(size)}")
        pose = frozen(as_pose(self.pose, f"a {self.shape}'s pose"))
        if np.abs(pose).max() > _LARGEST:
            raise InputError(f"a {self.shape} must lie within {_LARGEST:g} m, not at {pose[:3, 3].tolist()}")
        if self.shape == "mesh":
            triangles = frozen(as_floats(self.triangles, "a mesh's triangles"))
            if triangles.shape[1:] != (3, 3):
                raise InputError(f"a mesh's triangles must have shape (N, 3, 3), not {triangles.shape}")
            check_triangles(triangles, "the mesh")
            object.__setattr__(self, "triangles", triangles)
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "pose", pose)

    @property
    def sides(self) -> Array:
        """The sides [m] of the box round it, along its own axes."""
        if self.shape == "mesh":
            return np.asarray(np.ptp(self.triangles, axis=(0, 1)))
        width = 2 * self.size[0]
        return np.array(
            {"box": self.size, "cylinder": (width, width, self.size[-1])}.get(self.shape, [width] * 3)
        )

    def is_like(self, other: Obstacle) -> bool:
        return (
            (self.name, self.shape, self.size) == (other.name, other.shape, other.size)
            and np.allclose(self.pose, other.pose, rtol=0, atol=1e-12)
            and np.array_equal(self.triangles, other.triangles)
        )

    def surface(self) -> Array:
        """Return (N, 3, 3) triangles in the world, to draw it by."""
        from trimesh import creation

        corners = self.triangles
        if self.shape == "box":
            corners = creation.box(self.size).triangles
        elif self.shape == "cylinder":
            corners = creation.cylinder(self.size[0], self.size[1], sections=32).triangles
        elif self.shape == "sphere":
            corners = creation.icosphere(2, *self.size).triangles
        return np.asarray(corners @ self.pose[:3, :3].T + self.pose[:3, 3])

    @classmethod
    def box(cls, size: ArrayLike, pose: ArrayLike, name: str = "") -> Obstacle:
        """Return a box with these three full sides [m], centred on the pose."""
        return cls("box", tuple(as_floats(size, "a box's size").flat), as_floats(pose, "the pose"), name)

    @classmethod
    def cylinder(cls, radius: float, height: float, pose: ArrayLike, name: str = "") -> Obstacle:
        """Return a cylinder along the pose's z axis, centred on it."""
        return cls("cylinder", (radius, height), as_floats(pose, "the pose"), name)

    @classmethod
    def sphere(cls, radius: float, pose: ArrayLike, name: str = "") -> Obstacle:
        return cls("sphere", (radius,), as_floats(pose, "the pose"), name)

    @classmethod
    def mesh(cls, file: FilePath, pose: ArrayLike, name: str = "", scale: ArrayLike = 1.0) -> Obstacle:
        """Return the mesh in an STL, OBJ or COLLADA file or `package://` name. A closed one is solid.

        `scale` is one number or three: 0.001 for a file in millimetres.
        """
        factors = as_floats(scale, "the scale")
        if not as_finite(factors, (3,) if factors.ndim else (), "the scale").all():
            raise InputError("the scale must not be 0")
        path = find_resource(file, Path()) if isinstance(file, str) and "://" in file else Path(file)
        return cls("mesh", (), as_floats(pose, "the pose"), name, read_triangles(path) * factors)
