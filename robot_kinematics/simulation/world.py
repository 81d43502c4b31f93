"""The physics: an arm, a table and blocks with real contacts. Tasks never see it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.geometry.rotations import wxyz
from robot_kinematics.simulation.attachments import Welds
from robot_kinematics.simulation.mjcf import TIP, moving_joints
from robot_kinematics.simulation.model import CONTACT_TIME, TIME_STEP, build_model
from robot_kinematics.simulation.scene import resting_joints
from robot_kinematics.simulation.servos import Servos
from robot_kinematics.workcell.blocks import Scene, SceneBlock
from robot_kinematics.workcell.workcell import Workcell

TICK = 0.02
_FINE = 6


class World:
    """A workcell with a scene in it, in the workcell's world frame. Use it from one thread at a time.

    `on_step` holds functions to call after each tick of at most 20 ms.
    """

    def __init__(
        self, workcell: Workcell, scene: Scene | None = None, start: ArrayLike | None = None
    ) -> None:
        self.workcell, self.scene = workcell, scene or Scene()
        self.model = build_model(workcell, self.scene)
        self.data = mujoco.MjData(self.model)
        self.servos = Servos(workcell, self.model, self.data)
        self.on_step: list[Callable[[], None]] = []
        self._steps = 0
        self._addresses = {name: int(self.model.joint(name).qposadr[0]) for name in moving_joints(workcell)}
        self._bodies = [self.model.body(f"block{index}").id for index in range(len(self.scene.blocks))]
        robot, tool = workcell.robot, workcell.tool
        self._chain = np.array([self._addresses[name] for name in robot.joint_names])
        q = resting_joints(workcell) if start is None else as_finite(start, robot.lower.shape, "the start")
        values = dict(zip(robot.joint_names, q, strict=True))
        if jaws := tool.jaws:
            values[jaws.joint] = jaws.travel(jaws.max_gap)
        self.show(values, [block.pose for block in self.scene.blocks])
        self.servos.start()
        self.welds = Welds(self.scene, self.model, self.data)
        if update := tool.physics(workcell.approach_axis):
            self.on_step.append(partial(update, self.welds))

    @property
    def time(self) -> float:
        return self._steps * TIME_STEP

    def step(self, seconds: float) -> None:
        """Run the physics for this long, rounded up to its step, while the servos go to their targets."""
        left = math.ceil(seconds / TIME_STEP - 1e-6)
        while left > 0:
            steps = min(left, round(TICK / TIME_STEP))
            self.servos.prepare_step(left * TIME_STEP)
            mujoco.mj_step(self.model, self.data, steps * self._choose_fineness())
            left, self._steps = left - steps, self._steps + steps
            for callback in self.on_step:
                callback()

    def _choose_fineness(self) -> int:
        """Split the physics step while a block is swung about, and return into how many parts.

        MuJoCo's friction lets a block creep outwards on a curve, by as much as its contacts are slow:
        2 mm in a quarter turn at the usual step.
        """
        fineness = _FINE if self.data.ncon and self.servos.swings_a_load else 1
        if self.model.opt.timestep != TIME_STEP / fineness:
            self.model.opt.timestep = TIME_STEP / fineness
            # More damping at the same stiffness: stiffer contacts would chatter and let go.
            self.model.geom_solref[:] = CONTACT_TIME / fineness, fineness
        return fineness

    def settle(self, seconds: float) -> None:
        """Step with every block awake, so that nothing stands only because the physics let it sleep."""
        flags = self.model.opt.enableflags
        self.model.opt.enableflags = 0
        self.step(seconds)
        self.model.opt.enableflags = flags

    def joints(self) -> Array:
        """Return the true values of the chain's joints."""
        return np.asarray(self.data.qpos[self._chain])

    def joint_values(self) -> dict[str, float]:
        """Return the true value of every joint that moves, the fingers' too."""
        qpos = self.data.qpos.tolist()
        return {name: qpos[address] for name, address in self._addresses.items()}

    def tip_position(self) -> Array:
        return np.array(self.data.body(TIP).xpos)

    def blocks(self) -> list[SceneBlock]:
        """Return the scene's blocks, in its order, at their true poses."""
        poses = np.tile(np.eye(4), (len(self._bodies), 1, 1))
        poses[:, :3, 3] = self.data.xpos[self._bodies]
        poses[:, :3, :3] = self.data.xmat[self._bodies].reshape(-1, 3, 3)
        return [replace(block, pose=pose) for block, pose in zip(self.scene.blocks, poses, strict=True)]

    def show(self, joint_values: Mapping[str, float], block_poses: Sequence[Array]) -> None:
        """Put the arm and the blocks in place with no physics, as for a picture of another world's state."""
        values = self.workcell.robot.model.joint_values({**self.joint_values(), **joint_values})
        for name, address in self._addresses.items():
            self.data.qpos[address] = values[name]
        for body, pose in zip(self._bodies, block_poses, strict=True):
            address = self.model.jnt_qposadr[self.model.body_jntadr[body]]
            quaternion_wxyz = wxyz(pose)
            self.data.qpos[address : address + 7] = [*pose[:3, 3], *quaternion_wxyz]
        mujoco.mj_kinematics(self.model, self.data)
