"""Finding from an arm's geometry which closed form, if any, solves it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robot_kinematics.geometry.arrays import Array, frozen
from robot_kinematics.geometry.rotations import rotation_with_z
from robot_kinematics.kinematics.chain import Chain
from robot_kinematics.kinematics.kernels import exact
from robot_kinematics.kinematics.kernels.subproblems import GENERAL, MEETING_1_2, PARALLEL_1_2, PARALLEL_2_3
from robot_kinematics.kinematics.solvers.lines import Line, axes_of

# A description may miss the ideal geometry by its rounding. Past this it is another arm.
_ROUNDING = 1e-9
# Lines nearer than this to meeting, or to parallel, leave a closed form without digits.
_CLEARLY = 1e-4


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """A kernel of `kernels.exact`, with its `geometry` array."""

    name: str
    kernel: Callable[[], Callable[..., int]]
    most_solutions: int
    geometry: Array


def find_closed_form(chain: Chain) -> ClosedForm | None:
    if not chain.is_plain or len(chain.names) not in (5, 6):
        return None
    frames = chain.frames(np.zeros(len(chain.names)))
    arm = _Arm(axes_of(frames), frames[-1], chain.lever)
    return _five_joint(arm) if len(chain.names) == 5 else _spherical_wrist(arm) or _offset_wrist(arm)


@dataclass(frozen=True, eq=False)
class _Arm:
    """The axes and the tip with every joint at zero."""

    axes: list[Line]
    tip: Array
    lever: float

    def geometry(self, points: list[Array], wrist: Array, defect: float, kind: int = PARALLEL_2_3) -> Array:
        """Return the array that `kernels.subproblems` describes."""
        padding = [np.zeros(3)] * (6 - len(self.axes))
        side, _, last = rotation_with_z(self.axes[-1].direction).T
        in_tip = np.array([wrist - self.tip[:3, 3], last, side]) @ self.tip[:3, :3]
        settings = 5e-13 * max(self.lever, 1.0) + 4 * defect, self.lever, kind
        directions = [axis.direction for axis in self.axes]
        return frozen([*directions, *padding, *points, *padding, wrist, last, side, *in_tip, settings])


def _five_joint(arm: _Arm) -> ClosedForm | None:
    waist, shoulder, elbow, wrist, roll = arm.axes
    defect = max(shoulder.sine_to(elbow), elbow.sine_to(wrist))
    apart = waist.sine_to(shoulder), wrist.sine_to(roll), shoulder.gap_to(elbow), elbow.gap_to(wrist)
    if defect > _ROUNDING or min(apart) < _CLEARLY:
        return None
    geometry = arm.geometry([axis.point for axis in arm.axes], roll.foot_of(arm.tip[:3, 3]), defect)
    return ClosedForm("five-joint closed form", exact.five_joint_kernel, 4, geometry)


def _spherical_wrist(arm: _Arm) -> ClosedForm | None:
    waist, shoulder, elbow, roll, pitch, last = arm.axes
    centre = roll.nearest_to(pitch)
    defect = max(pitch.distance_to(centre), last.distance_to(centre))
    if (
        defect > _ROUNDING
        or min(roll.sine_to(pitch), pitch.sine_to(last), elbow.distance_to(centre)) < _CLEARLY
    ):
        return None
    points, name = [axis.point for axis in arm.axes], "spherical-wrist closed form"
    sine, gap = waist.sine_to(shoulder), waist.gap_to(shoulder)
    if shoulder.sine_to(elbow) <= _ROUNDING and min(sine, shoulder.gap_to(elbow)) >= _CLEARLY:
        geometry = arm.geometry(points, centre, max(defect, shoulder.sine_to(elbow)))
        return ClosedForm(name, exact.spherical_wrist_kernel, 8, geometry)
    if min(sine, gap) >= _CLEARLY:
        kind = GENERAL
    elif min(sine, gap) <= _ROUNDING and max(sine, gap) >= _CLEARLY:
        kind, defect = MEETING_1_2 if gap < sine else PARALLEL_1_2, max(defect, min(sine, gap))
    else:
        return None
    points[0] = waist.nearest_to(shoulder)
    points[1] = shoulder.foot_of(points[0])
    return ClosedForm(name, exact.general_arm_kernel, 8, arm.geometry(points, centre, defect, kind))


def _offset_wrist(arm: _Arm) -> ClosedForm | None:
    waist, shoulder, elbow, roll, pitch, last = arm.axes
    origin, wrist = waist.nearest_to(shoulder), roll.nearest_to(pitch)
    square = (waist, shoulder), (elbow, roll), (roll, pitch)
    defect = max(
        *(abs(a.cosine_to(b)) for a, b in square),
        shoulder.distance_to(origin),
        shoulder.sine_to(elbow),
        pitch.distance_to(wrist),
        abs(float(shoulder.direction @ (wrist - origin))),
    )
    apart = shoulder.gap_to(elbow), elbow.distance_to(wrist), pitch.sine_to(last), last.distance_to(wrist)
    if defect > _ROUNDING or min(apart) < _CLEARLY:
        return None
    points = [origin, origin, elbow.foot_of(origin), wrist, wrist, last.foot_of(wrist)]
    return ClosedForm(
        "offset-wrist polynomial", exact.offset_wrist_kernel, 16, arm.geometry(points, wrist, defect)
    )
