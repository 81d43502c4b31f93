"""What a way to find every solution of a pose offers, and how near a short arm must come."""

from collections.abc import Callable
from typing import Protocol

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.chain import Chain

# A numerical solution is within this of its goal [m and rad].
TOLERANCE = 1e-6
# Enough [rad] to type pi/2 as 1.5708.
_TYPED = 1e-5


class Method(Protocol):
    """A complete method, set up for one chain."""

    @property
    def name(self) -> str: ...

    @property
    def most_solutions(self) -> int: ...

    @property
    def may_doubt(self) -> bool:
        """Whether its kernel leaves singular poses in doubt."""

    def bind(self) -> Callable[[bool, Array, Array, Array], int]:
        """Return its kernel, which takes `within_limits`, the poses, the seeds and the array to fill."""

    def candidates(self, pose: Array) -> Array:
        """Return rough joints near the solutions of a pose that the kernel left in doubt."""


def most_lean(chain: Chain) -> float:
    """Return by how much [rad] an arm that cannot take every orientation may miss one."""
    return _TYPED + chain.rounding
