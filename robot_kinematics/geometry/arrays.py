"""The array type used throughout, and the checks that turn outside input into it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_kinematics.errors import InputError

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
FLOAT = np.dtype(np.float64)


def as_floats(values: ArrayLike, what: str) -> Array:
    """Return a contiguous float64 array, without copying one that already is."""
    try:
        array = np.asarray(values, order="C")
        if array.dtype is FLOAT:
            return array
        if array.dtype.kind == "c":
            raise TypeError("complex numbers have no meaning here")
        return array.astype(FLOAT)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers in a regular array: {error}") from None


def as_finite(values: ArrayLike, shape: tuple[int, ...], what: str) -> Array:
    """Return an array of exactly this shape with no NaN or infinity in it."""
    array = as_floats(values, what)
    if array.shape != shape:
        wanted = f"{' x '.join(map(str, shape))} numbers" if shape else "one number"
        raise InputError(f"{what} must be {wanted}, not shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite, not {array.tolist()}")
    return array


def as_positive(value: float, what: str) -> float:
    """Return a finite number above zero."""
    number = float(as_finite(value, (), what))
    if number <= 0:
        raise InputError(f"{what} must be above 0, not {number:g}")
    return number


def as_direction(values: ArrayLike, size: int, what: str) -> Array:
    """Return the vector scaled to length 1."""
    vector = as_finite(values, (size,), what)
    largest = np.abs(vector).max()
    if largest < 1e-9:
        raise InputError(f"{what} is zero, so it gives no direction")
    scaled: Array = vector / largest
    return scaled / np.linalg.norm(scaled)


def frozen(values: Any) -> Array:
    """Return a read-only float64 copy."""
    array = np.array(values, dtype=np.float64)
    array.setflags(write=False)
    return array
