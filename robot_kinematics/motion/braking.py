"""Slowing a control law so that the arm comes to rest before it touches anything."""

from __future__ import annotations

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.motion.collision.contact import Contact
from robot_kinematics.motion.collision.space import Space
from robot_kinematics.motion.search.routes import is_backing_out
from robot_kinematics.motion.servo import Law, next_stretch
from robot_kinematics.motion.trajectory import Trajectory

_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03)
# Links that are built close to each other keep only this share of the clearance.
_OWN_SHARE = 0.2
_SAMPLES_A_STEP = 3


def free_stretch(
    robot: Robot, space: Space, clearance: float, q: Array, speeds: Array, law: Law | None
) -> tuple[Trajectory | None, Contact | None]:
    """Return the next stretch, at the largest share of the law's speeds that keeps `clearance` [m].

    If none does, the stretch only brakes, and the contact says why. If braking does not either, it is None.
    An arm that already has less room keeps what it has, and one that touches something may back out.
    """
    shares = (1.0, 0.5, 0.25, 0.1, 0.0)
    is_touching = not space.is_free(q)
    for rows, room in ((slice(space.own, None), clearance), (slice(space.own), _OWN_SHARE * clearance)):
        space = next((s for share in shares if (s := space.padded(share * room, rows)).is_free(q)), space)
    contact = None
    for share in (*_SHARES, 0.0) if law else (0.0,):
        stretch = next_stretch(robot, q, speeds, _slowed(law, share) if law and share else None)
        path = stretch.at(np.linspace(0.0, stretch.duration, _SAMPLES_A_STEP * len(stretch.times)))
        found = space.contact_along(path)
        if found is None or (is_touching and _leaves(space, stretch.positions)):
            return stretch, None if share else contact
        contact = found
    return None, contact


def _slowed(law: Law, share: float) -> Law:
    return lambda q, seconds: share * law(q, seconds)


def _leaves(space: Space, path: Array) -> bool:
    """Tell whether a path ends less deep than it starts. Else each stretch could creep further in."""
    first, last = (max(space.depths(q).values(), default=0.0) for q in path[[0, -1]])
    return last < first and is_backing_out(space, path[::2])
