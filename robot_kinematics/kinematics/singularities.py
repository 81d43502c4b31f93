"""What a configuration is like: how near a singularity, which one, and on which branch."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.chain import Chain
from robot_kinematics.kinematics.forward import jacobians_at
from robot_kinematics.kinematics.solvers.lines import Line, axes_of

# Wide enough that a singular pose typed with four decimals counts.
TOLERANCE = 1e-4
_EXACTLY = 1e-7


class Branch(NamedTuple):
    """`front` or `back`, `up` or `down`, `no-flip` or `flip`.

    A part is `singular` where its two branches join, and empty if the arm has no such part.
    """

    shoulder: str = ""
    elbow: str = ""
    wrist: str = ""

    def __str__(self) -> str:
        return ", ".join(f"{part} {side}" for part, side in self._asdict().items() if side)


@dataclass(frozen=True, eq=False)
class Singularity:
    """How well the arm can move at one configuration.

    `manipulability` and `condition_number` are the product and the ratio of the Jacobian's singular
    values. `lost_directions` has a row for each unit twist, linear then angular in base axes, that the arm
    can make elsewhere but not here. `names` are among shoulder, elbow and wrist.
    """

    names: tuple[str, ...]
    manipulability: float
    condition_number: float
    lost_directions: Array

    @property
    def is_singular(self) -> bool:
        return len(self.lost_directions) > 0


def usual_rank(chain: Chain) -> int:
    """Return the Jacobian's rank away from singularities."""
    start, span = chain.unlimited.ranges
    q = start + span * np.random.default_rng(0).random((4, len(start)))
    return int(np.linalg.matrix_rank(jacobians_at(chain.steps, q, chain.names), tol=1e-9).max())


def analyse(chain: Chain, rank: int, q: Array, tolerance: float = TOLERANCE) -> Singularity:
    jacobian = jacobians_at(chain.steps, q, chain.names)
    directions, sizes, _ = np.linalg.svd(jacobian)
    # Whether rank is lost must not depend on the arm's size, so that test has no units.
    jacobian[:3] /= chain.lever
    jacobian[:, list(chain.slides)] *= chain.lever
    kept = int((np.linalg.svd(jacobian, compute_uv=False) > tolerance).sum())
    condition = float(sizes[0] / sizes[rank - 1]) if sizes[rank - 1] > 0 else math.inf
    names = _names(chain, q, tolerance) if kept < rank else ()
    return Singularity(names, float(sizes[:rank].prod()), condition, directions[:, kept:rank].T.copy())


def branch_of(chain: Chain, q: Array) -> Branch:
    if chain.is_part or not chain.is_plain or len(q) not in (5, 6):
        return Branch()
    here, (front, unflipped) = _measures(chain, q), _senses(chain)
    facing = -1.0 if here["side"] < -_EXACTLY else 1.0
    return Branch(
        _label(here["side"] * front, "front", "back"),
        _label(-facing * here["elbow"], "up", "down"),
        _label(-here["wrist"] * unflipped, "no-flip", "flip") if "wrist" in here else "",
    )


def free_joints(chain: Chain, q: Array) -> set[int]:
    """Return the joints that can take any value while others keep the tip where it is."""
    if not chain.is_serial:
        return set()
    jacobian = jacobians_at(chain.steps, q, chain.names)
    # Joints on one axis have the same column, but for its sign.
    gaps = (np.abs(jacobian[:, :, None] - sense * jacobian[:, None]).max(axis=0) for sense in (1, -1))
    free = set(np.flatnonzero((np.minimum(*gaps) < _EXACTLY).sum(axis=0) > 1).tolist())
    if chain.is_plain and len(q) == 6 and np.linalg.svd(jacobian, compute_uv=False)[-1] < 10 * _EXACTLY:
        axes = axes_of(chain.frames(q))
        centre = axes[3].nearest_to(axes[4])
        on_centre = [axis.distance_to(centre) < _EXACTLY for axis in axes]
        if all(on_centre[3:]):
            free |= {i for i in range(3) if on_centre[i]}
    return free


def _label(measure: float, positive: str, negative: str) -> str:
    return "singular" if abs(measure) <= _EXACTLY else positive if measure > 0 else negative


@lru_cache(maxsize=32)
def _senses(chain: Chain) -> tuple[float, float]:
    """Return the signs that make the arm at home `front`, and a wrist bent the usual way `no-flip`."""
    axes = axes_of(chain.frames(np.zeros(len(chain.names))))
    side, wrist = _measures(chain, chain.default_seed)["side"], axes[3].cosine_to(axes[-1])
    return -1.0 if side < -_EXACTLY else 1.0, -1.0 if wrist < -_EXACTLY else 1.0


def _names(chain: Chain, q: Array, tolerance: float) -> tuple[str, ...]:
    if chain.is_part or not chain.is_plain or len(q) not in (5, 6, 7):
        return ()
    measures = {name: abs(value) for name, value in _measures(chain, q).items() if name != "side"}
    names = tuple(name for name, value in measures.items() if value < 10 * tolerance)
    axes = axes_of(chain.frames(q))
    if not names and len(q) == 6 and axes[1].sine_to(axes[2]) < tolerance:
        # An offset in the wrist shifts each singularity a little from its textbook place.
        return (min(measures, key=measures.__getitem__),)
    return names


def _triple(a: Array, b: Array, c: Array) -> float:
    return float(a @ np.cross(b, c))


def _bend(shoulder: Array, elbow: Line, wrist: Array) -> float:
    """Return the sine of the angle between the upper arm and the forearm, about the elbow's axis."""
    upper, fore = elbow.foot_of(shoulder) - shoulder, wrist - elbow.foot_of(wrist)
    return _triple(elbow.direction, upper, fore) / (
        float(np.linalg.norm(upper) * np.linalg.norm(fore)) or 1.0
    )


def _measures(chain: Chain, q: Array) -> dict[str, float]:
    """Return a signed number without units for each named singularity, which is zero on it."""
    frames = chain.frames(q)
    axes = axes_of(frames)
    directions, waist = [axis.direction for axis in axes], axes[0]
    shoulder = axes[1].nearest_to(waist)
    if len(axes) == 7:
        elbow = _bend(shoulder, axes[3], axes[4].nearest_to(axes[5]))
        return {"shoulder": _triple(*directions[:3]), "elbow": elbow, "wrist": _triple(*directions[4:])}
    up = waist.direction * (-1.0 if waist.direction[2] < 0 else 1.0)
    reached = axes[4].nearest_to(axes[5]) if len(axes) == 6 else axes[4].foot_of(frames[-1, :3, 3])
    side = _triple(reached - waist.point, up, directions[1]) / chain.lever
    elbow = _bend(shoulder, axes[2], axes[3].nearest_to(axes[4]))
    elbow *= math.copysign(1.0, axes[1].cosine_to(axes[2]))
    if len(axes) == 5:
        return {"side": side, "shoulder": max(abs(side), waist.sine_to(axes[4])), "elbow": elbow}
    return {"side": side, "shoulder": side, "elbow": elbow, "wrist": _triple(*directions[3:])}
