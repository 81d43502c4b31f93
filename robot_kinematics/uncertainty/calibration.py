"""Joint errors fitted to measured tool positions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.numbers import LENGTH_UNITS
from robot_kinematics.geometry.arrays import Array, as_finite
from robot_kinematics.uncertainty.gravity import gravity_torques, has_mass
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.measurements import Measurements, as_measurements
from robot_kinematics.uncertainty.position_fit import PositionModel, Solution, fit_without_outliers

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

# How large each term may be before any data is seen. What the data cannot determine stays near 0.
_PRIORS = {"offset": 0.05, "scale": 0.03, "backlash": 0.02, "compliance": 0.05, "marker": 0.05}
DEFAULT_TERMS = ("offset", "scale", "backlash")
# A term is undetermined if the data leave more than this part of its prior.
_UNDETERMINED = 0.3
# Samples beyond those that the unknowns use up: without them nothing could be checked.
_SPARE_SAMPLES = 4
MAX_SAMPLES = 5000


@dataclass(frozen=True, eq=False)
class JointFit:
    """A joint calibration and the evidence for it. Lengths are in metres.

    Attributes:
        errors: The fitted model: save it, and give the file to the arm node.
        deviations: The standard deviation of each fitted value, by term.
        marker: The measured point, in the tip's frame.
        undetermined: The values that these data cannot settle, such as `offset of joint_6`.
        outliers: The indices of the samples that were left out.
        before: Each sample's distance from the uncalibrated FK.
        held_out: Each sample's distance from a fit that did not use it.
        noise: The measurements' scatter on each axis, as the residuals show it.
    """

    errors: JointErrors
    deviations: dict[str, Array]
    marker: Array
    undetermined: tuple[str, ...]
    outliers: NDArray[np.intp]
    before: Array
    held_out: Array
    noise: float

    @property
    def before_rms(self) -> float:
        return self._rms(self.before)

    @property
    def held_out_rms(self) -> float:
        """The error to expect when a new pose is measured, so with the measurement's own noise in it."""
        return self._rms(self.held_out)

    def _rms(self, distances: Array) -> float:
        return float(np.sqrt(np.mean(np.delete(distances, self.outliers) ** 2)))


def fit_joint_errors(
    robot: Robot,
    joints: ArrayLike,
    positions: ArrayLike,
    directions: ArrayLike | None = None,
    *,
    terms: Sequence[str] = DEFAULT_TERMS,
    marker: ArrayLike = (0.0, 0.0, 0.0),
) -> JointFit:
    """Fit `terms` to (N, n) joint readings and the (N, 3) positions measured there, in the base frame.

    `directions` are the signs of each joint's last motion; by default, those from one row to the next.
    `marker` is the measured point in the tip's frame; the term `marker` refines it, and `compliance` fits
    sag. Too few samples, samples on one line and the wrong units raise `InputError`.
    """
    log, point = as_measurements(robot, joints, positions, directions), as_finite(marker, (3,), "the marker")
    chosen = _checked_terms(robot, terms)
    joint_terms = [term for term in chosen if term != "marker"]
    sizes = [3 if term == "marker" else len(robot.joint_names) for term in chosen]
    priors = np.repeat([_PRIORS[term] for term in chosen], sizes)
    _check_spread(log, len(priors))
    _check_units(robot, log, point)
    model = PositionModel(robot, log, point, _regressors(robot, log, joint_terms), "marker" in chosen)
    never_negative = np.repeat([term in ("backlash", "compliance") for term in chosen], sizes)
    solution, outliers = fit_without_outliers(model, priors, never_negative)
    return _described(model, solution, outliers, dict(zip(chosen, np.cumsum(sizes), strict=True)))


def _described(
    model: PositionModel, solution: Solution, outliers: NDArray[np.intp], ends: dict[str, int]
) -> JointFit:
    robot, cuts = model.robot, list(ends.values())[:-1]
    values = dict(zip(ends, np.split(solution.values, cuts), strict=True))
    deviations = dict(zip(ends, np.split(solution.deviations, cuts), strict=True))
    undetermined = tuple(
        f"{term} of {name}" if term != "marker" else f"marker {name}"
        for term, spread in deviations.items()
        for name, deviation in zip("xyz" if term == "marker" else robot.joint_names, spread, strict=True)
        if deviation > _UNDETERMINED * _PRIORS[term]
    )
    marker = model.marker + values.pop("marker", 0.0)
    try:
        errors = JointErrors(robot).replaced(**values)
    except InputError as error:
        raise InputError(f"no plausible joint errors explain these measurements: {error}") from None
    before = np.linalg.norm(_nominal(robot, model.log.joints, marker) - model.log.positions, axis=1)
    return JointFit(
        errors, deviations, marker, undetermined, outliers, before, solution.held_out, solution.noise
    )


def _checked_terms(robot: Robot, terms: Sequence[str]) -> list[str]:
    for term in terms:
        if term not in _PRIORS:
            raise InputError(unknown_name("term", term, _PRIORS))
    if not set(terms) - {"marker"}:
        raise InputError("name at least one of offset, scale, backlash and compliance to fit")
    if "compliance" in terms and not has_mass(robot):
        raise InputError(f"{robot.name} has no masses, so its compliance cannot be fitted")
    return [term for term in _PRIORS if term in terms]


def _regressors(robot: Robot, log: Measurements, terms: list[str]) -> Array:
    """Return (N, terms, n): each joint's error for one unit of each term, as `JointErrors` defines them."""
    known = {"offset": np.ones_like(log.joints), "scale": log.joints, "backlash": -log.directions / 2}
    return np.stack([known[t] if t in known else gravity_torques(robot, log.joints) for t in terms], axis=1)


def _check_spread(log: Measurements, unknowns: int) -> None:
    needed, distinct = math.ceil(unknowns / 3) + _SPARE_SAMPLES, len(np.unique(log.joints.round(3), axis=0))
    if distinct < needed:
        raise InputError(
            f"too few samples: {distinct} different poses, and {unknowns} unknowns need at least {needed}; "
            "measure more poses, or fit fewer terms"
        )
    if len(log.joints) > MAX_SAMPLES:
        raise InputError(f"{len(log.joints)} samples are more than the limit of {MAX_SAMPLES}")
    extents = np.linalg.svd(log.positions - log.positions.mean(axis=0), compute_uv=False)
    if extents[1] <= 0.03 * extents[0]:
        raise InputError("the samples are collinear; spread them over the workspace")


def _check_units(robot: Robot, log: Measurements, marker: Array) -> None:
    def misfit(joints: Array, positions: Array) -> float:
        nominal = _nominal(robot, joints, marker)
        reach = np.median(np.linalg.norm(nominal, axis=1))
        return float(np.median(np.linalg.norm(nominal - positions, axis=1)) / max(reach, 1e-3))

    plausible = 0.25
    if (as_given := misfit(log.joints, log.positions)) < plausible:
        return
    for angle, joints in (("", log.joints), ("degrees", np.radians(log.joints))):
        for length, size in LENGTH_UNITS.items():
            if misfit(joints, log.positions * size) < plausible:
                faults = []
                if angle:
                    faults.append(f"the joints look like degrees: write `{robot.joint_names[0]} (deg)`")
                if size != 1:
                    faults.append(f"the positions look like {length}: write `x ({length})`")
                raise InputError(f"{', and '.join(faults)}, and so on, in the header")
    raise InputError(
        f"the positions lie {as_given:.0%} of the reach from where the joints put the tool of {robot.name}; "
        f"they must be in the frame of {robot.base}, for this robot and this marker"
    )


def _nominal(robot: Robot, joints: Array, marker: Array) -> Array:
    return np.asarray(robot.fk(joints)[:, :3] @ np.append(marker, 1.0))
