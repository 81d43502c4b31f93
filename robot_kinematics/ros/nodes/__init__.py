"""The nodes, one a file: `arm.py` holds `ArmNode`, which runs as `arm_node`."""
