"""The joints at each pose of a job, for analysis without an arm."""

from __future__ import annotations

import numpy as np

from robot_kinematics.errors import MotionError
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.planner import MotionPlanner
from robot_kinematics.tasks.teach.pose_files import load_poses
from robot_kinematics.tasks.tiling.job import Nudge, tiles
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.workcell.workcell import Workcell


def solved_waypoints(
    workcell: Workcell, poses_file: FilePath | None = None, layout_file: FilePath | None = None
) -> tuple[list[str], Array]:
    """Return the name and the joints of each pose in a trajectory file, or else of a tiling job."""
    if poses_file:
        poses = [(f"pose {index}", each) for index, each in enumerate(load_poses(poses_file), 1)]
    else:
        layout, strategy = load_layout(layout_file), Nudge()
        poses = [
            (f"block {tile.number + 1}: {step.name}", step.waypoint)
            for tile in tiles(workcell, layout, strategy.order(layout))
            for step in (*strategy.fetch(tile), *strategy.deliver(tile))
        ]
    planner, joints = MotionPlanner(workcell), [workcell.home]
    for name, waypoint in poses:
        try:
            joints += planner.joints_at(joints[-1], [waypoint])
        except MotionError as error:
            raise MotionError(f"{name}: {error}") from None
    return [name for name, _ in poses], np.array(joints[1:])
