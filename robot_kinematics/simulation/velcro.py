"""Velcro. It never attracts: it hooks what comes near, and resists being pulled away."""

import mujoco
import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.mjcf import TIP
from robot_kinematics.simulation.scene import Scene
from robot_kinematics.workcell.bodies import Pad

# The pad has begun to leave once it is this far [m] above its lowest point.
_STRETCH = 0.0005
_LEAST_TILT_COSINE = 0.95


class Velcro:
    """Bonds a block to the pad as that lifts off it. The target mat holds harder, and tears the bond."""

    def __init__(
        self, pad: Pad, axis: Array, scene: Scene, model: mujoco.MjModel, data: mujoco.MjData
    ) -> None:
        self._pad, self._axis, self._scene, self._model, self._data = pad, axis, scene, model, data
        self._tip = model.body(TIP).id
        self._bodies = [model.body(f"block{index}").id for index in range(len(scene.blocks))]
        self._halves = np.array([block.dimensions / 2 for block in scene.blocks]).reshape(-1, 3)
        self._carried: int | None = None
        self._lowest = np.inf

    def update(self) -> None:
        data = self._data
        facing = data.xmat[self._tip].reshape(3, 3) @ self._axis
        face = data.xpos[self._tip] + facing * self._pad.thickness
        if self._carried is None:
            block = self._block_under(face) if -facing[2] > _LEAST_TILT_COSINE else None
        else:
            block = self._carried if self._on_target(self._carried) else None
        self._lowest = np.inf if block is None else min(self._lowest, face[2])
        if block is not None and face[2] > self._lowest + _STRETCH:
            self._lowest = np.inf
            self._set_bond(block, face, bonded=self._carried is None)

    def _block_under(self, face: Array) -> int | None:
        offsets = face - self._data.xpos[self._bodies]
        over = np.hypot(offsets[:, 0], offsets[:, 1]) < self._halves[:, 0]
        near = np.abs(offsets[:, 2] - self._halves[:, 2]) < self._pad.catch
        return next(
            (block for block in np.flatnonzero(over & near).tolist() if not self._on_target(block)), None
        )

    def _on_target(self, block: int) -> bool:
        mat, centre = self._scene.target, self._data.xpos[self._bodies[block]]
        if mat is None or centre[2] - self._halves[block, 2] > self._pad.catch:
            return False
        return bool(((mat[0] <= centre[:2]) & (centre[:2] <= mat[1])).all())

    def _set_bond(self, block: int, face: Array, bonded: bool) -> None:
        data, body = self._data, self._bodies[block]
        bond = self._model.equality(f"block{block}")
        if bonded:
            # The block hangs where it was hooked, drawn up against the pad.
            centre = np.append(data.xpos[body, :2], face[2] - self._halves[block, 2])
            inverse, turn = np.zeros(4), np.zeros(4)
            mujoco.mju_negQuat(inverse, data.xquat[self._tip])
            mujoco.mju_mulQuat(turn, inverse, data.xquat[body])
            bond.data[:10] = [
                0,
                0,
                0,
                *(centre - data.xpos[self._tip]) @ data.xmat[self._tip].reshape(3, 3),
                *turn,
            ]
        data.eq_active[bond.id] = bonded
        self._carried = block if bonded else None
