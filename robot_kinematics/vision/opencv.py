"""OpenCV, or an error that says how to install it."""

from typing import Any

from robot_kinematics.errors import SetupError

INSTALL_LINE = 'pip install ".[vision]"'

try:
    import cv2 as _cv2
except ImportError as error:
    raise SetupError(f"images need OpenCV ({error}); install it with: {INSTALL_LINE}") from None

# Untyped, because OpenCV's own annotations differ in every release that we support.
cv2: Any = _cv2
