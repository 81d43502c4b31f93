"""Goals that leave some of the orientation free."""

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array, as_direction, as_finite, frozen
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.geometry.rotations import as_rotation

_FREEDOMS = ("yaw", "pitch", "spin")
_UP = frozen([0.0, 0.0, 1.0])
MAX_DISTANCE = 1e9


class Goal:
    """A position for the tip, with as much of an orientation as matters.

    - `Goal(position)`: any orientation.
    - `Goal(position, axis=[0, 0, -1])`: the tool points along `axis`, and may spin about it.
    - `Goal(position, rpy=..., free="yaw")`: this orientation, or else one turned about the base's z axis.
      With `free="pitch"` the tool may tilt up or down, and with `free="spin"` turn about its own axis.
      `rotation`, a 3x3 matrix, may stand for `rpy`.
    """

    def __init__(
        self,
        position: ArrayLike,
        *,
        axis: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
        rpy: ArrayLike | None = None,
        free: str | None = None,
    ) -> None:
        if sum(form is not None for form in (axis, rotation, rpy)) > 1:
            raise InputError("give a goal's orientation once: as axis, rotation or rpy")
        if free is not None and free not in _FREEDOMS:
            raise InputError(unknown_name("freedom", free, _FREEDOMS))
        if rpy is not None:
            rotation = make_pose(rpy=rpy)[:3, :3]
        if free and rotation is None:
            raise InputError(f"free={free!r} needs the orientation to start from: give rotation or rpy")
        self.position = frozen(as_finite(position, (3,), "the goal's position"))
        require_near(self.position)
        self.axis = None if axis is None else frozen(as_direction(axis, 3, "the goal's axis"))
        self.rotation = None if rotation is None else frozen(as_rotation(rotation))
        self.free = free

    def __repr__(self) -> str:
        parts = (
            f"{name}={np.asarray(value).tolist()!r}"
            for name, value in vars(self).items()
            if value is not None
        )
        return f"Goal({', '.join(parts)})"


def require_near(position: Array) -> None:
    if not np.abs(position).max() < MAX_DISTANCE / 2:
        raise InputError(f"the goal must be nearer than {MAX_DISTANCE / 2:g} m, not at {position.tolist()}")


def free_axis(goal: Goal, rotation: Array, approach_axis: Array) -> Array:
    """Return the direction, in base axes, about which the goal's `rotation` may turn."""
    pointing = rotation @ approach_axis
    if goal.free == "spin":
        return pointing
    if goal.free == "yaw":
        return _UP
    # A tool that points straight down has no heading of its own, so it tilts away from the base.
    headings = (heading for heading in (pointing, goal.position) if np.hypot(*heading[:2]) > 1e-4)
    return as_direction(np.cross(_UP, next(headings, np.array([1.0, 0.0, 0.0]))), 3, "the pitch axis")
