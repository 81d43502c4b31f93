"""What each part of the product needs, and how to get it. Nothing here connects to a robot."""

from __future__ import annotations

import importlib
import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path

from robot_kinematics.files.packages import installed_package

_NIRYO_CLIENT = "1.1.2"
_SERVO_PORT = Path("/dev/ttyDXL")
_GET_ROS = "source ROS 2, or use ./run exec in a clone of robot_kinematics"


@dataclass(frozen=True)
class Need:
    """`probe` returns what it found, such as a version, or raises. A part works without an `optional` one."""

    name: str
    probe: Callable[[], str]
    cure: str
    optional: bool = False


@dataclass(frozen=True)
class Finding:
    """Whether a need is met. `detail` is what was found, or what went wrong."""

    name: str
    ok: bool
    optional: bool
    detail: str
    cure: str


def examine(need: Need) -> Finding:
    try:
        return Finding(need.name, True, need.optional, need.probe(), "")
    # A library built for another NumPy fails to import in many ways.
    except Exception as error:
        return Finding(need.name, False, need.optional, str(error).strip().partition("\n")[0], need.cure)


def _module(name: str, cure: str, optional: bool = False) -> Need:
    return Need(name, lambda: str(getattr(importlib.import_module(name), "__version__", "")), cure, optional)


def _apt(package: str) -> str:
    return f"sudo apt install ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"


def _program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise LookupError("not on the PATH")


def _ros_package(name: str) -> str:
    if folder := installed_package(name):
        return str(folder)
    raise LookupError("in no sourced workspace")


def _niryo_client() -> str:
    if (version := metadata.version("pyniryo")) != _NIRYO_CLIENT:
        raise LookupError(f"version {version} does not know the Niryo One")
    return version


def _servo_port() -> str:
    if not _SERVO_PORT.exists():
        raise LookupError("no such device")
    if not os.access(_SERVO_PORT, os.R_OK | os.W_OK):
        raise PermissionError("you may not use it")
    return str(_SERVO_PORT.resolve())


_LIBRARIES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "yaml": "PyYAML",
    "transforms3d": "transforms3d",
    "xacro": "xacro",
    "toppra": "toppra",
}
_CORE = tuple(_module(module, f"pip install {package}") for module, package in _LIBRARIES.items())
_RCLPY = _module("rclpy", _GET_ROS)
_OPENCV = _module("cv2", "pip install opencv-python-headless (the vision extra)")

PARTS: dict[str, tuple[Need, ...]] = {
    "simulation": (
        *_CORE,
        _module("mujoco", "pip install mujoco"),
        _module("matplotlib", "pip install matplotlib"),
        _module("numba", "pip install numba; without it the kinematics are slow", optional=True),
    ),
    "ros": (
        _RCLPY,
        _module("robot_kinematics.srv", "build robot_kinematics with colcon and source the workspace"),
        _module("control_msgs.action", _apt("control_msgs")),
        _module("tf2_msgs.msg", _apt("tf2_msgs")),
        Need("ros2", partial(_program, "ros2"), "install ROS 2, or use robot-kinematics up", optional=True),
        Need("rviz2", partial(_program, "rviz2"), f"{_apt('rviz2')}, or use the station", optional=True),
    ),
    "niryo-stock": (_RCLPY,),
    "niryo-ned-ros": (
        _RCLPY,
        Need("pyniryo", _niryo_client, f"pip install --no-deps pyniryo=={_NIRYO_CLIENT}"),
        _OPENCV,
    ),
    "rx200": (
        _RCLPY,
        _module("interbotix_xs_msgs.srv", "build and source Interbotix's interbotix_ros_core"),
        Need(
            "interbotix_xs_sdk",
            partial(_ros_package, "interbotix_xs_sdk"),
            "build and source Interbotix's interbotix_ros_manipulators",
        ),
        Need(str(_SERVO_PORT), _servo_port, "plug in the arm, and install Interbotix's udev rules"),
    ),
    "vision": (_OPENCV, _module("pyapriltags", "pip install pyapriltags (the vision extra)")),
    "realsense": (
        _RCLPY,
        Need("realsense2_camera", partial(_ros_package, "realsense2_camera"), _apt("realsense2_camera")),
    ),
    "station": (
        _RCLPY,
        _module("trimesh", "pip install trimesh (the station extra)"),
        _module("viser", "pip install viser (the station extra)"),
    ),
}
