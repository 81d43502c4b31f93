"""What takes up room: the arm on its mount, its tool, and boxes round everything else."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.solvers.grasp import grasp_from_tip

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot


@dataclass(frozen=True)
class Pad:
    """A round velcro pad on the tip. It hooks a block across a gap of up to `catch` [m]."""

    radius: float
    thickness: float
    catch: float


@dataclass(frozen=True)
class Fingers:
    """Two fingers that slide along the tip's y axis: `joint` and its mirror image.

    Each pad lies `inset` [m] inside its finger's frame, and ends `length` beyond the tip.
    """

    joint: str
    inset: float
    length: float
    min_gap: float
    max_gap: float

    def travel(self, gap: float) -> float:
        """Return the joint's value at this gap between the pads."""
        return gap / 2 + self.inset

    def gap(self, travel: float) -> float:
        return 2 * (travel - self.inset)

    def reachable(self, gap: float) -> float:
        """Return the nearest gap that the fingers can make."""
        return min(max(gap, self.min_gap), self.max_gap)


@dataclass(frozen=True, eq=False)
class MountedArm:
    """A robot with its tool, placed in a world whose table, if it has one, is the plane z = 0."""

    robot: Robot
    world_from_base: Array
    tool: Pad | Fingers | None
    has_table: bool

    @property
    def home(self) -> Array:
        return np.array(self.robot.named_poses["home"])

    def tip_pose(self, q: Array) -> Array:
        """Return `world_from_tip` for (n,) or (N, n) joints."""
        return np.asarray(self.world_from_base @ self.robot.fk(q))

    def pointing(self, position: Array, heading: float, pitch: float, roll: float = 0.0) -> Array:
        """Return the tip's pose with the tool along `heading`, `pitch` below level, and turned about itself.

        With no `roll`, the tip's y axis is level and a quarter turn anticlockwise from the heading.
        """
        pose = make_pose(position, rpy=(roll, pitch, heading))
        pose[:3, :3] = pose[:3, :3] @ grasp_from_tip(self.robot.approach_axis)
        return pose


@dataclass(frozen=True, eq=False)
class Box:
    """A named box with these edge lengths [m], centred on `pose`."""

    name: str
    pose: Array
    dimensions: Array


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What a move must respect: `obstacles` in the world, a box `carried` in the tip's frame, the gap [m]."""

    obstacles: tuple[Box, ...] = ()
    carried: Box | None = None
    gap: float | None = None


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
