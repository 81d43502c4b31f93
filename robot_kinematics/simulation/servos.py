"""The simulated arm's motors: position servos that carry the arm's own weight, within its torque limits."""

import mujoco
import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.mjcf import moving_joints
from robot_kinematics.workcell.workcell import Workcell

# Assumed, for every arm: each servo is critically damped at this frequency [rad/s].
_BANDWIDTH = 50.0
# The inertia of a motor and its gears [kg m^2, or kg if it slides], and its drag with the torque off.
_ROTOR_INERTIA = 0.03
_FINGER_INERTIA = 0.5
_LIMP_DAMPING = 0.05
_FINGER_SPEED = 0.05
# Closing aims this far [m] past the end of travel, to keep squeezing.
_SQUEEZE = 0.005
# A finger that pushes harder [N] squeezes, and a joint that turns faster [rad/s] swings.
_SQUEEZING = 1.0
_FAST = 0.6


class Servos:
    """Setpoints glide to their targets during the next step. The finger's is held to its speed."""

    def __init__(self, workcell: Workcell, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        self._model, self._data = model, data
        self._fingers = workcell.tool.jaws
        self._count = len(workcell.robot.joint_names)
        joints = model.actuator_trnid[:, 0]
        self._addresses, dofs = model.jnt_qposadr[joints], model.jnt_dofadr[joints]
        links = model.dof_M0[dofs].copy()
        others = [model.joint(name).dofadr[0] for name in moving_joints(workcell)[self._count :]]
        model.dof_armature[dofs] = _ROTOR_INERTIA + links
        model.dof_armature[others] = _FINGER_INERTIA
        inertia = (links + model.dof_armature[dofs]) * np.where(np.arange(model.nu) < self._count, 1, 2)
        mujoco.mj_setConst(model, data)
        self._stiffness, self._damping = inertia * _BANDWIDTH**2, inertia * 2 * _BANDWIDTH
        efforts = np.array([workcell.robot.model.joints[model.joint(j).name].max_effort for j in joints])
        # One value for every joint is a placeholder, as in the Niryo One's description.
        self._efforts = efforts if len(set(efforts[: self._count])) > 1 else np.full(model.nu, np.inf)
        self._joints, self._gravity_share = joints, model.body_gravcomp.copy()
        self._limit_forces(self._efforts)
        self._targets = np.zeros(model.nu)

    def start(self) -> None:
        """Hold every joint where it is."""
        self._targets[:] = self._data.act[:] = self._data.qpos[self._addresses]
        self.set_limp(False)

    def aim(self, q: Array, speeds: Array | float = 0.0, accelerations: Array | float = 0.0) -> None:
        """Set the joints' targets, led by just enough to cancel the servos' lag at these rates."""
        self._targets[: self._count] = q + 2 * speeds / _BANDWIDTH + accelerations / _BANDWIDTH**2

    def aim_fingers(self, gap: float, max_effort: float = 0.0) -> None:
        if self._fingers:
            reachable = self._fingers.reachable(gap)
            self._targets[-1] = self._fingers.travel(reachable) - _SQUEEZE * (gap < reachable)
            self._limit_forces(np.append(self._efforts[:-1], min(max_effort or np.inf, self._efforts[-1])))

    @property
    def fingers_aimed(self) -> bool:
        """Tell whether the finger's setpoint has come to its target."""
        return bool(abs(self._targets[-1] - self._data.act[-1]) < 1e-6)

    @property
    def swings_a_load(self) -> bool:
        """Tell whether the fingers squeeze while the arm moves fast."""
        squeezes = self._fingers and self._data.actuator_force[-1] < -_SQUEEZING
        return bool(squeezes and np.abs(self._data.actuator_velocity).max() > _FAST)

    def set_limp(self, limp: bool) -> None:
        """Cut or restore the torque of the arm's joints. The fingers keep theirs."""
        model, arm = self._model, slice(self._count)
        model.actuator_gainprm[:, 0] = self._stiffness
        model.actuator_biasprm[:, 1], model.actuator_biasprm[:, 2] = -self._stiffness, -self._damping
        model.body_gravcomp[:] = 0.0 if limp else self._gravity_share
        self._targets[arm] = self._data.act[arm] = self._data.qpos[self._addresses[arm]]
        if limp:
            model.actuator_gainprm[arm, 0] = model.actuator_biasprm[arm, 1] = 0.0
            model.actuator_biasprm[arm, 2] *= _LIMP_DAMPING

    def prepare_step(self, seconds: float) -> None:
        rates = (self._targets - self._data.act) / seconds
        if self._fingers:
            rates[-1] = min(max(rates[-1], -_FINGER_SPEED), _FINGER_SPEED)
        self._data.ctrl[:] = rates

    def _limit_forces(self, efforts: Array) -> None:
        self._model.jnt_actfrclimited[self._joints] = np.isfinite(efforts)
        self._model.jnt_actfrcrange[self._joints] = np.minimum(efforts, 1e9)[:, None] * (-1, 1)
