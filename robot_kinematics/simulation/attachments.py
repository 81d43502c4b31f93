"""Blocks welded to the tool, for one that holds by more than friction."""

import mujoco
import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.mjcf import TIP
from robot_kinematics.workcell.blocks import Scene


class Welds:
    """The `Attachments` of a MuJoCo model."""

    def __init__(self, scene: Scene, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        self.halves = np.array([block.dimensions / 2 for block in scene.blocks]).reshape(-1, 3)
        self.mat, self.is_closed = scene.target, False
        self.attached: int | None = None
        self._model, self._data, self._tip = model, data, model.body(TIP).id
        self._bodies = [model.body(f"block{index}").id for index in range(len(scene.blocks))]

    @property
    def tip(self) -> Array:
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = self._data.xmat[self._tip].reshape(3, 3), self._data.xpos[self._tip]
        return pose

    @property
    def centres(self) -> Array:
        return np.asarray(self._data.xpos[self._bodies])

    def attach(self, block: int, centre: Array) -> None:
        self.detach()
        data, weld, tip = self._data, self._model.equality(f"block{block}"), self.tip
        inverse, turn = np.zeros(4), np.zeros(4)
        mujoco.mju_negQuat(inverse, data.xquat[self._tip])
        mujoco.mju_mulQuat(turn, inverse, data.xquat[self._bodies[block]])
        weld.data[:10] = [0, 0, 0, *(centre - tip[:3, 3]) @ tip[:3, :3], *turn]
        data.eq_active[weld.id], self.attached = True, block

    def detach(self) -> None:
        if self.attached is not None:
            self._data.eq_active[self._model.equality(f"block{self.attached}").id] = False
        self.attached = None
