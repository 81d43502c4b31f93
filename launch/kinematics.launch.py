"""The `kinematics` scenario. `ros2 launch robot_kinematics kinematics.launch.py -s` lists its arguments."""

from launch import LaunchDescription
from robot_kinematics.ros.runtime.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("kinematics")
