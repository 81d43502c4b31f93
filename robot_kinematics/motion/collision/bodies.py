"""An arm as rigid bodies, each moved by one joint, and bounds on how their points can move."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.geometry.rotations import rotation_with_z
from robot_kinematics.kinematics.model import Joint
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.motion.collision.kernels.tables import (
    BODY_COLUMNS,
    MULTIPLIER,
    PARENT,
    REACH,
    SLIDES,
    VARIABLE,
)

# How far [m] a slide with no limit is taken to go, and how far one may stand beyond its limits.
_ENDLESS, _OVERRUN = 1e4, 0.1


class Bodies:
    """The tree that hangs from the base. Joints that the chain does not drive are at `held`, else at rest.

    Attributes:
        table: The `bodies` of `kernels.tables`, without their reach.
        links: For each link, its body and its pose in that body.
    """

    def __init__(self, robot: Robot, world_from_base: Array, held: Mapping[str, float]) -> None:
        model, values = robot.model, robot.model.joint_values(held)
        touching: dict[str, list[Joint]] = {link: [] for link in model.links}
        for joint in model.joints.values():
            touching[joint.parent].append(joint)
            touching[joint.child].append(joint)
        self.links = {robot.base: (0, world_from_base)}
        rows, self._travels, waiting = [[*np.eye(4).flat, 0, 0, 0, 0]], [(0.0, 0.0)], [robot.base]
        for link in waiting:
            body, pose = self.links[link]
            for joint in touching[link]:
                is_backwards = joint.child == link
                other = joint.parent if is_backwards else joint.child
                if other in self.links:
                    continue
                waiting.append(other)
                driver = model.drivers.get(joint.name)
                if driver is None or driver.leader not in robot.joint_names:
                    passed = joint.parent_from_child(values.get(joint.name, 0.0))
                    self.links[other] = body, pose @ (invert_pose(passed) if is_backwards else passed)
                    continue
                along_z, at_zero = np.eye(4), joint.parent_from_child(driver.offset)
                along_z[:3, :3] = rotation_with_z(-joint.axis if is_backwards else joint.axis)
                before = pose @ along_z if is_backwards else pose @ at_zero @ along_z
                self.links[other] = len(rows), along_z.T @ invert_pose(at_zero) if is_backwards else along_z.T
                variable = robot.joint_names.index(driver.leader)
                rows.append([*before.flat, body, variable, driver.multiplier, joint.kind == "prismatic"])
                ends = np.clip([robot.lower[variable], robot.upper[variable]], -_ENDLESS, _ENDLESS)
                ends *= driver.multiplier
                self._travels.append((float(ends.mean()), float(np.ptp(ends)) / 2 + _OVERRUN))
        self.table = np.zeros((len(rows), BODY_COLUMNS))
        self.table[:, :REACH] = rows
        self.parents: list[int] = self.table[:, PARENT].astype(int).tolist()
        self._poses = self.table[:, :16].reshape(-1, 4, 4)

    def lineage(self, body: int) -> list[int]:
        """Return the body and those that carry it, up to the world."""
        return [body, *self.lineage(self.parents[body])] if body else [0]

    def levers(self, viewer: int, body: int, centre: Array, radius: float) -> tuple[list[list[float]], Array]:
        """Bound the motion of a ball on one body, as another sees it.

        Return each joint's variable, turn and shift, from the viewer outwards, and a ball that holds it.
        """
        rows = []
        for step, is_upwards in self._steps(body, viewer):
            pose, row = self._poses[step], self.table[step]
            if not is_upwards:
                centre = (centre - pose[:3, 3]) @ pose[:3, :3]
            rate = abs(row[MULTIPLIER])
            if row[SLIDES]:
                middle, half = self._travels[step]
                centre, radius = centre + np.array([0, 0, middle if is_upwards else -middle]), radius + half
                rows.append([row[VARIABLE], 0.0, rate])
            else:
                centre, radius = centre * (0, 0, 1), radius + math.hypot(centre[0], centre[1])
                rows.append([row[VARIABLE], rate, rate * radius])
            if is_upwards:
                centre = pose[:3, :3] @ centre + pose[:3, 3]
        return rows[::-1], np.append(centre, radius)

    def _steps(self, body: int, viewer: int) -> Iterator[tuple[int, bool]]:
        up, down = self.lineage(body), self.lineage(viewer)
        yield from ((step, True) for step in up if step not in down)
        yield from ((step, False) for step in down[::-1] if step not in up)
