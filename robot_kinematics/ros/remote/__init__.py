"""The running nodes as plain Python objects, for the station. No ROS type leaves this folder."""
