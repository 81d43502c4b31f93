"""Boxes round the things on a table, and their poses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose


@dataclass(frozen=True, eq=False)
class Box:
    """A named box with these edge lengths [m], centred on `pose`."""

    name: str
    pose: Array
    dimensions: Array


def upright_pose(x: float, y: float, z: float, yaw: float = 0.0) -> Array:
    return make_pose((x, y, z), rpy=(0.0, 0.0, yaw))


def yaw_of(pose: Array) -> float:
    """Return the heading of a pose's x axis, or, if that stands on end, of its y axis less a quarter turn."""
    if abs(pose[2, 0]) < 0.9:
        return float(np.arctan2(pose[1, 0], pose[0, 0]))
    return float(np.arctan2(-pose[0, 1], pose[1, 1]))


def footprint_gap(a: Box, b: Box) -> float:
    """Return the widest gap [m] between two upright boxes along any of their edges; below 0 they overlap."""
    axes = np.hstack([a.pose[:2, :2], b.pose[:2, :2]])
    reach = np.abs(axes.T @ axes) @ np.concatenate([a.dimensions[:2], b.dimensions[:2]]) / 2
    return float((np.abs((b.pose[:2, 3] - a.pose[:2, 3]) @ axes) - reach).max())
