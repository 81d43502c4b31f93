"""The error model: where a joint ends up, given where it was sent."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, frozen
from robot_kinematics.uncertainty.gravity import gravity_torques, has_mass

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

PerJoint = ArrayLike | Mapping[str, float]

# The least and the most of each term. A value beyond them is in the wrong unit.
TERM_RANGES = {
    "sigma": (0.0, 1.0),
    "offset": (-0.5, 0.5),
    "scale": (-0.2, 0.2),
    "backlash": (0.0, 0.2),
    "compliance": (0.0, 1.0),
    "correlation_travel": (0.0, 100.0),
}
_UNITS = {"scale": "a fraction (0.01 for 1 %)", "compliance": "in radians per newton-metre"}
MAX_PAYLOAD = 1000.0
# The scatter [rad] that gives the few millimetres seen on a real Niryo One.
LAB_SIGMA = 0.01
# Less travel than this [rad] is no motion: it is far below one step of a servo.
STILL = 1e-4


@dataclass(frozen=True, eq=False, init=False)
class JointErrors:
    """How each joint of `robot` misses its command `q`, in radians (metres if it slides).

    It ends at `q + offset + scale * q - direction * backlash / 2 + compliance * gravity torque`, plus
    Gaussian scatter of `sigma`. Each term is one value, one for each joint, or a mapping by joint name.
    `payload` [kg] hangs at the tip. The joint readings show the scatter, and the other terms only if
    `encoders_see_errors`. Every move draws new scatter, unless a joint has a `correlation_travel`: then
    it keeps the part `exp(-travel / correlation_travel)` of its last, so that short moves change it little.
    """

    robot: Robot
    sigma: Array
    offset: Array
    scale: Array
    backlash: Array
    compliance: Array
    correlation_travel: Array
    payload: float
    encoders_see_errors: bool

    def __init__(
        self,
        robot: Robot,
        sigma: PerJoint = 0.0,
        *,
        offset: PerJoint = 0.0,
        scale: PerJoint = 0.0,
        backlash: PerJoint = 0.0,
        compliance: PerJoint = 0.0,
        correlation_travel: PerJoint = 0.0,
        payload: float = 0.0,
        encoders_see_errors: bool = False,
    ) -> None:
        terms = zip(
            TERM_RANGES, (sigma, offset, scale, backlash, compliance, correlation_travel), strict=True
        )
        vars(self).update(
            {term: per_joint(robot, term, values) for term, values in terms},
            robot=robot,
            payload=float(as_finite(payload, (), "the payload")),
            encoders_see_errors=bool(encoders_see_errors),
        )
        if not 0 <= self.payload <= MAX_PAYLOAD:
            raise InputError(f"the payload must be 0 to {MAX_PAYLOAD:g} kg, not {self.payload:g}")
        if self.compliance.any() and not self.payload and not has_mass(robot):
            raise InputError(f"{robot.name} has no masses, so it cannot sag; add them, or give a payload")

    @property
    def is_exact(self) -> bool:
        return not np.any([self.sigma, self.offset, self.scale, self.backlash, self.compliance])

    def replaced(self, **changes: Any) -> JointErrors:
        """Return a copy with some of the constructor's arguments changed."""
        return JointErrors(**{**vars(self), **changes})

    def systematic(self, q: ArrayLike, direction: ArrayLike = 0.0) -> Array:
        """Return the error without scatter, for (n,) or (N, n) joints.

        `direction` is the sign of each joint's last motion, or 0 for the middle of its backlash.
        """
        joints = as_floats(q, "the joints")
        error: Array = self.offset + self.scale * joints - np.asarray(direction) * self.backlash / 2
        if self.compliance.any():
            error = error + self.compliance * gravity_torques(self.robot, joints, self.payload)
        return error

    def kept_scatter(self, travel: Array) -> Array:
        """Return the correlation of each joint's scatter before and after it has turned by `travel`."""
        scale = self.correlation_travel
        return np.where(scale > 0, np.exp(-travel / np.maximum(scale, 1e-12)), 0.0)

    def command_for(self, q: ArrayLike, direction: ArrayLike = 0.0) -> Array:
        """Return the command that ends at `q`, scatter aside."""
        wanted = command = as_floats(q, "the joints")
        for _ in range(100):
            previous, command = command, wanted - self.systematic(command, direction)
            if np.abs(command - previous).max() < 1e-12:
                return command
        raise InputError("the compliance is too large to correct for: the arm would fold under its weight")


def per_joint(robot: Robot, term: str, values: PerJoint) -> Array:
    """Return one checked value of a term for each joint. A mapping leaves the others at 0."""
    names = robot.joint_names
    if isinstance(values, Mapping):
        for name in values:
            if name not in names:
                raise InputError(f"{term}: {unknown_name('joint', name, names)}")
        values = [values.get(name, 0.0) for name in names]
    array = as_floats(values, term)
    if array.shape not in ((), (1,), (len(names),)):
        raise InputError(f"{term} must be one number, or {len(names)} for {robot.name}, not {array.size}")
    least, most = TERM_RANGES[term]
    for name, value in zip(names, np.broadcast_to(array, len(names)), strict=True):
        subject = f"{term} of {name}" if array.size > 1 else term
        if not np.isfinite(value):
            raise InputError(f"{subject} must be finite, not {value}")
        if value < 0 and least == 0:
            raise InputError(f"{subject} cannot be negative, but is {value:g}")
        if not least <= value <= most:
            unit = _UNITS.get(term, "in radians, not degrees")
            raise InputError(f"{subject} must be {least:g} to {most:g}, not {value:g}; it is {unit}")
    return frozen(np.broadcast_to(array, len(names)))


def seeded(seed: int | None) -> np.random.Generator:
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"the seed must be a whole number from 0 up, not {seed}")
    return np.random.default_rng(seed)
