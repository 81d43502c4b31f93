"""Finding from an arm's geometry which closed form, if any, solves it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from robot_kinematics.geometry.arrays import Array, frozen
from robot_kinematics.geometry.rotations import rotation_with_z
from robot_kinematics.kinematics.chain import Chain
from robot_kinematics.kinematics.kernels.closed_forms.five_joint import five_joint_kernel
from robot_kinematics.kinematics.kernels.closed_forms.general_arm import general_arm_kernel
from robot_kinematics.kinematics.kernels.closed_forms.offset_wrist import offset_wrist_kernel
from robot_kinematics.kinematics.kernels.closed_forms.planar import NO_JOINT, planar_kernel
from robot_kinematics.kinematics.kernels.closed_forms.spherical_wrist import spherical_wrist_kernel
from robot_kinematics.kinematics.kernels.closed_forms.subproblems import (
    GENERAL,
    MEETING_1_2,
    PARALLEL_1_2,
    PARALLEL_2_3,
)
from robot_kinematics.kinematics.kernels.closed_forms.three_parallel import three_parallel_kernel
from robot_kinematics.kinematics.kernels.jit import unchecked
from robot_kinematics.kinematics.solvers.general import nudged_poses
from robot_kinematics.kinematics.solvers.lines import Line, axes_of
from robot_kinematics.kinematics.solvers.method import TOLERANCE, most_lean

# A description may miss the ideal geometry by its last digits. Past this it is another arm.
_ROUNDING = 2e-12
# Lines nearer than this to meeting, or to parallel, leave a closed form without digits.
_CLEARLY = 1e-4


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """A kernel of `kernels.closed_forms`, with its `geometry` array."""

    name: str
    kernel: Callable[[], Callable[..., int]]
    most_solutions: int
    geometry: Array
    chain: Chain
    may_doubt: bool = False

    def bind(self) -> Callable[..., int]:
        return partial(unchecked(self.kernel()), self.chain.steps, self.chain.joint_table, self.geometry)

    def candidates(self, pose: Array) -> Array:
        poses, size = nudged_poses(pose, self.chain.lever), len(self.chain.names)
        out = np.empty((len(poses), self.most_solutions, size))
        self.bind()(False, poses, np.zeros((1, size)), out)
        return out.reshape(-1, size)


def find_closed_form(chain: Chain) -> ClosedForm | None:
    size = len(chain.names)
    if size > 6 or not (chain.is_plain or (chain.is_serial and size <= 4)):
        return None
    frames = chain.frames(np.zeros(size))
    arm = _Arm(axes_of(frames), frames[-1], chain)
    if size == 6:
        return _spherical_wrist(arm) or _three_parallel(arm) or _offset_wrist(arm)
    return _five_joint(arm) if size == 5 else _planar(arm)


@dataclass(frozen=True, eq=False)
class _Arm:
    """The axes and the tip with every joint at zero."""

    axes: list[Line]
    tip: Array
    chain: Chain

    def geometry(self, points: list[Array], wrist: Array, defect: float, kind: int = PARALLEL_2_3) -> Array:
        """Return the array that `kernels.closed_forms.subproblems` describes."""
        padding, lever = [np.zeros(3)] * (6 - len(self.axes)), self.chain.lever
        side, _, last = rotation_with_z(self.axes[-1].direction).T
        in_tip = np.array([wrist - self.tip[:3, 3], last, side]) @ self.tip[:3, :3]
        settings = (5e-13 * max(lever, 1.0) + 4 * defect, lever, kind), (TOLERANCE, most_lean(self.chain), 0)
        directions = [axis.direction for axis in self.axes]
        return frozen([*directions, *padding, *points, *padding, wrist, last, side, *in_tip, *settings])


def _planar(arm: _Arm) -> ClosedForm | None:
    slides = [joint for joint, slides in enumerate(arm.chain.slides) if slides]
    turning = [joint for joint, slides in enumerate(arm.chain.slides) if not slides]
    if not turning or len(slides) > 1:
        return None
    last = arm.axes[turning[-1]]
    waist = turning.pop(0) if not slides and arm.axes[0].sine_to(last) >= _CLEARLY else NO_JOINT
    defect = max(arm.axes[joint].sine_to(last) for joint in turning + slides)
    gaps = [arm.axes[a].distance_to(arm.axes[b].point) for a, b in pairwise(turning)]
    if defect > _ROUNDING or len(turning) > 3 or min(gaps, default=1.0) < _CLEARLY:
        return None
    shoulder, elbow = [*turning[:-1], NO_JOINT, NO_JOINT][:2]
    roles = waist, shoulder, elbow, turning[-1], *(slides or [NO_JOINT])
    axes = [last if joint == NO_JOINT else arm.axes[joint] for joint in roles]
    by_role = replace(arm, axes=[*axes, axes[1]])
    geometry = by_role.geometry([axis.point for axis in by_role.axes], arm.tip[:3, 3], defect)
    rows = [*geometry, *rotation_with_z(axes[1].direction).T[:2], roles[:3], (*roles[3:], 0)]
    return ClosedForm("planar closed form", planar_kernel, 2, frozen(rows), arm.chain)


def _three_parallel(arm: _Arm) -> ClosedForm | None:
    waist, shoulder, elbow, pitch, yaw, last = arm.axes
    wrist = yaw.nearest_to(last)
    defect = max(shoulder.sine_to(elbow), shoulder.sine_to(pitch), last.distance_to(wrist))
    sines = waist.sine_to(shoulder), pitch.sine_to(yaw), yaw.sine_to(last)
    if defect > _ROUNDING or min(*sines, shoulder.gap_to(elbow), elbow.gap_to(pitch)) < _CLEARLY:
        return None
    x = np.cross(yaw.direction, shoulder.direction) / shoulder.sine_to(yaw)
    geometry = arm.geometry([*(axis.point for axis in arm.axes[:4]), wrist, wrist], wrist, defect)
    rows = [*geometry, x, np.cross(shoulder.direction, x)]
    return ClosedForm(
        "three-parallel closed form", three_parallel_kernel, 8, frozen(rows), arm.chain, may_doubt=True
    )


def _five_joint(arm: _Arm) -> ClosedForm | None:
    waist, shoulder, elbow, wrist, roll = arm.axes
    defect = max(shoulder.sine_to(elbow), elbow.sine_to(wrist))
    apart = waist.sine_to(shoulder), wrist.sine_to(roll), shoulder.gap_to(elbow), elbow.gap_to(wrist)
    if defect > _ROUNDING or min(apart) < _CLEARLY:
        return None
    geometry = arm.geometry([axis.point for axis in arm.axes], roll.foot_of(arm.tip[:3, 3]), defect)
    return ClosedForm("five-joint closed form", five_joint_kernel, 4, geometry, arm.chain)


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
        return ClosedForm(name, spherical_wrist_kernel, 8, geometry, arm.chain)
    if min(sine, gap) >= _CLEARLY:
        kind = GENERAL
    elif min(sine, gap) <= _ROUNDING and max(sine, gap) >= _CLEARLY:
        kind, defect = MEETING_1_2 if gap < sine else PARALLEL_1_2, max(defect, min(sine, gap))
    else:
        return None
    points[0] = waist.nearest_to(shoulder)
    points[1] = shoulder.foot_of(points[0])
    return ClosedForm(name, general_arm_kernel, 8, arm.geometry(points, centre, defect, kind), arm.chain)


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
    # The polynomial's roots crowd where the wrist can fold back to the shoulder, or swings wide.
    upper, fore, _, offset = apart
    if offset > 0.1 * min(upper, fore) or abs(upper - fore) < 0.02 * upper:
        return None
    points = [origin, origin, elbow.foot_of(origin), wrist, wrist, last.foot_of(wrist)]
    return ClosedForm(
        "offset-wrist polynomial", offset_wrist_kernel, 16, arm.geometry(points, wrist, defect), arm.chain
    )
