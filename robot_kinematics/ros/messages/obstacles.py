"""Obstacles as RViz's markers, and back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from robot_kinematics.ros.messages.conversions import point_to_msg, pose_from_msg, pose_to_msg
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.workcell.obstacles import COLOUR, Obstacle

_TYPES = {
    "box": Marker.CUBE,
    "cylinder": Marker.CYLINDER,
    "sphere": Marker.SPHERE,
    "mesh": Marker.TRIANGLE_LIST,
}
_SHAPES = {kind: shape for shape, kind in _TYPES.items()}


def obstacles_to_markers(obstacles: Iterable[Obstacle]) -> Any:
    """Return markers that replace all earlier ones. Each has its obstacle's name as its namespace."""
    markers, (r, g, b) = [Marker(action=Marker.DELETEALL)], COLOUR
    for obstacle in obstacles:
        x, y, z = (1.0, 1.0, 1.0) if obstacle.shape == "mesh" else obstacle.sides.tolist()
        markers.append(
            Marker(
                ns=obstacle.name,
                type=_TYPES[obstacle.shape],
                pose=pose_to_msg(obstacle.pose),
                scale=Vector3(x=x, y=y, z=z),
                color=ColorRGBA(r=r, g=g, b=b, a=0.85),
                points=[point_to_msg(corner) for corner in obstacle.triangles.reshape(-1, 3)],
            )
        )
    for marker in markers:
        marker.header.frame_id = WORLD_FRAME
    return MarkerArray(markers=markers)


def obstacle_from_marker(marker: Any) -> Obstacle:
    shape, x, y, z = _SHAPES[marker.type], marker.scale.x, marker.scale.y, marker.scale.z
    size = {"box": (x, y, z), "cylinder": (x / 2, z), "sphere": (x / 2,), "mesh": ()}[shape]
    triangles = np.reshape([(p.x, p.y, p.z) for p in marker.points], (-1, 3, 3))
    return Obstacle(shape, size, pose_from_msg(marker.pose), marker.ns, triangles)
