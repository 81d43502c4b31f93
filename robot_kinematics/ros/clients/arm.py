"""An `Arm` on the ROS graph: our arm node, or any arm with the `control_msgs` actions."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory, GripperCommand
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger

from robot_kinematics.drivers.cancel import CancelToken, current_token
from robot_kinematics.drivers.faults import ArrivalError, LinkError, RefusedError, TrackingError
from robot_kinematics.drivers.protocols import Grip
from robot_kinematics.errors import CancelledError, InputError, MotionError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.messages.conversions import seconds_from_msg
from robot_kinematics.ros.messages.trajectories import trajectory_to_msg
from robot_kinematics.ros.runtime import keep_alive
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, ActionCaller, ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import NEWEST, Node

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.motion.trajectory import Trajectory

_POLL_PERIOD = 0.01
# A Niryo One calibrates itself in well under this.
PREPARE_TIMEOUT = 150.0
_LONGEST_GRIP = 10.0
# How long to look for a service that only our own arm node has.
_OPTIONAL_SERVICE_TIMEOUT = 2.0
_FAILURES = {
    FollowJointTrajectory.Result.PATH_TOLERANCE_VIOLATED: TrackingError,
    FollowJointTrajectory.Result.GOAL_TOLERANCE_VIOLATED: ArrivalError,
}


class RosArm:
    """Calls block, so they are for any thread but the one that runs the node's callbacks.

    A call raises `LinkError` once the arm has been silent for `timeout` seconds.
    """

    def __init__(
        self,
        node: Node,
        robot: Robot,
        trajectory_action: str = "arm/follow_joint_trajectory",
        gripper_action: str = "arm/gripper_cmd",
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        self.robot = robot
        # Is shown each trajectory before it is sent.
        self.on_follow: Callable[[Trajectory], None] = lambda _: None
        self._node, self._timeout = node, timeout
        self._follower = ActionCaller(node, FollowJointTrajectory, trajectory_action)
        self._gripper = ActionCaller(node, GripperCommand, gripper_action)
        self._triggers = {
            name: ServiceCaller(node, Trigger, f"arm/{name}")
            for name in ("prepare", "stop", "reset", "status")
        }
        self._set_limp = ServiceCaller(node, SetBool, "arm/set_limp")
        self._keep_alive = keep_alive.keep_alive_publisher(node)
        self._token = CancelToken()
        self._topic = node.resolve_topic_name("joint_states")
        self._joints: dict[str, float] = {}
        self._heard_at = self._wanted_since = self._goal_due = 0.0
        self._simulated_time: float | None = None
        node.create_subscription(JointState, "joint_states", self._on_joints, NEWEST)
        node.create_subscription(Clock, "clock", self._on_clock, NEWEST)

    @classmethod
    def from_parameters(cls, node: Node, robot: Robot) -> RosArm:
        """Declare the parameters by which a node finds its arm, and return that arm."""
        setting = node.setting
        return cls(
            node,
            robot,
            setting("trajectory_action", "arm/follow_joint_trajectory", "What moves the arm."),
            setting("gripper_action", "arm/gripper_cmd", "What moves the fingers."),
            setting("timeout", 30.0, "A task fails once the arm has been silent for this long [s]."),
        )

    def now(self) -> float:
        if not self._heard_at:
            self.joints()
        if self._simulated_time is None and self._node.count_publishers(
            self._node.resolve_topic_name("clock")
        ):
            wait_until(
                self._node, lambda: self._simulated_time is not None, self._timeout, "no clock has come"
            )
        return time.monotonic() if self._simulated_time is None else self._simulated_time

    def wait(self, seconds: float) -> None:
        with self._cancellable():
            end = self.now() + seconds
            self._wait_for(lambda: self.now() >= end, self._raise_if_cancelled)

    def joints(self) -> Array:
        """Return joints that were measured after the last command ended."""
        since = max(self._wanted_since, time.monotonic() - 1.0)
        self._wait_for(lambda: self._heard_at > since)
        return self.robot.joints_from(self._joints)

    def last_joints(self) -> Array:
        """Return the joints last heard, without waiting."""
        return self.robot.joints_from(self._joints)

    def prepare(self) -> None:
        self.joints()
        try:
            self._triggers["prepare"].wait(_OPTIONAL_SERVICE_TIMEOUT)
        except SetupError:
            return
        self._ask(self._triggers["prepare"], timeout=PREPARE_TIMEOUT)

    def follow(self, trajectory: Trajectory) -> None:
        self.on_follow(trajectory)
        goal = FollowJointTrajectory.Goal(trajectory=trajectory_to_msg(trajectory, self.robot.joint_names))
        with self._cancellable():
            succeeded, result = self._run(self._follower, goal, trajectory.duration)
        if not succeeded:
            failure = _FAILURES.get(result.error_code, MotionError)
            raise failure(result.error_string or f"{self._follower.name} gave up and did not say why")

    def grip(self, gap: float) -> Grip:
        goal = GripperCommand.Goal()
        goal.command.position = float(gap)
        with self._cancellable():
            succeeded, result = self._run(self._gripper, goal, _LONGEST_GRIP)
        # ros2_control aborts a goal whose fingers stall, unless it is told that this is a grasp.
        if not (succeeded or result.stalled):
            raise MotionError(self._with_cause("the gripper failed"))
        return Grip(result.position, result.stalled)

    def set_limp(self, limp: bool) -> None:
        self._ask(self._set_limp, SetBool.Request(data=limp))

    def stop(self) -> None:
        """Hold the arm, and have it refuse goals until `reset`."""
        self._ask(self._triggers["stop"])

    def reset(self) -> None:
        self._ask(self._triggers["reset"])

    def status(self) -> tuple[bool, str]:
        """Return whether the arm takes goals, and its last problem."""
        response = self._triggers["status"].call(timeout=self._timeout)
        return response.success, response.message

    def cancel(self) -> None:
        """End the running move or wait, if there is one, with `CancelledError`. It suits any thread."""
        self._token.cancel()

    @contextmanager
    def _cancellable(self) -> Iterator[None]:
        self._token = current_token()
        try:
            yield
        finally:
            self._token = CancelToken()

    def _run(self, action: ActionCaller, goal: Any, seconds: float) -> tuple[bool, Any]:
        """Return whether the goal succeeded, and its result. Feedback gives it `seconds` afresh."""

        def note_progress(_: Any = None) -> None:
            self._goal_due = time.monotonic() + seconds + self._timeout

        def check_progress() -> None:
            # A server that has restarted publishes joints as before, but will never answer.
            if time.monotonic() > self._goal_due:
                raise LinkError(f"{action.name} has gone silent about its goal; was its node restarted?")

        self._raise_if_cancelled()
        action.wait(self._timeout)
        with self._vouched_for() as goal_id:
            try:
                running = action.send(goal, note_progress, self._timeout, goal_id)
            except InputError:
                raise RefusedError(self._with_cause(f"{action.name} rejected the goal")) from None
            note_progress()
            try:
                self._wait_for(lambda: running.is_done() or self._is_called_off(), check_progress)
                if not running.is_done():
                    running.cancel()
                result = running.result(self._timeout)
            except BaseException:
                running.cancel()
                with suppress(SetupError):
                    running.result(keep_alive.PERIOD)
                raise
        self._wanted_since = time.monotonic()
        self._raise_if_cancelled()
        if running.status == GoalStatus.STATUS_CANCELED:
            raise CancelledError("the goal was cancelled")
        return running.status == GoalStatus.STATUS_SUCCEEDED, result

    @contextmanager
    def _vouched_for(self) -> Iterator[Any]:
        goal_id, done = keep_alive.watched_goal_id(), threading.Event()

        def repeat() -> None:
            while not done.wait(keep_alive.PERIOD):
                self._keep_alive.publish(goal_id)

        self._keep_alive.publish(goal_id)
        self._node.in_background(repeat)
        try:
            yield goal_id
        finally:
            done.set()

    def _ask(self, service: ServiceCaller, request: Any = None, timeout: float = 0.0) -> None:
        service.wait(self._timeout)
        response = service.call(request, timeout or self._timeout)
        self._wanted_since = time.monotonic()
        if not response.success:
            raise MotionError(response.message)

    def _wait_for(self, condition: Callable[[], bool], check: Callable[[], None] = lambda: None) -> None:
        began = time.monotonic()
        while not condition():
            check()
            if time.monotonic() - max(began, self._heard_at) > self._timeout:
                silence = f"no joints of {self.robot.name} have come on {self._topic} for {self._timeout:g} s"
                raise LinkError(self._with_cause(f"the link to the arm is down: {silence}"))
            if self._node.closing.wait(_POLL_PERIOD) and not condition():
                raise CancelledError(f"{self._node.get_name()} is shutting down")

    def _with_cause(self, problem: str) -> str:
        """Add what the arm node knows, for the failures that have no field to carry it."""
        with suppress(SetupError):
            if self._triggers["status"].is_ready():
                cause = self._triggers["status"].call(timeout=_OPTIONAL_SERVICE_TIMEOUT).message
                return f"{problem}: {cause}" if cause else problem
        return problem

    def _is_called_off(self) -> bool:
        return bool(self._token.reason) or self._node.closing.is_set()

    def _raise_if_cancelled(self) -> None:
        if self._is_called_off():
            raise CancelledError("cancelled")

    def _on_joints(self, message: Any) -> None:
        joints = dict(zip(message.name, message.position, strict=False))
        # A gripper's driver may publish on the same topic.
        if not joints.keys().isdisjoint(self.robot.joint_names):
            self._joints, self._heard_at = {**self._joints, **joints}, time.monotonic()

    def _on_clock(self, message: Any) -> None:
        self._simulated_time = seconds_from_msg(message.clock)
