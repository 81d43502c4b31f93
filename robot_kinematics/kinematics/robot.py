"""The `Robot`: one chain of a model, and everything that can be asked of it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy import empty, ndarray
from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.geometry.arrays import (
    FLOAT,
    Array,
    as_direction,
    as_finite,
    as_floats,
    as_positive,
    frozen,
)
from robot_kinematics.geometry.poses import as_pose, invert_pose
from robot_kinematics.kinematics.chain import Chain, joints_between, limits_between, step_table
from robot_kinematics.kinematics.descriptions.urdf_export import with_limits, write_urdf
from robot_kinematics.kinematics.forward import jacobians_at, poses_at
from robot_kinematics.kinematics.goal import Goal
from robot_kinematics.kinematics.joint_values import JointValues, as_joint_rows, as_joints
from robot_kinematics.kinematics.kernels.forward import fk_kernel, jacobian_kernel
from robot_kinematics.kinematics.kernels.jit import unchecked
from robot_kinematics.kinematics.model import RobotModel
from robot_kinematics.kinematics.results import IkResult, IkResultBatch, IkSolutions, IkSolutionsBatch, widen
from robot_kinematics.kinematics.singularities import TOLERANCE, Singularity, analyse
from robot_kinematics.kinematics.solvers import inverse
from robot_kinematics.kinematics.solvers.grasp import GraspResult, solve_grasp
from robot_kinematics.kinematics.solvers.locked import find_lock
from robot_kinematics.kinematics.solvers.path import IkPath, solve_path
from robot_kinematics.kinematics.solvers.solver import Solver

if TYPE_CHECKING:
    from collections.abc import Callable

_POSE_SHAPE = (4, 4)
_AXES, _ROWS = ("base", "tool"), ("linear_first", "angular_first")


@dataclass(frozen=True)
class RobotSettings:
    """What a URDF cannot say, by joint name."""

    max_speed: Mapping[str, float] = field(default_factory=dict)
    max_acceleration: Mapping[str, float] = field(default_factory=dict)
    poses: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


class Robot:
    """The chain from link `base` to link `tip`, and on to a tool. Get one from `load_robot`.

    Joints go in the order of `joint_names`, or by name in a mapping. `fk`, `jacobian`, `ik` and `ik_all`
    take one item or a stack of them. A limit that the arm does not have is infinite.
    """

    def __init__(
        self,
        model: RobotModel,
        base: str,
        tip: str,
        settings: RobotSettings | None = None,
        tip_from_tool: Array | None = None,
    ) -> None:
        self.model, self.name, self.base, self.tip = model, model.name, base, tip
        self._settings = settings = settings or RobotSettings()
        self.tip_from_tool = frozen(np.eye(4) if tip_from_tool is None else tip_from_tool)
        self.joint_names = names = joints_between(model, base, tip)
        if not names:
            raise InputError(f"no joint moves between {base} and {tip}")
        joints = [model.joints[name] for name in names]
        lower, upper, speeds = zip(*(limits_between(model, base, tip, name) for name in names), strict=True)
        self.lower, self.upper = frozen(lower), frozen(upper)
        self.max_speed = frozen([settings.max_speed.get(*own) for own in zip(names, speeds, strict=True)])
        self.max_acceleration = frozen([settings.max_acceleration.get(name, math.inf) for name in names])
        self._steps = step_table(model, base, tip, names, self.tip_from_tool)
        self._chain = Chain(names, self._steps, self.lower, self.upper)
        self.named_poses: Mapping[str, Array] = {"home": self._chain.default_seed} | {
            name: frozen([pose.get(j.name, j.rest) for j in joints]) for name, pose in settings.poses.items()
        }
        self._link_steps: dict[str, Array] = {}
        self._size, self._jacobian_shape = len(names), (6, len(names))
        # These take only one row of float64, and do not check that.
        self._fk = partial(self._first_call, "_fk", fk_kernel)
        self._jacobian = partial(self._first_call, "_jacobian", jacobian_kernel)

    def __repr__(self) -> str:
        return f"Robot({self.name!r}, {len(self.joint_names)} joints, {self.base} to {self.tip})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Robot, (self.model, self.base, self.tip, self._settings, self.tip_from_tool)

    def with_tool(self, tip_from_tool: ArrayLike) -> Robot:
        """Return a robot whose tip is a tool fixed to this one's tip."""
        tool = self.tip_from_tool @ as_pose(tip_from_tool, "tip_from_tool")
        return Robot(self.model, self.base, self.tip, self._settings, tool)

    def with_tip(self, link: str) -> Robot:
        """Return the robot from the same base to another link, with no tool."""
        return Robot(self.model, self.base, self.model.find_link(link), self._settings)

    def within(self, lower: JointValues | None = None, upper: JointValues | None = None) -> Robot:
        """Return this robot with its joints kept within these limits as well as its own.

        Give a value for every joint, or for some by name. A named pose moves to the nearest that is allowed.
        """
        low = np.maximum(self.lower, self._limits(lower, self.lower, "the lower limits"))
        high = np.minimum(self.upper, self._limits(upper, self.upper, "the upper limits"))
        changed = {}
        for i, name in enumerate(self.joint_names):
            if not low[i] <= high[i] or low[i] == math.inf or high[i] == -math.inf:
                raise InputError(f"no value of {name} lies between lower {low[i]:g} and upper {high[i]:g}")
            if low[i] > self.lower[i] or high[i] < self.upper[i]:
                changed[name] = float(low[i]), float(high[i])
        model = with_limits(self.model, changed)
        poses = {
            name: {j: min(max(q, model.joints[j].lower), model.joints[j].upper) for j, q in pose.items()}
            for name, pose in self._settings.poses.items()
        }
        return Robot(model, self.base, self.tip, replace(self._settings, poses=poses), self.tip_from_tool)

    def joints_from(self, values: Mapping[str, float]) -> Array:
        """Return the chain's joints from values by name. Others are ignored; a missing one is an error."""
        return as_joints(values, self.joint_names)

    def slides(self, joint: str) -> bool:
        """Tell whether a joint's value is a length, and not an angle."""
        return self.model.joints[joint].kind == "prismatic"

    @property
    def has_tool(self) -> bool:
        return not np.array_equal(self.tip_from_tool, np.eye(4))

    @property
    def is_redundant(self) -> bool:
        """Whether it has more joints than its tip has freedoms, so that a pose has endless solutions."""
        return self._solver.rank < self._solver.size

    @property
    def ik_method(self) -> str:
        """How whole poses are solved, which follows from the geometry."""
        return self._solver.method.name if self._solver.method else "numerical search"

    @cached_property
    def approach_axis(self) -> Array:
        """The direction in which the tool points, in its own axes: outwards along the last joint's axis."""
        frames = self._chain.frames(self._chain.default_seed)
        flange = (frames[-1] @ invert_pose(self.tip_from_tool))[:3, 3]
        axis, reach = frames[-2, :3, 2], flange - frames[-2, :3, 3]
        if self._chain.hinge_axis is not None and np.linalg.norm(np.cross(axis, reach)) < 1e-6:
            # A hinge with no hand: the forearm points, as it lies with that joint at 0.
            frames = self._chain.frames(np.zeros(len(self.joint_names)))
            axis, reach = frames[-2, :3, 2], frames[-2, :3, 3] - frames[-3, :3, 3]
            return frozen(as_direction(reach - axis * (axis @ reach), 3, "the forearm") @ frames[-1, :3, :3])
        if abs(axis @ reach) < 0.1 * np.linalg.norm(reach) - 1e-9:  # A hinge: the last link itself points.
            axis = reach / np.linalg.norm(reach)
        outwards = (axis @ (flange - origin) for origin in frames[-2::-1, :3, 3])
        sign = math.copysign(1.0, next((along for along in outwards if abs(along) > 1e-9), 1.0))
        return frozen((sign * axis @ frames[-1, :3, :3]).round(15) + 0.0)

    def fk(self, q: JointValues, link: str | None = None) -> Array:
        """Return the pose of the tip, or of any link, in the base: (4, 4), or (N, 4, 4) for N rows."""
        if link is None:
            values = q if type(q) is ndarray and q.dtype is FLOAT else as_joint_rows(q, self.joint_names)
            if (
                values.ndim == 1
                and len(values) == self._size
                and self._fk(values, pose := empty(_POSE_SHAPE))
            ):
                return pose
        return poses_at(*self._to_link(q, link, None))

    def fk_all(self, q: JointValues) -> dict[str, Array]:
        """Return every link's pose in the base. Joints off the chain are at rest unless `q` names them."""
        if isinstance(q, Mapping) or as_joint_rows(q, self.joint_names).ndim == 1:
            poses = self.model.link_poses(self._all_joints(q))
            base_from_root = invert_pose(poses[self.base])
            return {link: base_from_root @ pose for link, pose in poses.items()}
        return {link: self.fk(q, link) for link in self.model.links}

    def jacobian(
        self,
        q: JointValues,
        link: str | None = None,
        point: ArrayLike | None = None,
        axes: str = "base",
        rows: str = "linear_first",
    ) -> Array:
        """Return the (6, n) map from joint speeds to the tip's velocity, or (N, 6, n).

        Or to that of another `link`, or of a `point` given in that frame. `axes` is `base` or `tool` (the
        frame's own), and `rows` is `linear_first` or `angular_first`.
        """
        if link is None and point is None and axes == "base" and rows == "linear_first":
            values = q if type(q) is ndarray and q.dtype is FLOAT else as_joint_rows(q, self.joint_names)
            if (
                values.ndim == 1
                and len(values) == self._size
                and self._jacobian(values, jacobian := empty(self._jacobian_shape))
            ):
                return jacobian
        for kind, given, known in (("axes", axes, _AXES), ("row order", rows, _ROWS)):
            if given not in known:
                raise InputError(unknown_name(kind, given, known))
        steps, values, names = self._to_link(q, link, point)
        jacobian = jacobians_at(steps, values, names)[..., : len(self.joint_names)]
        if axes == "tool":
            tool_from_base = poses_at(steps, values, names)[..., :3, :3].swapaxes(-1, -2)
            halves = tool_from_base @ jacobian[..., :3, :], tool_from_base @ jacobian[..., 3:, :]
            jacobian = np.concatenate(halves, axis=-2)
        return jacobian if rows == "linear_first" else np.roll(jacobian, 3, axis=-2)

    def singularity(self, q: JointValues, tolerance: float = TOLERANCE) -> Singularity:
        """Say how near a singularity the arm is. A larger `tolerance`, say 0.05, warns earlier."""
        values = as_joints(q, self.joint_names)
        return analyse(self._chain, self._solver.rank, values, as_positive(tolerance, "the tolerance"))

    # A type checker cannot tell one pose from a stack in an array, so it takes an array for one pose.
    @overload
    def ik(
        self,
        goal: Sequence[Goal] | Sequence[Array],
        seed: JointValues | None = None,
        *,
        locked: Mapping[str, float] | None = None,
    ) -> IkResultBatch: ...
    @overload
    def ik(
        self,
        goal: Goal | ArrayLike,
        seed: JointValues | None = None,
        *,
        locked: Mapping[str, float] | None = None,
    ) -> IkResult: ...
    def ik(
        self,
        goal: inverse.Goals,
        seed: JointValues | None = None,
        *,
        locked: Mapping[str, float] | None = None,
    ) -> IkResult | IkResultBatch:
        """Return an `IkResult`: one solution within the limits, near the seed, of a pose or a `Goal`.

        A stack of poses or a list of goals gives an `IkResultBatch`. `locked` holds joints still, by name.
        """
        if type(goal) is ndarray and goal.shape == _POSE_SHAPE and not locked:
            return inverse.solve_one(self._solver, as_floats(goal, "the goal"), seed)
        if not locked:
            return inverse.solve(self._solver, self.approach_axis, goal, seed)
        lock = find_lock(self._solver, locked, within_limits=True)
        return widen(inverse.solve(lock.solver, self.approach_axis, goal, lock.narrowed(seed)), lock.widened)

    @overload
    def ik_all(
        self,
        pose: Sequence[Array],
        within_limits: bool = True,
        seed: JointValues | None = None,
        *,
        locked: Mapping[str, float] | None = None,
    ) -> IkSolutionsBatch: ...
    @overload
    def ik_all(
        self,
        pose: Goal | ArrayLike,
        within_limits: bool = True,
        seed: JointValues | None = None,
        *,
        locked: Mapping[str, float] | None = None,
    ) -> IkSolutions: ...
    def ik_all(
        self,
        pose: inverse.Goals,
        within_limits: bool = True,
        seed: JointValues | None = None,
        *,
        locked: Mapping[str, float] | None = None,
    ) -> IkSolutions | IkSolutionsBatch:
        """Return `IkSolutions`: every solution of a pose. A stack of poses gives an `IkSolutionsBatch`."""
        if type(pose) is ndarray and pose.shape == _POSE_SHAPE and not locked:
            found = self._solve_all_of_one(pose, within_limits, seed)
            if found is not None:
                return found
        lock = find_lock(self._solver, locked, within_limits) if locked else None
        solver = lock.solver if lock else self._solver
        # A lock may leave six joints short of a freedom. Their families are still worth listing.
        if solver.rank < solver.size and not (lock and solver.size <= 6):
            raise InputError(
                f"with {solver.size} joints for {solver.rank} freedoms this arm is redundant, so a pose has "
                f"endless solutions; lock {solver.size - solver.rank} of them, or use ik with a seed"
            )
        if lock:
            return widen(
                inverse.solve_all(solver, pose, bool(within_limits), lock.narrowed(seed)), lock.widened
            )
        return inverse.solve_all(solver, pose, bool(within_limits), seed)

    def ik_path(
        self, poses: ArrayLike | Sequence[Goal | ArrayLike], seed: JointValues | None = None
    ) -> IkPath:
        """Follow straight lines through poses or `Goal`s, on the branch nearest the seed."""
        return solve_path(self._solver, self.approach_axis, poses, inverse.as_seeds(self._solver, seed, 1))

    def ik_grasp(
        self, position: ArrayLike, yaw: float | None = None, seed: JointValues | None = None
    ) -> GraspResult:
        """Reach a point from above with this yaw, else level, else at the steepest pitch that solves."""
        seeds = inverse.as_seeds(self._solver, seed, 1)
        return solve_grasp(self._solver, self.approach_axis, position, yaw, seeds)

    def to_urdf(self) -> str:
        """Return the whole model as URDF. A tool becomes a link named `tool`."""
        return write_urdf(self.model, self.tip, self.tip_from_tool if self.has_tool else None)

    def to_screws(self) -> tuple[Array, Array]:
        """Return the (n, 6) screw axes in the base, angular part first, and the tip's pose at zero."""
        if len(self._steps) - 1 != len(self.joint_names):
            raise InputError(f"{self.name} has mimic joints on its chain, which screw axes cannot express")
        zero = np.zeros(len(self.joint_names))
        home, (linear, angular) = self.fk(zero), np.split(self.jacobian(zero).T, 2, axis=1)
        return np.hstack([angular, linear + np.cross(home[:3, 3], angular)]), home

    def warm_up(self) -> None:
        """Compile or load every kernel that this robot uses, so that no later call waits for it."""
        q = self.named_poses["home"]
        for values in (q, q[None]):
            self.jacobian(values)
            self.ik(self.fk(values))
        if not self.is_redundant:
            self.ik_all(self.fk(q))
            self._solver.warm_up()

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self._chain)

    @cached_property
    def _solve_all_of_one(self) -> Callable[[Array, bool, JointValues | None], IkSolutions | None]:
        return inverse.single_solver(self._solver)

    def _first_call(self, name: str, kernel: Callable[[], Callable[..., bool]], q: Array, out: Array) -> bool:
        """Put a kernel in the place of this call. A cached property would add a twentieth to each FK."""
        setattr(self, name, bound := partial(unchecked(kernel()), self._steps))
        return bound(q, out)

    def _limits(self, given: JointValues | None, own: Array, what: str) -> Array:
        if given is None:
            return own
        if isinstance(given, Mapping):
            for name in given.keys() - self.joint_names:
                raise InputError(unknown_name("joint", name, self.joint_names))
            given = {**dict(zip(self.joint_names, own.tolist(), strict=True)), **given}
        limits = as_joint_rows(given, self.joint_names, what)
        if limits.ndim != 1:
            raise InputError(f"{what} must be one row of {len(own)} values, not shape {limits.shape}")
        return limits

    def _all_joints(self, q: JointValues) -> dict[str, float]:
        """Return the chain's joints, and then any other independent joint that `q` names."""
        if not isinstance(q, Mapping):
            return dict(zip(self.joint_names, as_joints(q, self.joint_names).tolist(), strict=True))
        others = (name for name in self.model.independent_joints if name in q)
        names = list(dict.fromkeys([*self.joint_names, *others]))
        return dict(zip(names, as_joints(q, names).tolist(), strict=True))

    def _to_link(
        self, q: JointValues, link: str | None, point: ArrayLike | None
    ) -> tuple[Array, Array, tuple[str, ...]]:
        """Return the steps to a point on a link, the values that drive them, and their names."""
        steps, names = self._steps, self.joint_names
        if link is not None:
            link = self.model.find_link(link)
            if isinstance(q, Mapping):
                names = tuple(self._all_joints(q))
                steps = step_table(self.model, self.base, link, names, np.eye(4))
            elif link in self._link_steps:
                steps = self._link_steps[link]
            else:
                steps = self._link_steps[link] = step_table(self.model, self.base, link, names, np.eye(4))
        if point is not None:
            steps = steps.copy()
            steps[-1, 9:12] += as_finite(point, (3,), "the point") @ steps[-1, :9].reshape(3, 3)
        return steps, as_joint_rows(q, names), names
