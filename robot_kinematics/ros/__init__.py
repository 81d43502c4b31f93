"""The nodes and what they share. `scenarios`, `processes` and `isolation` also import without ROS."""
