"""A camera's intrinsics: the map between pixels and rays."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array, as_finite, as_floats, frozen

MAX_IMAGE_PIXELS = 4096 * 4096
COEFFICIENT_COUNTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}


def check_image_size(width: int, height: int, what: str) -> None:
    if width < 1 or height < 1:
        raise InputError(f"{what} is empty: {width}x{height} pixels")
    if width * height > MAX_IMAGE_PIXELS or max(width, height) > 16384:
        raise InputError(
            f"{what} is {width}x{height}; the limit is {MAX_IMAGE_PIXELS:,} pixels, and 16,384 a side"
        )


def as_rows(values: ArrayLike, size: int, what: str) -> Array:
    """Return an array whose last axis has `size` numbers."""
    array = as_floats(values, what)
    if array.shape[-1:] != (size,):
        raise InputError(f"{what} must have {size} numbers each, not shape {array.shape}")
    return array


@dataclass(frozen=True, eq=False)
class CameraModel:
    """Intrinsics as in ROS's `CameraInfo`. Pixel (0, 0) is the centre of the top left pixel.

    The camera's frame has x right, y down and z forward.
    """

    width: int
    height: int
    matrix: Array
    distortion: Array = field(default_factory=lambda: np.zeros(0))
    distortion_model: str = "plumb_bob"

    def __post_init__(self) -> None:
        check_image_size(self.width, self.height, "the camera's image")
        matrix = as_finite(self.matrix, (3, 3), "the camera matrix")
        if min(matrix[0, 0], matrix[1, 1]) <= 0 or (matrix[1, 0], *matrix[2]) != (0, 0, 0, 1):
            raise InputError(
                f"the camera matrix must be [fx 0 cx; 0 fy cy; 0 0 1] with fx and fy above 0, "
                f"not {matrix.tolist()}; calibrate the intrinsics"
            )
        if not (0 < matrix[0, 2] < self.width and 0 < matrix[1, 2] < self.height):
            raise InputError(
                f"the principal point ({matrix[0, 2]:g}, {matrix[1, 2]:g}) is outside the "
                f"{self.width}x{self.height} image; these intrinsics are for another image size"
            )
        if self.distortion_model not in COEFFICIENT_COUNTS:
            raise InputError(unknown_name("distortion model", self.distortion_model, COEFFICIENT_COUNTS))
        count = COEFFICIENT_COUNTS[self.distortion_model]
        given = as_floats(self.distortion, "the distortion").ravel()
        if given[count:].any():
            raise InputError(f"{self.distortion_model} has {count} coefficients, not {given.size}")
        padded = as_finite(np.append(given, np.zeros(count))[:count], (count,), "the distortion")
        object.__setattr__(self, "matrix", frozen(matrix))
        object.__setattr__(self, "distortion", frozen(padded))

    def project(self, points: ArrayLike) -> Array:
        """Return the raw pixels (..., 2) of points (..., 3) in the camera's frame; NaN behind it."""
        xyz = as_rows(points, 3, "the points")
        z = np.where(xyz[..., 2] > 0, xyz[..., 2], np.nan)
        x, y = self._distort(xyz[..., 0] / z, xyz[..., 1] / z)
        (fx, skew, cx), (_, fy, cy), _ = self.matrix
        return np.stack([fx * x + skew * y + cx, fy * y + cy], axis=-1)

    def rays(self, pixels: ArrayLike) -> Array:
        """Return the point at depth 1 (..., 3) behind each raw pixel (..., 2)."""
        uv = as_rows(pixels, 2, "the pixels")
        (fx, skew, cx), (_, fy, cy), _ = self.matrix
        seen_y = (uv[..., 1] - cy) / fy
        seen_x = (uv[..., 0] - cx - skew * seen_y) / fx
        x, y = seen_x, seen_y
        step = 1e-6
        with np.errstate(all="ignore"):
            for _ in range(20):  # Newton: plain iteration diverges on wide lenses.
                at_x, at_y = self._distort(x, y)
                miss_x, miss_y = seen_x - at_x, seen_y - at_y
                if not (np.abs(miss_x) + np.abs(miss_y) > 1e-10).any():
                    break
                (a, c), (b, d) = self._distort(x + step, y), self._distort(x, y + step)
                a, b, c, d = a - at_x, b - at_x, c - at_y, d - at_y
                gain = step / (a * d - b * c)
                x, y = x + gain * (d * miss_x - b * miss_y), y + gain * (a * miss_y - c * miss_x)
        return np.stack([x, y, np.ones_like(x)], axis=-1)

    def check_pixels(self, pixels: ArrayLike) -> None:
        """Raise `InputError` unless all these raw pixels (..., 2) are in the image."""
        for u, v in as_rows(pixels, 2, "the pixels").reshape(-1, 2).tolist():
            if not (-0.5 <= u < self.width - 0.5 and -0.5 <= v < self.height - 0.5):
                raise InputError(f"pixel ({u:g}, {v:g}) is outside the {self.width}x{self.height} image")

    def _distort(self, x: Array, y: Array) -> tuple[Array, Array]:
        r2 = x * x + y * y
        if self.distortion_model == "equidistant":
            radius = np.maximum(np.sqrt(r2), 1e-12)
            angle = np.arctan(radius)
            gain = angle * np.polyval([*self.distortion[::-1], 1], angle * angle) / radius
            return x * gain, y * gain
        k1, k2, p1, p2, k3, *divisor = self.distortion.tolist()
        gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
        if divisor:
            gain = gain / (1 + r2 * (divisor[0] + r2 * (divisor[1] + r2 * divisor[2])))
        return (
            x * gain + 2 * p1 * x * y + p2 * (r2 + 2 * x * x),
            y * gain + 2 * p2 * x * y + p1 * (r2 + 2 * y * y),
        )
