"""Pictures of a checkerboard through a known lens, drawn with OpenCV's own camera model."""

import cv2
import numpy as np

from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.vision.camera.model import CameraModel

TRUE_CAMERA = CameraModel(
    640, 480, np.array([[600.0, 0, 325], [0, 602, 236], [0, 0, 1]]), np.array([0.1, -0.2, 0, 0])
)
# What ROS's calibrator writes.
OST = (
    "[image]\nwidth\n640\nheight\n480\n[narrow_stereo]\n"
    "camera matrix\n600 0 325\n0 602 236\n0 0 1\ndistortion\n0.1 -0.2 0 0 0\n"
)


def checkerboard_views(count, tilt=0.5):
    """Return RGB views of 8x6 inner corners, 25 mm apart."""
    rng = np.random.default_rng(0)
    pixels = np.stack(np.meshgrid(np.arange(640.0), np.arange(480.0)), axis=-1).reshape(-1, 1, 2)
    rays = cv2.undistortPoints(pixels, TRUE_CAMERA.matrix, TRUE_CAMERA.distortion).reshape(480, 640, 2)
    squares = np.pad(np.indices((7, 9)).sum(axis=0) % 2 * 200.0 + 30, 1, constant_values=230)
    texture = cv2.GaussianBlur(squares.repeat(25, 0).repeat(25, 1), (0, 0), 0.8)
    views = []
    for _ in range(count):
        pose = make_pose(
            rng.uniform((-0.1, -0.06, 0.48), (0.1, 0.06, 0.6)), rpy=rng.uniform(-1, 1, 3) * (tilt, tilt, 0.3)
        )
        on_board = cv2.perspectiveTransform(rays, np.linalg.inv(pose[:3, [0, 1, 3]]))
        places = (1000 * on_board + np.array([137, 112])).astype(np.float32)
        grey = cv2.remap(texture, places, None, cv2.INTER_LINEAR, borderValue=150) + rng.normal(
            0, 1, (480, 640)
        )
        views.append(cv2.merge([grey.astype(np.uint8)] * 3))
    return views
