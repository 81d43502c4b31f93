"""The path through a model from one link to another, as the tables that the kernels read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robot_kinematics.geometry.arrays import Array, frozen
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.geometry.rotations import rotation_with_z
from robot_kinematics.kinematics.kernels.forward import MULTIPLIER, SLIDES, VARIABLE
from robot_kinematics.kinematics.kernels.search.limits import SPAN, SPAN_START
from robot_kinematics.kinematics.model import Joint, RobotModel

# What writing pi as 3.14 leaves [rad].
_COARSEST_ROUNDING = 2e-3


def _path(model: RobotModel, base: str, link: str) -> list[tuple[Joint, bool]]:
    """Return the joints on the way, each with whether it is passed from child to parent."""
    to_base, to_link = model.joints_down_to(base), model.joints_down_to(link)
    shared = sum(a is b for a, b in zip(to_base, to_link, strict=False))
    return [*((joint, True) for joint in to_base[shared:][::-1]), *((j, False) for j in to_link[shared:])]


def joints_between(model: RobotModel, base: str, link: str) -> tuple[str, ...]:
    """Return the independent joints that move `link` against `base`."""
    moving = (joint.name for joint, _ in _path(model, base, link) if joint.kind != "fixed")
    return tuple(dict.fromkeys(model.drivers[name].leader for name in moving))


def limits_between(model: RobotModel, base: str, link: str, name: str) -> tuple[float, float, float]:
    """Return a joint's lower and upper limit and top speed, within those of its mimics on the way."""
    leader = model.joints[name]
    lower, upper, speed = leader.lower, leader.upper, leader.max_speed
    for joint, _ in _path(model, base, link):
        tie = model.drivers.get(joint.name)
        if joint is leader or not tie or tie.leader != name or not tie.multiplier:
            continue
        speed = min(speed, joint.max_speed / abs(tie.multiplier))
        low, high = sorted((limit - tie.offset) / tie.multiplier for limit in (joint.lower, joint.upper))
        # A range that would leave the leader no travel was left out, or written with the wrong sign.
        if max(lower, low) < min(upper, high):
            lower, upper = max(lower, low), min(upper, high)
    return lower, upper, speed


def as_step(fixed: Array, slides: bool = False, variable: int = 0, multiplier: float = 0.0) -> list[float]:
    """Return a row of the table of `kernels.forward`."""
    return [*fixed[:3].T.flat, slides, variable, multiplier]


def fixed_pose(step: Array) -> Array:
    pose = np.eye(4)
    pose[:3] = step[:12].reshape(4, 3).T
    return pose


def motion_of(step: Array, value: float) -> Array:
    motion, amount = np.eye(4), step[MULTIPLIER] * value
    if step[SLIDES]:
        motion[2, 3] = amount
    else:
        motion[:2, :2] = (math.cos(amount), -math.sin(amount)), (math.sin(amount), math.cos(amount))
    return motion


def step_table(model: RobotModel, base: str, link: str, names: Sequence[str], link_from_end: Array) -> Array:
    """Return the table of `kernels.forward`. Joints that `names` does not drive are at rest."""
    at_rest, variables = model.joint_values({}), {name: i for i, name in enumerate(names)}
    rows, fixed = [], np.eye(4)
    for joint, is_backwards in _path(model, base, link):
        driver = model.drivers.get(joint.name)
        if driver is None or driver.leader not in variables:
            passed = joint.parent_from_child(at_rest.get(joint.name, 0.0))
            fixed = fixed @ (invert_pose(passed) if is_backwards else passed)
            continue
        along_z = np.eye(4)
        along_z[:3, :3] = rotation_with_z(-joint.axis if is_backwards else joint.axis)
        at_zero = joint.parent_from_child(driver.offset)
        before = fixed @ along_z if is_backwards else fixed @ at_zero @ along_z
        rows.append(as_step(before, joint.kind == "prismatic", variables[driver.leader], driver.multiplier))
        fixed = along_z.T @ invert_pose(at_zero) if is_backwards else along_z.T
    return frozen([*rows, as_step(fixed @ link_from_end)])


@dataclass(frozen=True, eq=False)
class Chain:
    """The joints from a base to a tip, with their limits."""

    names: tuple[str, ...]
    steps: Array
    lower: Array
    upper: Array
    # Whether it is what is left of an arm with locked joints, and so has no shoulder, elbow or wrist to name.
    is_part: bool = False

    @cached_property
    def is_serial(self) -> bool:
        """Whether every joint moves by itself, and nothing follows it."""
        return bool(len(self.steps) - 1 == len(self.names) and (self.steps[:-1, MULTIPLIER] == 1).all())

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is serial, and every joint turns."""
        return self.is_serial and not any(self.slides)

    @cached_property
    def rounding(self) -> float:
        """A bound [rad] on how far the description's rounded angles, such as 1.5708, can tilt the tip."""
        between = self.steps[1:-1, 6:9]
        cosines = [self.steps[0, 6:9], between[:, 2], self.steps[-1, 2:9:3]]
        tilts = np.abs(np.concatenate([*cosines, np.hypot(between[:, 0], between[:, 1])]))
        return 1.25 * float(tilts[tilts < _COARSEST_ROUNDING].sum())

    @cached_property
    def hinge_axis(self) -> Array | None:
        """The last axis in the tip's frame, if the arm ends on parallel joints that pitch, with no roll."""
        if not self.is_plain or len(self.names) < 3:
            return None
        tilts = np.hypot(self.steps[1:-1, 6], self.steps[1:-1, 7])
        is_hinge = tilts[-1] < _COARSEST_ROUNDING < tilts.max() and np.hypot(*self.steps[-2, 9:11]) > 1e-6
        return frozen(self.steps[-1, 2:9:3]) if is_hinge else None

    @cached_property
    def slides(self) -> tuple[bool, ...]:
        """For each joint, whether its value is a length."""
        return tuple(bool(self._steps_of(joint)[:, SLIDES].all()) for joint in range(len(self.names)))

    @cached_property
    def lever(self) -> float:
        """A length [m] typical of the arm, by which a turn is weighed against a shift."""
        travel = np.minimum(self.upper - self.lower, 1.0)[list(self.slides)].sum()
        return float(np.linalg.norm(self.steps[1:, 9:12], axis=1).sum() + travel) / 3 or 1.0

    @cached_property
    def default_seed(self) -> Array:
        """Zero if the limits allow it, else the middle of each range."""
        if ((self.lower <= 0) & (self.upper >= 0)).all():
            return frozen(np.zeros(len(self.names)))
        start, span = self.ranges
        return frozen(start + span / 2)

    @cached_property
    def joint_table(self) -> Array:
        """The `joints` array of `kernels.search.descent`."""
        periods = []
        for joint in range(len(self.names)):
            steps = self._steps_of(joint)
            comes_round = not steps[:, SLIDES].any() and not (steps[:, MULTIPLIER] % 1).any()
            periods.append(math.tau if comes_round else 0.0)
        widest = np.where(self.slides, 12 * self.lever, np.where(periods, math.tau, 4 * math.tau))
        span = np.minimum(self.upper - self.lower, widest)
        start = np.clip(-span / 2, self.lower, self.upper - span)
        return frozen([self.lower, self.upper, periods, start, span])

    @property
    def ranges(self) -> tuple[Array, Array]:
        """The start and the length of a finite stretch of each joint's travel that is worth searching."""
        return self.joint_table[SPAN_START], self.joint_table[SPAN]

    @cached_property
    def unlimited(self) -> "Chain":
        infinite = np.full(len(self.names), math.inf)
        return Chain(self.names, self.steps, -infinite, infinite, self.is_part)

    def frames(self, q: Array) -> Array:
        """Return each step's frame, whose z axis is its joint's, and then the tip's."""
        frames, frame = [], np.eye(4)
        for step in self.steps:
            frames.append(frame @ fixed_pose(step))
            frame = frames[-1] @ motion_of(step, q[int(step[VARIABLE])])
        return np.array(frames)

    def _steps_of(self, joint: int) -> Array:
        moving = self.steps[:-1]
        return np.asarray(moving[moving[:, VARIABLE] == joint])
