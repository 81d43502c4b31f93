"""Kinematics and lab tasks for small robot arms. Metres, radians and seconds; a pose is a 4x4 array."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from robot_kinematics.errors import RobotKinematicsError

if TYPE_CHECKING:
    from robot_kinematics.geometry.euler import euler_from_rotation as euler_from_rotation
    from robot_kinematics.geometry.euler import rotation_from_euler as rotation_from_euler
    from robot_kinematics.geometry.poses import make_pose as make_pose
    from robot_kinematics.geometry.rotations import angle_axis_from_rotation as angle_axis_from_rotation
    from robot_kinematics.geometry.rotations import quaternion_from_rotation as quaternion_from_rotation
    from robot_kinematics.geometry.rotations import rotation_from_angle_axis as rotation_from_angle_axis
    from robot_kinematics.kinematics.control.resolved_rate import RateSettings as RateSettings
    from robot_kinematics.kinematics.control.resolved_rate import (
        joint_speeds_for_twist as joint_speeds_for_twist,
    )
    from robot_kinematics.kinematics.control.resolved_rate import run_resolved_rate as run_resolved_rate
    from robot_kinematics.kinematics.goal import Goal as Goal
    from robot_kinematics.kinematics.loading import load_robot as load_robot
    from robot_kinematics.kinematics.robot import Robot as Robot
    from robot_kinematics.motion.planner import Waypoint as Waypoint
    from robot_kinematics.ros.scripting import connect_arm as connect_arm
    from robot_kinematics.simulation.session import simulate as simulate
    from robot_kinematics.tasks.skills.manipulator import Manipulator as Manipulator
    from robot_kinematics.uncertainty.calibration import fit_joint_errors as fit_joint_errors
    from robot_kinematics.uncertainty.error_files import load_joint_errors as load_joint_errors
    from robot_kinematics.uncertainty.error_files import save_joint_errors as save_joint_errors
    from robot_kinematics.uncertainty.joint_errors import JointErrors as JointErrors
    from robot_kinematics.uncertainty.monte_carlo import sample_error as sample_error
    from robot_kinematics.uncertainty.prediction import predict_error as predict_error
    from robot_kinematics.uncertainty.prediction import rank_by_error as rank_by_error
    from robot_kinematics.uncertainty.prediction import sensitivity as sensitivity
    from robot_kinematics.vision.calibration.camera_pose import load_calibration as load_calibration
    from robot_kinematics.vision.calibration.camera_pose import save_calibration as save_calibration
    from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics as calibrate_extrinsics
    from robot_kinematics.vision.calibration.intrinsics import calibrate_intrinsics as calibrate_intrinsics
    from robot_kinematics.vision.camera.image_files import load_frame as load_frame
    from robot_kinematics.vision.camera.image_files import save_frame as save_frame
    from robot_kinematics.vision.detection.detector import BlockDetector as BlockDetector
    from robot_kinematics.workcell.board import load_board as load_board

# The generated msg, srv and action modules live in the colcon install space, under this same name.
__path__ = extend_path(__path__, __name__)

# The public names. Each is imported when first used, so that nobody waits for a library they do not need.
_MODULES = {
    "euler_from_rotation": "geometry.euler",
    "rotation_from_euler": "geometry.euler",
    "make_pose": "geometry.poses",
    "angle_axis_from_rotation": "geometry.rotations",
    "quaternion_from_rotation": "geometry.rotations",
    "rotation_from_angle_axis": "geometry.rotations",
    "Goal": "kinematics.goal",
    "load_robot": "kinematics.loading",
    "RateSettings": "kinematics.control.resolved_rate",
    "joint_speeds_for_twist": "kinematics.control.resolved_rate",
    "run_resolved_rate": "kinematics.control.resolved_rate",
    "Robot": "kinematics.robot",
    "Waypoint": "motion.planner",
    "connect_arm": "ros.scripting",
    "simulate": "simulation.session",
    "Manipulator": "tasks.skills.manipulator",
    "fit_joint_errors": "uncertainty.calibration",
    "load_joint_errors": "uncertainty.error_files",
    "save_joint_errors": "uncertainty.error_files",
    "JointErrors": "uncertainty.joint_errors",
    "sample_error": "uncertainty.monte_carlo",
    "predict_error": "uncertainty.prediction",
    "rank_by_error": "uncertainty.prediction",
    "sensitivity": "uncertainty.prediction",
    "load_board": "workcell.board",
    "load_calibration": "vision.calibration.camera_pose",
    "save_calibration": "vision.calibration.camera_pose",
    "BlockDetector": "vision.detection.detector",
    "calibrate_extrinsics": "vision.calibration.extrinsics",
    "load_frame": "vision.camera.image_files",
    "save_frame": "vision.camera.image_files",
    "calibrate_intrinsics": "vision.calibration.intrinsics",
}
__all__ = ["RobotKinematicsError", *_MODULES]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
