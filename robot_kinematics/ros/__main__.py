"""`python -m robot_kinematics.ros NODE [--ros-args ...]` runs one node."""

import sys

from robot_kinematics.ros.runtime.lifetime import run_node

run_node(sys.argv[1] if sys.argv[1:] else "", sys.argv[2:])
