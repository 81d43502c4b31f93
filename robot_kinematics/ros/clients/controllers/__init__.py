"""What moves an arm over ROS: our arm node, or the controllers of ros2_control."""
