"""A `FollowJointTrajectory` server, and what its goals need for it to be safe.

Our arm node slows, checks and times every move itself. Any other server does just what a goal says.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from action_msgs.srv import CancelGoal
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger

from robot_kinematics.drivers.faults import TrackingError
from robot_kinematics.drivers.limits import FIRST_RUN_SPEED, LOWEST_SPEED, Tolerances, slowed
from robot_kinematics.errors import SetupError
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.clients.controllers.settings import MoveSettings
from robot_kinematics.ros.messages.conversions import duration_to_msg
from robot_kinematics.ros.messages.trajectories import trajectory_to_msg
from robot_kinematics.ros.runtime.calls import ActionCaller, ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import Node

# How long to look for a service that only our own nodes have.
OPTIONAL_SERVICE_TIMEOUT = 2.0
# How much longer than its trajectory a move may take. A controller may scale its speed; the arm node may be
# set to its lowest, and a Niryo One also stops between points.
_SLOWDOWN, _ARM_NODE_SLOWDOWN = 2.0, 3 / LOWEST_SPEED


class ArmNodeProbe:
    """Tells whether an action is our arm node's: it has that name, and `arm/status` lies beside it."""

    def __init__(self, node: Node, action_name: str) -> None:
        match = re.fullmatch(r"(.*/arm)/(follow_joint_trajectory|gripper_cmd)", action_name)
        self._status = ServiceCaller(node, Trigger, f"{match[1]}/status") if match else None
        self._has_waited = False

    def is_arm_node(self) -> bool:
        """Ask once the action is there."""
        if self._status and not self._has_waited:
            with suppress(SetupError):
                self._status.wait(OPTIONAL_SERVICE_TIMEOUT)
            self._has_waited = True
        return bool(self._status and self._status.is_ready())


class TrajectoryController:
    """Call `identify` before a move: the speed and the tolerances depend on who serves the action."""

    def __init__(self, node: Node, name: str, settings: MoveSettings) -> None:
        self.action = ActionCaller(node, FollowJointTrajectory, name)
        self.is_arm_node = False
        self._node, self._settings = node, settings
        self._probe: ArmNodeProbe | None = None
        self._cancel_behind_noise: ServiceCaller | None = None

    def identify(self, timeout: float) -> None:
        """Find out whose action it is, once it is offered."""
        if self._probe is None:
            name = self._behind_noise(timeout) or self.action.name
            if name != self.action.name:
                self._cancel_behind_noise = ServiceCaller(
                    self._node, CancelGoal, f"{name}/_action/cancel_goal"
                )
                problem = f"nothing offers the action {name}, to which the noise node forwards,"
                wait_until(self._node, self._cancel_behind_noise.is_ready, timeout, problem)
            self._probe = ArmNodeProbe(self._node, name)
        self.is_arm_node = self._probe.is_arm_node()

    @property
    def adds_noise(self) -> bool:
        return self._cancel_behind_noise is not None

    @property
    def speed(self) -> float:
        return self._settings.speed or (1.0 if self.is_arm_node else FIRST_RUN_SPEED)

    @property
    def tolerances(self) -> Tolerances:
        """Those that go with a goal, where 0 leaves it to the arm node."""
        given, usual = self._settings, Tolerances(0, 0, 0, 0) if self.is_arm_node else Tolerances()
        return Tolerances(
            path=given.path_tolerance or usual.path,
            goal=given.goal_tolerance or usual.goal,
            goal_time=given.goal_time_tolerance or usual.goal_time,
        )

    def goal(self, trajectory: Trajectory, names: Sequence[str]) -> Any:
        """Return the goal that plays a full-speed trajectory at `speed`."""
        tolerances = self.tolerances
        path, goal = (
            [JointTolerance(name=name, position=float(size)) for name in names if size]
            for size in (tolerances.path, tolerances.goal)
        )
        return FollowJointTrajectory.Goal(
            trajectory=trajectory_to_msg(slowed(trajectory, self.speed), names),
            path_tolerance=path,
            goal_tolerance=goal,
            goal_time_tolerance=duration_to_msg(tolerances.goal_time),
        )

    def longest(self, trajectory: Trajectory) -> float:
        """Return the most time [s] that an arm in good order takes over that goal."""
        seconds = trajectory.duration / self.speed
        if self.is_arm_node:
            # It may lead in to the start, however short the trajectory.
            return (seconds + 1) * _ARM_NODE_SLOWDOWN + self.tolerances.goal_time
        return seconds * _SLOWDOWN + self.tolerances.goal_time

    def check_tracking(self, feedback: Any) -> None:
        """Raise if the arm has strayed: ros2_controllers before 2.37 ignore a goal's tolerances."""
        if feedback is None or self.is_arm_node:
            return
        tolerance = float(self.tolerances.path)
        for name, error in zip(feedback.joint_names, feedback.error.positions, strict=False):
            if not abs(error) <= tolerance:
                raise TrackingError(f"{name} is {abs(error):.3f} off its path (tolerance {tolerance:g})")

    def cancel_behind_noise(self, goal_id: Any) -> None:
        """Cancel at the arm itself too, since the noise node may have died. It keeps each goal's id."""
        if self._cancel_behind_noise:
            request = CancelGoal.Request()
            request.goal_info.goal_id = goal_id
            self._cancel_behind_noise.send(request)

    def _behind_noise(self, timeout: float) -> str:
        """Return the action that our noise node forwards to, if this one is that node's."""
        match = re.fullmatch(r"(.*)/noise/follow_joint_trajectory", self.action.name)
        if not match:
            return ""
        parameters, name = ServiceCaller(self._node, GetParameters, f"{match[1]}/noise/get_parameters"), ""
        # Under another name the node cannot be asked, and is taken to have its default.
        with suppress(SetupError):
            parameters.wait(OPTIONAL_SERVICE_TIMEOUT)
        if parameters.is_ready():
            values = parameters.call(GetParameters.Request(names=["arm_action"]), timeout).values
            name = values[0].string_value if values else ""
        name = name or "arm/follow_joint_trajectory"
        return name if name.startswith("/") else f"{match[1]}/{name}"
