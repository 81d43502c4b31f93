"""The shapes of a MuJoCo model as convex hulls, for whatever draws them."""

from itertools import product

import mujoco
import numpy as np

from robot_kinematics.geometry.arrays import Array


def hull_corners(model: mujoco.MjModel, geom: int, sides: int) -> Array:
    """Return the (N, 3) corners of a geom in its own frame. A round one gets this many sides."""
    kind, size, kinds = model.geom_type[geom], model.geom_size[geom], mujoco.mjtGeom
    if kind == kinds.mjGEOM_BOX:
        return np.asarray(np.array(list(product((-1, 1), repeat=3))) * size)
    if kind == kinds.mjGEOM_MESH:
        mesh = model.geom_dataid[geom]
        return np.array(model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]], dtype=float)
    turns = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    half_length = 0.0 if kind == kinds.mjGEOM_SPHERE else size[1]
    bulge = [(1, 0)] if kind == kinds.mjGEOM_CYLINDER else [(1, 0), (0.6, 0.9)]
    rings = [
        np.column_stack([np.cos(turns), np.sin(turns), np.full_like(turns, end)])
        * (radius * size[0], radius * size[0], half_length + rise * size[0])
        for (radius, rise), end in product(bulge, (-1, 1))
    ]
    return np.vstack(rings)
