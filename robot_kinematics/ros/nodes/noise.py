"""Sits before the arm: offers its trajectory action, adds joint errors to each goal and forwards it."""

from __future__ import annotations

import copy
import threading
import time
from contextlib import suppress
from typing import Any

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup

from robot_kinematics.errors import CancelledError, InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.messages.trajectories import trajectory_from_msg, trajectory_to_msg
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.parameters.error_model import ErrorSettings
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, ActionCaller, RunningGoal, wait_until
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.uncertainty.joint_errors import seeded
from robot_kinematics.uncertainty.moves import Disturber, check_safe_to_move

_POLL_PERIOD = 0.01
# How long a node that is shutting down waits for the arm to hold.
_HOLD_TIMEOUT = 1.5


class NoiseNode(Node):
    """Feedback, cancel and the result pass through, so to a client it is the arm."""

    def __init__(self, **options: Any) -> None:
        super().__init__("noise", **options)
        self._source = RobotSource(self)
        self._settings = ErrorSettings(self, check_safe_to_move)
        self._seed = self.declare(table.SEED, self._on_seed)
        action = self.setting("arm_action", table.TRAJECTORY_ACTION.default, "The action to forward to.")
        self._arm = ActionCaller(self, FollowJointTrajectory, action)
        self._joints = JointListener(self)
        self._sending = threading.Lock()
        self._newest: Any = None
        self._must_reseed = False

    def start(self) -> None:
        self._settings.use_robot(self._source.load())
        self._disturber = Disturber(self._settings.errors, self._seed)
        name = "noise/follow_joint_trajectory"
        if self.resolve_topic_name(name) == self._arm.name:
            raise InputError(f"arm_action cannot be {name}: the node would forward to itself")
        publish_diagnostics(self, self._status)
        ActionServer(
            self,
            FollowJointTrajectory,
            name,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def _on_seed(self, seed: int) -> None:
        seeded(seed)
        self._seed, self._must_reseed = seed, True

    def _status(self) -> Status:
        values = {"sigma": self._settings.errors.sigma.tolist(), "seed": self._seed}
        if self._arm.is_ready():
            return Status(Level.OK, f"forwarding to {self._arm.name}", values)
        return Status(Level.ERROR, f"nothing offers {self._arm.name}", values)

    def _on_goal(self, goal: Any) -> Any:
        robot = self._settings.errors.robot
        try:
            trajectory_from_msg(goal.trajectory, robot.joint_names, robot.named_poses["home"])
        except InputError as error:
            self.get_logger().warning(f"rejected a goal: {error}")
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        self._newest = handle
        try:
            status, result = await self.in_thread(lambda: self._relay(handle))
        except Exception as error:
            status = GoalStatus.STATUS_ABORTED
            result = FollowJointTrajectory.Result(
                error_code=FollowJointTrajectory.Result.INVALID_GOAL, error_string=self.explain(error)
            )
        if status == GoalStatus.STATUS_SUCCEEDED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    def _relay(self, handle: Any) -> tuple[int, Any]:
        running = self._forward(handle)
        while not running.is_done() and not self._is_called_off(handle) and self._arm.is_ready():
            time.sleep(_POLL_PERIOD)
        if not running.is_done():
            running.cancel()
        result = running.result(_HOLD_TIMEOUT if self.closing.is_set() else DEFAULT_TIMEOUT)
        return running.status, result

    def _forward(self, handle: Any) -> RunningGoal:
        def pass_on(feedback: Any) -> None:
            if handle.is_active:
                handle.publish_feedback(feedback)

        self._arm.wait()
        with self._sending:
            goal = self._disturbed(handle.request)
            if self._is_called_off(handle):
                raise CancelledError("cancelled before it began")
            if handle is not self._newest:
                raise CancelledError("replaced by a newer goal")
            # The same id, so that the arm still hears whether the goal's sender is alive.
            return self._arm.send(goal, pass_on, goal_id=handle.goal_id)

    def _disturbed(self, request: Any) -> Any:
        disturber, errors = self._disturber, self._settings.errors
        disturber.set_errors(errors)
        if self._must_reseed:
            self._must_reseed = False
            disturber.reseed(self._seed)
        if disturber.is_exact:
            return request
        names, actual = errors.robot.joint_names, self._fresh_joints()
        moved = disturber.disturb(trajectory_from_msg(request.trajectory, names, actual), actual)
        goal = copy.copy(request)
        goal.trajectory = trajectory_to_msg(moved, names)
        goal.trajectory.header = request.trajectory.header
        return goal

    def _fresh_joints(self) -> Array:
        """Return joints that came after this call began: the last move's result can overtake its states."""
        began, found = time.monotonic(), []

        def has_come() -> bool:
            with suppress(InputError):
                found.append(self._joints.joints(self._settings.errors.robot, time.monotonic() - began))
            return bool(found)

        wait_until(self, has_come, DEFAULT_TIMEOUT, "the arm's joints have not come on joint_states")
        return found[-1]

    def _is_called_off(self, handle: Any) -> bool:
        return bool(handle.is_cancel_requested) or self.closing.is_set()
