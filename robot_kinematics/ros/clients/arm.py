"""An `Arm` on the ROS graph: our arm node, or any arm with the `control_msgs` actions."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from std_srvs.srv import SetBool, Trigger

from robot_kinematics.drivers import limits
from robot_kinematics.drivers.cancel import CancelToken, current_token
from robot_kinematics.drivers.faults import ArrivalError, HardwareError, LinkError, TrackingError
from robot_kinematics.drivers.protocols import Grip
from robot_kinematics.errors import CancelledError, InputError, MotionError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.clients.controllers.goals import GoalRunner, RejectedError
from robot_kinematics.ros.clients.controllers.gripper import Gripper
from robot_kinematics.ros.clients.controllers.link import ArmLink
from robot_kinematics.ros.clients.controllers.settings import GripperSettings, MoveSettings
from robot_kinematics.ros.clients.controllers.trajectory import OPTIONAL_SERVICE_TIMEOUT, TrajectoryController
from robot_kinematics.ros.parameters.table import TRAJECTORY_ACTION
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import Node

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.workcell.workcell import Workcell

# A Niryo One calibrates itself in well under this.
PREPARE_TIMEOUT = 150.0
# An arm that takes longer than this to prepare is calibrating, which nothing can cut short.
_BRIEF_PREPARE = 2.0
_HOLD_DURATION = 0.1
_FAILURES = {
    FollowJointTrajectory.Result.PATH_TOLERANCE_VIOLATED: TrackingError,
    FollowJointTrajectory.Result.GOAL_TOLERANCE_VIOLATED: ArrivalError,
}


class ArmServices:
    """The arm node's services, which need no knowledge of its robot. A refusal raises `MotionError`."""

    def __init__(self, node: Node, patience: float = 0.0, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.prepare, self.status, self._stop, self._reset = (
            ServiceCaller(node, Trigger, f"arm/{name}", patience, timeout)
            for name in ("prepare", "status", "stop", "reset")
        )
        self._set_limp = ServiceCaller(node, SetBool, "arm/set_limp", patience, timeout)

    def is_ready(self) -> bool:
        return self._stop.is_ready()

    def stop(self) -> str:
        return _granted(self._stop.ask())

    def reset(self) -> str:
        return _granted(self._reset.ask())

    def set_limp(self, limp: bool) -> str:
        return _granted(self._set_limp.ask(data=limp))


def _granted(response: Any) -> str:
    if not response.success:
        raise MotionError(response.message)
    return str(response.message)


class RosArm:
    """Calls block, so they are for any thread but the one that runs the node's callbacks.

    A call raises `LinkError` once the arm has been silent for `timeout` seconds. The fingers of `workcell`
    give the units of a gripper that is not the arm node's.
    """

    def __init__(
        self,
        node: Node,
        robot: Robot,
        trajectory_action: str = TRAJECTORY_ACTION.default,
        gripper_action: str = "arm/gripper_cmd",
        timeout: float = DEFAULT_TIMEOUT,
        *,
        workcell: Workcell | None = None,
        moves: MoveSettings | None = None,
        gripper: GripperSettings | None = None,
    ) -> None:
        self.robot = robot
        # Is shown each trajectory before it is sent.
        self.on_follow: Callable[[Trajectory], None] = lambda _: None
        self._node, self._timeout = node, timeout
        self._link = link = ArmLink(node, robot.name, robot.joint_names, timeout)
        self._runner = GoalRunner(link)
        self._controller = TrajectoryController(node, trajectory_action, moves or MoveSettings())
        fingers = workcell.tool.jaws if workcell else None
        self._gripper = Gripper(
            link, self._runner, gripper_action, robot, fingers, gripper or GripperSettings()
        )
        self._services = ArmServices(node, timeout, timeout)
        self._running_calls: list[CancelToken] = []
        self._wanted_since = 0.0

    @classmethod
    def from_parameters(cls, node: Node, robot: Robot, workcell: Workcell | None = None) -> RosArm:
        """Declare the parameters by which a node finds and drives its arm, and return that arm."""
        setting = node.setting
        return cls(
            node,
            robot,
            node.declare(TRAJECTORY_ACTION),
            setting("gripper_action", "arm/gripper_cmd", "What moves the fingers."),
            setting("timeout", 30.0, "A task fails once the arm has been silent for this long [s]."),
            workcell=workcell,
            moves=MoveSettings.from_parameters(node),
            gripper=GripperSettings.from_parameters(node),
        )

    def now(self) -> float:
        link, node = self._link, self._node
        link.wait_for(lambda: link.arm_heard_at)
        if link.simulated_time is None and node.count_publishers(node.resolve_topic_name("clock")):
            wait_until(node, lambda: link.simulated_time is not None, self._timeout, "no clock has come")
        return time.monotonic() if link.simulated_time is None else link.simulated_time

    def wait(self, seconds: float) -> None:
        with self._call() as token:
            self._link.wait_for(lambda: self._link.arm_heard_at, token)
            end = self.now() + seconds
            self._link.wait_for(lambda: self.now() >= end, token)

    def joints(self) -> Array:
        """Return joints that were measured after the last command ended."""
        try:
            return self._fresh_joints()
        except LinkError as error:
            raise self._with_cause(error) from None

    def last_joints(self) -> Array:
        """Return the joints last heard, without waiting."""
        return self.robot.joints_from(self._link.joints)

    def prepare(self) -> None:
        link, service = self._link, self._services.prepare
        with self._call() as token:
            self._fresh_joints(token)
            waited = link.stopwatch()
            link.wait_for(lambda: service.is_ready() or waited() > OPTIONAL_SERVICE_TIMEOUT, token)
            if not service.is_ready():
                return
            link.check_wanted(token)
            answer, began = service.send(), time.monotonic()

            def is_answered() -> bool:
                if (seconds := time.monotonic() - began) > PREPARE_TIMEOUT:
                    raise LinkError(f"the service {service.name} did not answer within {PREPARE_TIMEOUT:g} s")
                if token.reason and seconds > _BRIEF_PREPARE and not answer.done():
                    raise CancelledError(f"{token.reason}; a calibration that has begun runs to its end")
                return bool(answer.done())

            link.wait_for(is_answered)
            token.check()
            _granted(answer.result())

    def follow(self, trajectory: Trajectory) -> None:
        controller = self._controller
        with self._call() as token:
            self.on_follow(trajectory)
            self._link.find(controller.action.is_ready, f"the action {controller.action.name}", token)
            controller.identify(self._timeout)
            if controller.is_arm_node:
                self._play(trajectory, token)
                return
            # No supervisor stands before this arm.
            q = self._fresh_joints(token)
            limits.check_start(self.robot, trajectory, q, controller.tolerances.start)
            limits.check_positions(self.robot, trajectory, q)
            feedback = self._play(limits.within_speed(self.robot, trajectory, 1.0), token)
            if not controller.adds_noise:
                self._check_arrival(trajectory.positions[-1], feedback, token)

    def grip(self, gap: float) -> Grip:
        with self._call() as token:
            try:
                return self._gripper.grip(gap, token)
            except MotionError as error:
                # The action's result has no field for a reason.
                raise self._with_cause(error) if type(error) is MotionError else error from None

    def set_limp(self, limp: bool) -> None:
        self._ask(lambda: self._services.set_limp(limp))

    def stop(self) -> None:
        """Hold the arm, and have it refuse goals until `reset`."""
        self._ask(self._services.stop)

    def reset(self) -> None:
        self._ask(self._services.reset)

    def status(self) -> tuple[bool, str]:
        """Return whether the arm takes goals, and its last problem."""
        response = self._services.status.ask()
        return response.success, response.message

    def cancel(self) -> None:
        """End the running move or wait, if there is one, with `CancelledError`. It suits any thread."""
        for token in list(self._running_calls):
            token.cancel()

    def why_closing(self) -> str:
        """For a node that is shutting down: say that the arm's node has died, if it has."""
        return str(self._link.closing_error())

    @contextmanager
    def _call(self) -> Iterator[CancelToken]:
        token = current_token()
        self._running_calls.append(token)
        try:
            self._link.check_wanted(token)
            yield token
        except (LinkError, RejectedError) as error:
            raise self._with_cause(error) from None
        finally:
            self._wanted_since = time.monotonic()
            self._running_calls.remove(token)

    def _fresh_joints(self, token: CancelToken | None = None) -> Array:
        since = max(self._wanted_since, time.monotonic() - 1.0)
        self._link.wait_for(lambda: self._link.arm_heard_at > since, token)
        joints = self._link.joints
        if not np.isfinite(q := [joints[name] for name in self.robot.joint_names]).all():
            raise HardwareError(f"the arm reports impossible joints: {q}")
        return np.array(q)

    def _play(self, trajectory: Trajectory, token: CancelToken) -> Any:
        """Return the last feedback, if any came."""
        controller, name = self._controller, self._controller.action.name
        feedback, fed_at = None, time.monotonic()

        def on_feedback(message: Any) -> None:
            nonlocal feedback, fed_at
            feedback, fed_at = message, time.monotonic()

        def check() -> None:
            controller.check_tracking(feedback)
            # An arm node that has restarted publishes joints as before, but will never answer.
            if controller.is_arm_node and time.monotonic() - fed_at > trajectory.duration + self._timeout:
                raise LinkError(f"{name} has gone silent about its goal; was its node restarted?")

        succeeded, result = self._runner.run(
            controller.action,
            controller.goal(trajectory, self.robot.joint_names),
            token,
            controller.longest(trajectory) + self._timeout,
            on_feedback=on_feedback,
            check=check,
            on_cancel=controller.cancel_behind_noise,
            on_late_cancel=lambda: None if controller.is_arm_node else self._stop_pushing(feedback, token),
        )
        if not succeeded or result.error_code != result.SUCCESSFUL:
            failure = _FAILURES.get(result.error_code, MotionError)
            raise failure(result.error_string or f"{name} gave up and did not say why")
        return feedback

    def _check_arrival(self, goal: Array, feedback: Any, token: CancelToken) -> None:
        """Take the joints' word for it: a controller that ignores tolerances succeeds wherever the arm is."""
        tolerances, waited = self._controller.tolerances, self._link.stopwatch()
        while True:
            is_late, self._wanted_since = waited() > tolerances.goal_time, time.monotonic()
            q = self._fresh_joints(token)
            # The controller takes a joint without limits the short way round.
            turns = np.where(np.isinf(self.robot.upper), np.round((q - goal) / (2 * np.pi)), 0.0)
            if not (miss := limits.describe_miss(self.robot, q, goal + 2 * np.pi * turns, tolerances.goal)):
                return
            if is_late:
                self._stop_pushing(feedback, token)
                raise ArrivalError(f"the controller reports success, but {miss}")

    def _stop_pushing(self, feedback: Any, token: CancelToken) -> None:
        """Aim at where the controller itself last saw the arm, since `joint_states` may be what is wrong."""
        seen = dict(zip(feedback.joint_names, feedback.actual.positions, strict=False)) if feedback else {}
        with suppress(InputError):
            q = self.robot.joints_from(seen)
            goal = self._controller.goal(Trajectory([0.0, _HOLD_DURATION], [q, q]), self.robot.joint_names)
            self._runner.run(self._controller.action, goal, token, self._timeout + 1.0)

    def _ask(self, service: Callable[[], str]) -> None:
        try:
            service()
        finally:
            self._wanted_since = time.monotonic()

    def _with_cause(self, error: MotionError) -> MotionError:
        """Add what the arm node knows, for the failures that have no field to carry it."""
        with suppress(SetupError):
            if self._services.status.is_ready() and not self._node.closing.is_set():
                cause = self._services.status.call(timeout=OPTIONAL_SERVICE_TIMEOUT).message
                return type(error)(f"{error}: {cause}") if cause else error
        return error
