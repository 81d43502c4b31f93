"""One camera in one room: its lens, mount, light and depth errors, in the ranges seen on real L515 rigs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.camera.model import CameraModel

WIDTH, HEIGHT = 1280, 720
LOOKS_AT = np.array([0.0, 0.15, 0.0])


@dataclass(frozen=True, eq=False)
class Rig:
    """What varies from one set-up to the next.

    Attributes:
        calibration: The true one. The depth has the tilt, scale and bow that its correction takes out.
        white: What the camera records for red, green and blue of a white surface; 255 is full scale.
        light_slope: The share by which the light grows from the image's centre to its right and bottom edges.
        to_lamp: The unit vector to the main light, in the world.
        depth_zoom: The depth image is this much smaller than the colour image, about its centre,
        depth_shift: and this many pixels to the right and down.
    """

    calibration: Calibration
    white: Array
    light_slope: Array
    to_lamp: Array
    depth_zoom: float
    depth_shift: Array


def random_rig(position: ArrayLike, rng: np.random.Generator) -> Rig:
    """Hang a camera within 20 mm of `position`, aimed at the board by hand."""

    def around(middle: ArrayLike, reach: ArrayLike) -> Array:
        return np.asarray(np.add(middle, np.multiply(rng.uniform(-1, 1, np.shape(middle)), reach)))

    fx, cx, cy = around([908, 648, 360], [10, 10, 8])
    matrix = np.array([[fx, 0, cx], [0, fx, cy], [0, 0, 1]])
    camera = CameraModel(
        WIDTH, HEIGHT, matrix, around([0.15, -0.48, 0, 0, 0.43], [0.02, 0.02, 0.001, 0.001, 0.02])
    )
    mount = around(np.asarray(position), 0.02)
    x, y, z = mount - LOOKS_AT
    rpy = around([np.pi - np.arctan2(y, z), np.arctan2(x, z), 0], [0.015, 0.02, 0.035])
    correction = around([-0.003, 0, -0.023, 0, 0, 0], [0.013, 0.005, 0.004, 0.012, 0.008, 0.012])
    to_lamp = around([0, 0, 1], [0.35, 0.35, 0])
    return Rig(
        calibration=Calibration(camera, make_pose(mount, rpy=rpy), correction),
        white=rng.uniform(170, 290) * around([1, 1, 1], [0.14, 0, 0.14]),
        light_slope=around([0, 0], 0.15),
        to_lamp=to_lamp / np.linalg.norm(to_lamp),
        depth_zoom=rng.uniform(0.982, 0.992),
        depth_shift=around([0, 0], 2.0),
    )
