"""What every task needs of an arm: checked moves, progress reports and a way to be cancelled."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import ArrivalError, LinkError
from robot_kinematics.drivers.protocols import Arm, Grip
from robot_kinematics.errors import CancelledError, InputError, MotionError, unknown_name
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import Clearance
from robot_kinematics.motion.planner import ROOMY, MotionPlanner, Waypoint
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.uncertainty.moves import shifted
from robot_kinematics.workcell.obstacles import Obstacle
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell

# An arm this near [rad] its last goal is taken to be there, so that its errors do not add up.
_AT_SETPOINT = 0.08
# A tool that stops this far [m] short of a contact pose is leaning on the block.
_LEANING = 0.015
# For a tool that may be pressed on a block.
RESTING = Clearance(-0.003, -0.01)
_BACK_OFF_HEIGHTS = (0.06, 0.1, 0.04)
_TICK = 0.02
_log = logging.getLogger("robot_kinematics")


@dataclass(frozen=True, eq=False)
class Progress:
    """A step that is about to start: how much of the task is done, its time so far [s], the tip's goal.

    A task that is planned as a whole reports once the joints at all its `waypoints`.
    """

    step: str
    fraction: float
    seconds: float
    target: Array | None = None
    waypoints: Sequence[Array] = ()


class Mover:
    """Moves an arm in a workcell. A move that cannot be made raises `MotionError`, and the arm holds."""

    def __init__(self, arm: Arm, workcell: Workcell) -> None:
        if tuple(arm.robot.joint_names) != tuple(workcell.robot.joint_names):
            raise InputError(f"the workcell is for {workcell.robot.name}, but the arm is {arm.robot.name}")
        self.arm, self.workcell = arm, workcell
        self.planner = MotionPlanner(workcell)
        # What it knows without a camera: the blocks that it was told of, and what its moves did to them.
        self.remembered, self.knows_table = workcell.scene, False
        # In simulation nobody else touches the blocks.
        self.is_simulated = False
        self.moves_begun = 0
        self.unchecked = self.planner.checker.unchecked
        self.on_warning: Callable[[str], None] = _log.warning
        self._unsaid = list(self.unchecked)
        self._cut_short: Trajectory | None = None
        # How far each joint is believed to lie from its reading. Moves allow for it.
        self.offsets = np.zeros(len(arm.robot.joint_names))
        self._token, self._is_in_task = CancelToken(), False
        self._setpoint: Array | None = None
        self._listener: Callable[[Progress], None] | None = None
        self._began = self._fraction = 0.0
        self._under_way: tuple[Trajectory, PlanningScene] | None = None
        self._obstacle_lock = threading.Lock()

    def begin(
        self, progress: Callable[[Progress], None] | None = None, token: CancelToken | None = None
    ) -> None:
        """Start a task's clock, and send its reports to `progress`. Once cancelled, it moves no more."""
        self._token, self._is_in_task = token or self._token, True
        self._unsaid = list(self.unchecked)
        self._listener, self._began, self._fraction = progress, self.arm.now(), 0.0

    def end(self) -> float:
        """Forget the task's listener and any cancel that came too late, and return its time [s]."""
        self._listener, self._token, self._is_in_task = None, CancelToken(), False
        return self.arm.now() - self._began

    def report(
        self,
        step: str,
        fraction: float | None = None,
        target: Array | None = None,
        waypoints: Sequence[Array] = (),
    ) -> None:
        self._fraction = max(self._fraction, fraction or 0.0)
        if self._listener:
            self._listener(Progress(step, self._fraction, self.arm.now() - self._began, target, waypoints))
        with self.cancellable():
            pass

    def warn(self, text: str) -> None:
        """Tell the user something that they should know before the arm moves."""
        self.on_warning(text)
        self.report(text)

    def cancel(self) -> None:
        """From any thread: end the running or the next move with `CancelledError`. Nothing is let go."""
        token = self._token
        # For an `Arm` of the user's own, which may know of no tokens.
        self.arm.cancel()
        token.cancel()

    @contextmanager
    def cancellable(self) -> Iterator[None]:
        """Put the run's token in force. A script, unlike a task, may go on once it has heard of a cancel."""
        try:
            self._token.check()
            with self._token.in_force():
                yield
        except CancelledError:
            if not self._is_in_task:
                self._token = CancelToken()
            raise

    def joints(self) -> Array:
        """Return the joints that the next move starts from."""
        measured, robot = self.arm.joints() + self.offsets, self.workcell.robot
        if self._setpoint is not None and np.abs(measured - self._setpoint).max() < _AT_SETPOINT:
            return self._setpoint
        return np.asarray(np.clip(measured, robot.lower, robot.upper))

    @property
    def scene(self) -> PlanningScene:
        """What every move must keep clear of, besides the table and the arm itself."""
        self._catch_up()
        return replace(self.remembered, obstacles=self.workcell.obstacles)

    def surroundings(self) -> PlanningScene:
        return self.scene

    def learn_table(self, scene: PlanningScene) -> None:
        """Forget what moves have done to the blocks, and believe this instead."""
        self.remembered, self.knows_table, self._cut_short = scene, True, None

    def set_obstacles(self, obstacles: Iterable[Obstacle], at: Array | None = None) -> str:
        """From any thread: replace the obstacles. If one blocks the move under way, hold, and return why.

        `at` are the arm's joints now, if they are known: what lies behind them blocks nothing.
        """
        given = list(obstacles) if isinstance(obstacles, Iterable) else [None]
        if not all(isinstance(obstacle, Obstacle) for obstacle in given):
            raise InputError("obstacles are a list of Obstacle")
        with self._obstacle_lock:
            old = {obstacle.name: obstacle for obstacle in self.workcell.obstacles}
            kept = tuple(old[o.name] if o.name in old and o.is_like(old[o.name]) else o for o in given)
            self.workcell = self.planner.workcell = replace(self.workcell, obstacles=kept)
            self.remembered = replace(self.remembered, obstacles=kept)
            if self._under_way is None:
                return ""
            trajectory, scene = self._under_way
            if not (contact := self.planner.new_contact(trajectory, replace(scene, obstacles=kept), at)):
                return ""
            reason = f"the arm holds, since {contact}, which is new"
            self._token.cancel(reason)
            self.arm.cancel()
            return reason

    def plan(self, waypoints: Sequence[Waypoint], around: PlanningScene | None = None) -> Trajectory:
        """Plan from where the arm is. A tool that is down among things backs straight up first."""
        start, scene = self.joints(), around or self.scene
        if not waypoints[0].straight and self.planner.checker.first_contact(start[None], scene, ROOMY):
            for height in _BACK_OFF_HEIGHTS:
                above = self.workcell.tip_pose(start)
                above[2, 3] += height
                try:
                    up = Waypoint(above, straight=True, clearance=RESTING)
                    return self.planner.plan(start, [up, *waypoints], scene)
                except MotionError:
                    continue
        return self.planner.plan(start, waypoints, scene)

    def scene_after(
        self, scene: PlanningScene, trajectory: Trajectory, until: Array | None = None
    ) -> PlanningScene:
        """Return the scene once the tool has been along a trajectory, or as far as the joints `until`."""
        if not scene.is_lenient:
            return scene
        path = trajectory.at(
            np.linspace(0.0, trajectory.duration, math.ceil(trajectory.duration / _TICK) + 1)
        )
        if until is not None:
            path = path[: np.linalg.norm(path - until, axis=1).argmin() + 1]
        return self.workcell.scene_after(scene, self.workcell.tip_pose(path))

    def follow(self, trajectory: Trajectory, may_lean: bool = False) -> None:
        """Run a planned trajectory. With `may_lean`, a block at its end may stop the tool just short."""
        while self._unsaid:
            self.warn(self._unsaid.pop(0))
        scene = self.scene
        with self._obstacle_lock:
            if contact := self.planner.new_contact(
                trajectory, replace(scene, obstacles=self.workcell.obstacles)
            ):
                raise MotionError(f"{contact}, which this move was not planned round")
            self._under_way = trajectory, scene
        goal, self._setpoint = trajectory.positions[-1], None
        sent, self.moves_begun = trajectory, self.moves_begun + 1
        if self.offsets.any():
            sent = shifted(trajectory, -self.offsets, -self.offsets, self.workcell.robot)
        self._cut_short = trajectory if self.scene.is_lenient else None
        try:
            with self.cancellable():
                self.arm.follow(sent)
        except MotionError as error:
            if not (may_lean and isinstance(error, ArrivalError) and self._is_leaning(goal)):
                if not isinstance(error, LinkError):
                    with suppress(MotionError):
                        self._catch_up()
                raise
        finally:
            self._under_way = None
        self._setpoint = goal
        self._remember(trajectory)

    def _is_leaning(self, goal: Array) -> bool:
        wanted, actual = self.workcell.tip_pose(np.array([goal, self.arm.joints()]))[:, :3, 3]
        return bool(np.linalg.norm(wanted - actual) <= _LEANING)

    def _catch_up(self) -> None:
        """Remember how far the arm got in a move that was cut short. A lost arm tells that only later."""
        if self._cut_short is not None:
            self._remember(self._cut_short, self.arm.joints() + self.offsets)

    def _remember(self, trajectory: Trajectory, until: Array | None = None) -> None:
        self.remembered, self._cut_short = self.scene_after(self.remembered, trajectory, until), None

    def move(self, *waypoints: Waypoint) -> None:
        if not waypoints or not all(isinstance(waypoint, Waypoint) for waypoint in waypoints):
            raise InputError("move takes one or more waypoints, such as Waypoint(joints)")
        self.follow(self.plan(waypoints))

    def grip(self, gap: float) -> Grip:
        with self.cancellable():
            return self.arm.grip(gap)

    def home(self) -> None:
        self.move(Waypoint(self.workcell.home))

    def sleep(self) -> None:
        """Fold the arm into its sleep pose. The torque stays on."""
        poses = self.workcell.robot.named_poses
        if "sleep" not in poses:
            raise InputError(unknown_name("pose", "sleep", poses))
        self.move(Waypoint(np.array(poses["sleep"])))
