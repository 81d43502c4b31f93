"""A velcro pad. It never attracts: it hooks what comes near, and resists being pulled away."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.files.entries import read_length
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.geometry.rotations import rotation_with_z
from robot_kinematics.kinematics.model import Shape
from robot_kinematics.workcell.tools.tool import Attachments, Tool

if TYPE_CHECKING:
    from robot_kinematics.files.documents import Entry
    from robot_kinematics.kinematics.robot import Robot

# The pad has begun to leave once it is this far [m] above its lowest point.
_STRETCH = 0.0005
_LEAST_TILT_COSINE = 0.95


@dataclass(frozen=True)
class Pad(Tool):
    """A round pad on the tip. It hooks a block across a gap of up to `catch` [m]."""

    radius: float
    thickness: float
    catch: float

    @classmethod
    def read(cls, entry: Entry, robot: Robot) -> Pad:
        fields = entry.fields(["radius", "thickness", "catch"])
        return cls(**{name: read_length(field) for name, field in fields.items()})

    @property
    def reach(self) -> float:
        return self.thickness

    @property
    def hook_range(self) -> float:
        return self.catch

    def shapes(self, axis: Array) -> tuple[Shape, ...]:
        pose = make_pose(axis * self.thickness / 2, rotation=rotation_with_z(axis))
        return (Shape("cylinder", (self.radius, self.thickness), pose),)

    def physics(self, axis: Array) -> Callable[[Attachments], None]:
        return _Velcro(self, axis).update


class _Velcro:
    """Bonds a block to the pad as that lifts off it. The mat holds harder, and tears the bond."""

    def __init__(self, pad: Pad, axis: Array) -> None:
        self._pad, self._axis, self._lowest = pad, axis, np.inf

    def update(self, blocks: Attachments) -> None:
        tip = blocks.tip
        facing = tip[:3, :3] @ self._axis
        face = tip[:3, 3] + facing * self._pad.thickness
        if blocks.attached is None:
            block = self._under(face, blocks) if -facing[2] > _LEAST_TILT_COSINE else None
        else:
            block = blocks.attached if self._is_on_mat(blocks.attached, blocks) else None
        self._lowest = np.inf if block is None else min(self._lowest, face[2])
        if block is None or face[2] <= self._lowest + _STRETCH:
            return
        self._lowest = np.inf
        if blocks.attached is None:
            # The block hangs where it was hooked, drawn up against the pad.
            blocks.attach(block, np.append(blocks.centres[block, :2], face[2] - blocks.halves[block, 2]))
        else:
            blocks.detach()

    def _under(self, face: Array, blocks: Attachments) -> int | None:
        offsets = face - blocks.centres
        over = np.hypot(offsets[:, 0], offsets[:, 1]) < blocks.halves[:, 0]
        near = np.abs(offsets[:, 2] - blocks.halves[:, 2]) < self._pad.catch
        return next((i for i in np.flatnonzero(over & near).tolist() if not self._is_on_mat(i, blocks)), None)

    def _is_on_mat(self, block: int, blocks: Attachments) -> bool:
        mat, centre = blocks.mat, blocks.centres[block]
        if mat is None or centre[2] - blocks.halves[block, 2] > self._pad.catch:
            return False
        return bool(((mat[0] <= centre[:2]) & (centre[:2] <= mat[1])).all())
