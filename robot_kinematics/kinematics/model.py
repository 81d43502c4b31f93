"""A robot as a tree of links and joints: what a URDF says, whichever format it came from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.packages import find_resource
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.rotations import rotation_from_angle_axis

MAX_JOINTS = 2000
# No length or angle in a description is larger; a limit this far out is no limit.
MAX_MAGNITUDE = 1e9


def _identity() -> Array:
    return np.eye(4)


@dataclass(frozen=True, eq=False)
class Shape:
    """A `box` (size x, y, z), `cylinder` (radius, length along z), `sphere` (radius) or `mesh` (scale)."""

    kind: str
    size: tuple[float, ...]
    link_from_shape: Array = field(default_factory=_identity)
    rgba: tuple[float, ...] | None = None
    mesh_uri: str = ""


@dataclass(frozen=True, eq=False)
class Inertial:
    """A link's mass [kg], and its 3x3 inertia [kg m^2] in the frame at its centre of mass."""

    mass: float
    link_from_centre: Array
    inertia: Array


@dataclass(frozen=True, eq=False)
class Link:
    """A rigid body."""

    name: str
    visuals: tuple[Shape, ...] = ()
    collisions: tuple[Shape, ...] = ()
    inertial: Inertial | None = None


@dataclass(frozen=True)
class Mimic:
    """Ties a joint to `multiplier * leader + offset`."""

    leader: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint:
    """A `revolute`, `prismatic` or `fixed` joint. A revolute one with infinite limits is continuous."""

    name: str
    kind: str
    parent: str
    child: str
    parent_from_joint: Array = field(default_factory=_identity)
    axis: Array = field(default_factory=lambda: np.array([0.0, 0.0, 1.0]))
    lower: float = -math.inf
    upper: float = math.inf
    max_speed: float = math.inf
    max_effort: float = math.inf
    mimic: Mimic | None = None

    @property
    def rest(self) -> float:
        """The value nearest 0 that the limits allow."""
        return min(max(0.0, self.lower), self.upper)

    def parent_from_child(self, value: float) -> Array:
        motion = np.eye(4)
        if self.kind == "revolute":
            motion[:3, :3] = rotation_from_angle_axis(value, self.axis)
        elif self.kind == "prismatic":
            motion[:3, 3] = value * self.axis
        return self.parent_from_joint @ motion


class RobotModel:
    """The whole tree, checked once. `links` and `joints` are by name, parents before children."""

    def __init__(
        self,
        name: str,
        links: list[Link],
        joints: list[Joint],
        urdf: str | None = None,
        folder: Path | None = None,
    ) -> None:
        if len(joints) > MAX_JOINTS:
            raise InputError(f"{len(joints)} joints are more than the limit of {MAX_JOINTS}")
        self.name = name
        # The text that this was read from, which may say more than the model holds.
        self.source_urdf = urdf
        self.folder = folder or Path()
        _check_unique("link", [link.name for link in links])
        _check_unique("joint", [joint.name for joint in joints])
        by_name = {link.name: link for link in links}
        self.root, ordered = _parents_first(by_name, joints)
        self.joints: Mapping[str, Joint] = {joint.name: joint for joint in ordered}
        self.links: Mapping[str, Link] = {n: by_name[n] for n in [self.root, *(j.child for j in ordered)]}
        self.joint_above: Mapping[str, Joint] = {joint.child: joint for joint in ordered}
        # For each moving joint, the independent joint that drives it: itself, unless it mimics.
        self.drivers: Mapping[str, Mimic] = {j.name: self._driver(j) for j in ordered if j.kind != "fixed"}

    @cached_property
    def independent_joints(self) -> tuple[str, ...]:
        return tuple(name for name, driver in self.drivers.items() if driver.leader == name)

    def find_link(self, name: str) -> str:
        """Return a link's full name. A prefix such as `rx200/` may be left out, or added."""
        if name in self.links:
            return name
        bare = str(name).rpartition("/")[2]
        matches = [link for link in self.links if link.rpartition("/")[2] == bare]
        if len(matches) == 1 and (bare == name or name == f"{self.name}/{matches[0]}"):
            return matches[0]
        raise InputError(unknown_name("link", name, self.links))

    def find_mesh(self, shape: Shape) -> Path:
        """Return the file of a `mesh` shape, or raise `InputError` with its name."""
        return find_resource(shape.mesh_uri, self.folder)

    def joints_down_to(self, link: str) -> list[Joint]:
        """Return the joints from the root to `link`."""
        path = []
        while link != self.root:
            path.append(self.joint_above[link])
            link = path[-1].parent
        return path[::-1]

    def joint_values(self, given: Mapping[str, float]) -> dict[str, float]:
        """Return every moving joint's value: as given, else at rest; mimic joints follow their leaders."""
        return {
            name: driver.multiplier * given.get(driver.leader, self.joints[driver.leader].rest)
            + driver.offset
            for name, driver in self.drivers.items()
        }

    def link_poses(self, given: Mapping[str, float]) -> dict[str, Array]:
        """Return `root_from_link` for every link, at `joint_values(given)`."""
        values = self.joint_values(given)
        poses = {self.root: np.eye(4)}
        for joint in self.joints.values():
            poses[joint.child] = poses[joint.parent] @ joint.parent_from_child(values.get(joint.name, 0.0))
        return poses

    def _driver(self, joint: Joint) -> Mimic:
        multiplier, offset, seen = 1.0, 0.0, {joint.name}
        while joint.mimic:
            mimic, leader = joint.mimic, self.joints.get(joint.mimic.leader)
            if leader is None or leader.kind == "fixed":
                raise InputError(f"joint {joint.name!r} mimics {mimic.leader!r}, which is not a moving joint")
            if leader.name in seen:
                raise InputError(f"joint {leader.name!r} mimics itself, through {joint.name!r}")
            seen.add(leader.name)
            multiplier, offset, joint = (
                multiplier * mimic.multiplier,
                offset + multiplier * mimic.offset,
                leader,
            )
        return Mimic(joint.name, multiplier, offset)


def _check_unique(kind: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"two {kind}s are named {name!r}")
        seen.add(name)


def _parents_first(links: Mapping[str, Link], joints: list[Joint]) -> tuple[str, list[Joint]]:
    below: dict[str, list[Joint]] = {name: [] for name in links}
    above: dict[str, str] = {}
    for joint in joints:
        for link in (joint.parent, joint.child):
            if link not in links:
                raise InputError(f"joint {joint.name!r}: {unknown_name('link', link, links)}")
        if joint.child in above:
            raise InputError(
                f"link {joint.child!r} has two parents: {above[joint.child]!r} and {joint.name!r}"
            )
        above[joint.child] = joint.name
        below[joint.parent].append(joint)
    roots = [name for name in links if name not in above]
    if len(roots) != 1:
        raise InputError(
            f"a robot has one root link, but this has {len(roots)}: {', '.join(roots) or 'none'}"
        )
    ordered, waiting = [], below[roots[0]][::-1]
    while waiting:
        ordered.append(waiting.pop())
        waiting += below[ordered[-1].child][::-1]
    if loop := {joint.name for joint in joints} - {joint.name for joint in ordered}:
        raise InputError(f"joints {', '.join(sorted(loop))} form a loop")
    return roots[0], ordered
