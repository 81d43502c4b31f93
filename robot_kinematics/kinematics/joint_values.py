"""Checking joint values that come from outside."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_floats
from robot_kinematics.kinematics.kernels.forward import MAX_JOINT_VALUE

# In the chain's order, or by name.
JointValues = ArrayLike | Mapping[str, float]
# To ask whether these are mappings would take as long as FK does.
_PLAIN = frozenset({list, tuple, np.ndarray})


def as_joint_rows(q: JointValues, names: Sequence[str], what: str = "the joints") -> Array:
    """Return shape (n,) or (N, n). The values are left for a kernel to check, which costs it nothing."""
    if type(q) is dict:
        try:
            q = [q[name] for name in names]
        except KeyError:
            raise InputError(
                f"no value for joint {', '.join(name for name in names if name not in q)}"
            ) from None
    elif type(q) not in _PLAIN and isinstance(q, Mapping):
        return as_joint_rows(dict(q), names, what)
    values = as_floats(q, what)  # type: ignore[arg-type]
    if values.ndim not in (1, 2) or values.shape[-1] != len(names):
        given = str(len(values)) if values.ndim == 1 else f"shape {values.shape}"
        raise InputError(f"{what} must be {len(names)} values ({', '.join(names)}), not {given}")
    return values


def as_joints(q: JointValues, names: Sequence[str], what: str = "the joints") -> Array:
    """Return one finite configuration."""
    values = as_joint_rows(q, names, what)
    if values.ndim != 1:
        raise InputError(f"{what} must be one row of {len(names)} values, not shape {values.shape}")
    require_finite(values, names, what)
    return values


def require_finite(values: Array, names: Sequence[str], what: str = "the joints") -> None:
    is_usable = np.abs(values) <= MAX_JOINT_VALUE
    if not is_usable.all():
        at = tuple(np.argwhere(~is_usable)[0])
        row = f" in row {at[0]}" if values.ndim == 2 else ""
        raise InputError(
            f"{what} must be finite (below {MAX_JOINT_VALUE:g}), but {names[at[-1]]} is {values[at]:g}{row}"
        )
