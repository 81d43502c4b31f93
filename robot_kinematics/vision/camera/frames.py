"""One picture from a camera, and the raw buffers that it is made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.camera.model import CameraModel, as_rows, check_image_size

Image = NDArray[np.uint8]
FloatImage = NDArray[np.float32]

# Bytes a pixel, and which of them are red, green and blue.
_COLOUR_ENCODINGS = {
    "rgb8": (3, [0, 1, 2]),
    "bgr8": (3, [2, 1, 0]),
    "rgba8": (4, [0, 1, 2]),
    "bgra8": (4, [2, 1, 0]),
    "mono8": (1, [0, 0, 0]),
}
_DEPTH_ENCODINGS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4"}
# No camera that looks at a tabletop has half of its view outside this range [m].
_PLAUSIBLE_DEPTH = (0.05, 20.0)


@dataclass(frozen=True, eq=False)
class Frame:
    """A colour image with its intrinsics, and the depth aligned to it if the camera has any.

    Attributes:
        rgb: (height, width, 3) bytes, raw: lens distortion is still in it.
        depth: (height, width) metres along the optical axis, NaN where there is no reading; or None.
        camera: The intrinsics.
        stamp: When it was taken [s], on the camera's clock.
    """

    rgb: Image
    depth: FloatImage | None
    camera: CameraModel
    stamp: float = 0.0

    def __post_init__(self) -> None:
        rgb = np.ascontiguousarray(self.rgb)
        if rgb.dtype != np.uint8 or rgb.ndim != 3 or rgb.shape[2] != 3:
            raise InputError(
                f"the colour image must be height x width x 3 bytes, not {rgb.shape} {rgb.dtype}"
            )
        height, width = rgb.shape[:2]
        if (width, height) != (self.camera.width, self.camera.height):
            raise InputError(
                f"the image is {width}x{height} but the intrinsics are for {self.camera.width}x"
                f"{self.camera.height}; use intrinsics measured at this image size"
            )
        object.__setattr__(self, "rgb", rgb)
        if self.depth is not None:
            object.__setattr__(self, "depth", _checked_depth(np.asarray(self.depth), width, height))

    def depth_at(self, pixels: ArrayLike, radius: int = 2) -> Array:
        """Return the depth [m] at raw pixels (..., 2): the median within `radius`, NaN with no reading."""
        uv = as_rows(pixels, 2, "the pixels")
        depths = np.full(uv.shape[:-1], np.nan)
        inside = ((uv >= -0.5) & (uv < (self.camera.width - 0.5, self.camera.height - 0.5))).all(axis=-1)
        if self.depth is None or not inside.any():
            return depths
        u, v = np.floor(uv[inside] + 0.5).astype(int).T
        down, across = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1)
        rows = np.clip(v[:, None] + down, 0, self.camera.height - 1)
        columns = np.clip(u[:, None] + across, 0, self.camera.width - 1)
        near = np.sort(self.depth[rows, columns], axis=1)  # NaN sorts last.
        depths[inside] = near[np.arange(len(near)), np.isfinite(near).sum(axis=1) // 2]
        return depths


def _checked_depth(depth: NDArray[Any], width: int, height: int) -> FloatImage:
    if depth.shape != (height, width):
        raise InputError(
            f"the depth image is {'x'.join(map(str, depth.shape[::-1]))} but the colour image is "
            f"{width}x{height}; use depth aligned to colour (RealSense: align_depth.enable)"
        )
    if depth.dtype.kind != "f":
        raise InputError(f"depth must be metres as floats, not {depth.dtype}; multiply millimetres by 0.001")
    metres = np.where((depth > 0) & (depth < np.inf), depth, np.nan).astype(np.float32, copy=False)
    sample = metres[::8, ::8]
    sample = sample[np.isfinite(sample)]
    if sample.size and not _PLAUSIBLE_DEPTH[0] <= (typical := np.median(sample)) <= _PLAUSIBLE_DEPTH[1]:
        raise InputError(
            f"the typical depth is {typical:g} m, so it is in other units: "
            "16-bit depth must be millimetres, and float depth metres"
        )
    return metres


def decode_colour(data: bytes | memoryview, encoding: str, width: int, height: int, step: int) -> Image:
    """Return the RGB image in a raw buffer whose rows are `step` bytes apart, as in `sensor_msgs/Image`."""
    if encoding not in _COLOUR_ENCODINGS:
        raise InputError(unknown_name("colour encoding", encoding, _COLOUR_ENCODINGS))
    size, order = _COLOUR_ENCODINGS[encoding]
    pixels = _unpadded(data, width, height, step, size).reshape(height, width, size)
    return np.stack([pixels[..., channel] for channel in order], axis=-1)


def decode_depth(
    data: bytes | memoryview, encoding: str, width: int, height: int, step: int, big_endian: bool = False
) -> FloatImage:
    """Return the metres in a raw buffer of 16-bit millimetres or float metres; NaN with no reading."""
    if encoding not in _DEPTH_ENCODINGS:
        raise InputError(unknown_name("depth encoding", encoding, _DEPTH_ENCODINGS))
    number = np.dtype((">" if big_endian else "<") + _DEPTH_ENCODINGS[encoding])
    values = np.ascontiguousarray(_unpadded(data, width, height, step, number.itemsize)).view(number)
    return _checked_depth(depth_in_metres(values), width, height)


def depth_in_metres(values: NDArray[Any]) -> FloatImage:
    """Apply ROS's rule: integers are millimetres, floats are metres."""
    metres: FloatImage = values.astype(np.float32)
    return metres if values.dtype.kind == "f" else metres / np.float32(1000)


def depth_in_mm(metres: FloatImage) -> NDArray[np.uint16]:
    """Return 16-bit millimetres, with 0 for no reading."""
    return np.where(metres < 65.535, metres * 1000 + 0.5, 0).astype("<u2")


def _unpadded(data: bytes | memoryview, width: int, height: int, step: int, pixel_size: int) -> Image:
    check_image_size(width, height, "the image")
    buffer = np.frombuffer(data, np.uint8)
    if step < width * pixel_size:
        raise InputError(f"a row of {step} bytes cannot hold {width} pixels of {pixel_size} bytes")
    if buffer.size < step * height:
        raise InputError(f"the image is truncated: {buffer.size} bytes, not {step * height}")
    return buffer[: step * height].reshape(height, step)[:, : width * pixel_size]
