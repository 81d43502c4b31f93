"""Joint axes as lines in space."""

from typing import NamedTuple

import numpy as np

from robot_kinematics.geometry.arrays import Array


class Line(NamedTuple):
    """A unit direction through a point."""

    direction: Array
    point: Array

    def foot_of(self, point: Array) -> Array:
        return self.point + self.direction * float(self.direction @ (point - self.point))

    def distance_to(self, point: Array) -> float:
        return float(np.linalg.norm(point - self.foot_of(point)))

    def sine_to(self, other: "Line") -> float:
        return float(np.linalg.norm(np.cross(self.direction, other.direction)))

    def cosine_to(self, other: "Line") -> float:
        return float(self.direction @ other.direction)

    def nearest_to(self, other: "Line") -> Array:
        """Return the point of this line that is nearest the other; for parallel lines, nearest its point."""
        normal = np.cross(self.direction, other.direction)
        if normal @ normal < 1e-12:
            return self.foot_of(other.point)
        along = np.cross(other.point - self.point, other.direction) @ normal / (normal @ normal)
        return self.point + float(along) * self.direction

    def gap_to(self, other: "Line") -> float:
        return other.distance_to(self.nearest_to(other))


def axes_of(frames: Array) -> list[Line]:
    """Return the joint axes in `Chain.frames`."""
    return [Line(frame[:3, 2], frame[:3, 3]) for frame in frames[:-1]]
