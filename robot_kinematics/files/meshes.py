"""Reading the triangles of STL, OBJ and COLLADA files."""

import io
from pathlib import Path

import numpy as np

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.files.text import FilePath, read_bytes
from robot_kinematics.geometry.arrays import Array

MAX_TRIANGLES = 2_000_000
_MAX_BYTES = 256 * 2**20
_FURTHEST = 1e6


def read_triangles(path: FilePath) -> Array:
    """Return a mesh's (N, 3, 3) corners. COLLADA's unit is applied and its up axis is not, as in RViz."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("stl", "obj", "dae"):
        raise InputError(f"{path} is not a mesh that can be read: give an .stl, .obj or .dae file")
    content = io.BytesIO(read_bytes(path, _MAX_BYTES))
    try:
        triangles = _read_collada(content) if kind == "dae" else _read_plain(content, kind)
    except ImportError as error:
        raise SetupError(f"reading {path} needs trimesh and pycollada, from pip: {error}") from None
    except Exception as error:  # The readers raise whatever a damaged file leads them to.
        raise InputError(f"{path} is damaged, or is not {kind.upper()}: {error}") from None
    check_triangles(triangles, str(path))
    return triangles


def check_triangles(triangles: Array, what: str) -> None:
    if not 0 < len(triangles) <= MAX_TRIANGLES:
        raise InputError(f"{what} has {len(triangles)} triangles, not 1 to {MAX_TRIANGLES}")
    if not np.abs(triangles).max() < _FURTHEST:
        raise InputError(f"{what} has a corner that is not a finite number below {_FURTHEST:g}")


def _read_plain(content: io.BytesIO, kind: str) -> Array:
    import trimesh

    mesh = trimesh.load_mesh(content, file_type=kind, process=False, skip_materials=True)
    return np.array(mesh.triangles, dtype=np.float64).reshape(-1, 3, 3)


def _read_collada(content: io.BytesIO) -> Array:
    import collada
    from collada import common, triangleset

    # A texture that is missing takes nothing from the shape.
    document = collada.Collada(content, ignore=[common.DaeUnsupportedError, common.DaeBrokenRefError])
    parts = [np.empty((0, 3, 3))]
    for geometry in document.scene.objects("geometry"):
        for primitive in geometry.primitives():
            faces = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            if isinstance(faces, triangleset.BoundTriangleSet) and len(faces):
                parts.append(faces.vertex[faces.vertex_index])
    return np.concatenate(parts) * float(document.assetInfo.unitmeter or 1.0)
