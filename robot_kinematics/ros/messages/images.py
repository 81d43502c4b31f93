"""`sensor_msgs` images and intrinsics, to and from ours. A bad message raises `InputError`."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np
from sensor_msgs.msg import CameraInfo, Image

from robot_kinematics.errors import InputError
from robot_kinematics.vision.camera import frames
from robot_kinematics.vision.camera.model import CameraModel


def rgb_from_msg(message: Any) -> frames.Image:
    return frames.decode_colour(message.data, message.encoding, message.width, message.height, message.step)


def depth_from_msg(message: Any) -> frames.FloatImage:
    return frames.decode_depth(
        message.data,
        message.encoding,
        message.width,
        message.height,
        message.step,
        bool(message.is_bigendian),
    )


def rgb_to_msg(rgb: frames.Image, header: Any) -> Any:
    return _image(rgb, "rgb8", header)


def depth_to_msg(depth: frames.FloatImage, header: Any) -> Any:
    return _image(frames.depth_in_mm(depth), "16UC1", header)


def camera_from_msg(message: Any) -> CameraModel:
    if message.k[0] == 0:
        raise InputError("camera_info says that the camera is uncalibrated; calibrate its intrinsics")
    model = message.distortion_model or "plumb_bob"
    return CameraModel(
        message.width, message.height, np.reshape(message.k, (3, 3)), np.array(message.d), model
    )


def camera_to_msg(camera: CameraModel) -> Any:
    return CameraInfo(
        width=int(camera.width),
        height=int(camera.height),
        distortion_model=camera.distortion_model,
        d=camera.distortion.tolist(),
        k=camera.matrix.ravel().tolist(),
        r=np.eye(3).ravel().tolist(),
        p=(camera.matrix @ np.eye(3, 4)).ravel().tolist(),
    )


def _image(pixels: Any, encoding: str, header: Any) -> Any:
    height, width = pixels.shape[:2]
    # An `array` is taken as it is; anything else would be checked byte by byte.
    data = array("B", pixels.tobytes())
    return Image(
        header=header, width=width, height=height, encoding=encoding, step=len(data) // height, data=data
    )
