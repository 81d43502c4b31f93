"""Resolved-rate control through any arm that offers `FollowJointTrajectory`."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped

from robot_kinematics.errors import InputError, RobotKinematicsError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose, pose_error
from robot_kinematics.kinematics.control.resolved_rate import (
    RateSettings,
    joint_speeds_for_twist,
    joint_speeds_to_goal,
)
from robot_kinematics.motion import servo
from robot_kinematics.motion.braking import free_stretch
from robot_kinematics.motion.collision.checker import CollisionChecker
from robot_kinematics.motion.collision.space import Space
from robot_kinematics.ros.clients.trajectory_stream import TrajectoryStream
from robot_kinematics.ros.clients.workcell import SharedWorkcell
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.parameters.table import GAIN, TOOL_OFFSET, TRAJECTORY_ACTION
from robot_kinematics.ros.parameters.values import Parameter
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.ros.runtime.transforms import TransformPublisher
from robot_kinematics.ros.servers.control_input import Command, ControlInput
from robot_kinematics.ros.servers.obstacles import ObstacleServer
from robot_kinematics.workcell.obstacles import Obstacle
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.sharing import obstacles_from_text

_RATE_SETTINGS: tuple[Parameter[Any], ...] = (
    GAIN,
    Parameter("damping", RateSettings.damping, "Singular values below this are damped."),
    Parameter("limit_avoidance", RateSettings.limit_avoidance, "How hard spare joints avoid their limits."),
    Parameter("speed", 0.5, "The share of each joint's top speed that may be used."),
    Parameter("plain", False, "Use the bare pseudo-inverse."),
)
_CLEARANCE = Parameter("clearance", 0.005, "Stop this far [m] before a contact.")
_POLL_PERIOD = 0.01
_SHOW_PERIOD = 0.05
_MAX_STATE_AGE = 1.0
_PAUSE_AFTER_FAILURE = 1.0
# A joint that would reach its limit within this time [s] is left to the others.
_LOOK_AHEAD = 0.2
# A stretch that moves no joint further than this is not worth sending.
_SETTLED = 1e-5
_MOST_CLEARANCE = 0.5


class ControlNode(Node):
    """Follows `control/goal` or `control/twist`, and holds when they stop or before a contact."""

    def __init__(self, **options: Any) -> None:
        super().__init__("control", **options)
        self._source = RobotSource(self)
        self._settings = RateSettings()
        for parameter in _RATE_SETTINGS:
            change = partial(self._change_setting, parameter.name)
            change(self.declare(parameter, change))
        self._tool = self.declare(TOOL_OFFSET)
        if len(self._tool) not in (3, 6):
            raise InputError(f"tool_offset is 3 or 6 numbers, not {len(self._tool)}")
        self._set_clearance(self.declare(_CLEARANCE, self._set_clearance))
        self._stream = TrajectoryStream(self, self.declare(TRAJECTORY_ACTION))
        self._input = ControlInput(self, self._note)
        self._joints = JointListener(self)
        self._transforms = TransformPublisher(self)
        self._errors = self.create_publisher(TwistStamped, "control/error", 10)
        self._obstacle_lock = threading.Lock()
        self._frames: dict[str, Array] = {}
        self._problem = ""
        self._sent_among: Space | None = None

    def start(self) -> None:
        tip_from_tool = make_pose(self._tool[:3], rpy=self._tool[3:] or None)
        workcell = self._source.load_workcell()
        self._robot = workcell.robot.with_tool(tip_from_tool)
        self._robot.warm_up()
        self._checker, self._obstacles = CollisionChecker(workcell), {"own": workcell.obstacles}
        self._keep_clear_of("planner", ())
        self._space.is_free(workcell.home)
        ObstacleServer(self, "control", workcell.obstacles, partial(self._keep_clear_of, "own"))
        SharedWorkcell(self, "planner", self._on_planner)
        self._input.listen(self._robot.base)
        self.create_timer(_SHOW_PERIOD, self._show)
        publish_diagnostics(self, self._status)
        self.in_background(self._run)
        for gap in self._checker.unchecked:
            self.get_logger().warning(gap)
        self.get_logger().info(f"{self._robot.name} follows control/goal and control/twist")

    def _set_clearance(self, clearance: float) -> None:
        if not 0 <= clearance <= _MOST_CLEARANCE:
            raise InputError(f"clearance is from 0 to {_MOST_CLEARANCE:g} m, not {clearance:g}")
        self._clearance = clearance

    def _on_planner(self, text: str) -> None:
        self._keep_clear_of("planner", obstacles_from_text(text))

    def _keep_clear_of(self, source: str, obstacles: tuple[Obstacle, ...]) -> str:
        with self._obstacle_lock:
            self._obstacles[source] = obstacles
            self._space = self._checker.space(PlanningScene(sum(self._obstacles.values(), ())))
        return ""

    def _change_setting(self, name: str, value: Any) -> None:
        settings = replace(self._settings, **{name: value})
        if settings.gain * servo.STEP > 0.5:
            raise InputError(f"the loop rings with a gain above {0.5 / servo.STEP:g}")
        self._settings = settings

    def _run(self) -> None:
        was_commanded = False
        while not self.closing.wait(_POLL_PERIOD):
            command = self._input.current()
            try:
                if command or self._stream.is_moving:
                    self._advance(command, is_new=bool(command) and not was_commanded)
            except RobotKinematicsError as error:
                self._note(str(error))
                self._stream.halt()
                self.closing.wait(_PAUSE_AFTER_FAILURE)
                self._input.forget()
            was_commanded = bool(command)
        self._stream.halt()

    def _advance(self, command: Command | None, is_new: bool) -> None:
        measured = self._joints.joints(self._robot, _MAX_STATE_AGE)
        if is_new:
            self._frames = {"control_start": self._robot.fk(measured)}
        if state := self._stream.next_start(measured):
            law = (
                None
                if command is None
                else partial(self._speeds, command, time.monotonic() - command.heard_at)
            )
            space = self._space
            stretch, contact = free_stretch(self._robot, space, self._clearance, *state, law)
            if contact:
                self._note(str(contact))
            if stretch is None:
                # What it plays ends at rest, and was free unless an obstacle has come since.
                if space is not self._sent_among:
                    self._stream.halt()
                self.closing.wait(_SHOW_PERIOD)
            elif np.ptp(stretch.positions, axis=0).max() > _SETTLED or self._stream.is_moving:
                self._stream.send(stretch, self._robot.joint_names)
                self._problem, self._sent_among = self._problem if contact else "", space
            else:
                self.closing.wait(_SHOW_PERIOD)

    def _speeds(self, command: Command, age: float, q: Array, seconds: float) -> Array:
        if command.goal is None:
            return joint_speeds_for_twist(self._robot, q, command.twist, self._settings, _LOOK_AHEAD)
        goal = command.goal_after(age + seconds)
        return joint_speeds_to_goal(self._robot, q, goal, self._settings, _LOOK_AHEAD, command.twist)

    def _show(self) -> None:
        frames, command = dict(self._frames), self._input.current()
        with suppress(InputError):
            frames["control_current"] = self._robot.fk(self._joints.joints(self._robot, _MAX_STATE_AGE))
            if command and command.goal is not None:
                frames["control_goal"] = self._frames["control_goal"] = command.goal
                self._publish_error(pose_error(frames["control_current"], command.goal))
        self._transforms.send({(self._robot.base, name): pose for name, pose in frames.items()})

    def _publish_error(self, error: Array) -> None:
        message = TwistStamped()
        message.header.stamp, message.header.frame_id = self.get_clock().now().to_msg(), self._robot.base
        linear, angular = message.twist.linear, message.twist.angular
        linear.x, linear.y, linear.z, angular.x, angular.y, angular.z = error.tolist()
        self._errors.publish(message)

    def _note(self, problem: str) -> None:
        if problem != self._problem:
            self.get_logger().warning(f"holding: {problem}")
        self._problem = problem

    def _status(self) -> Status:
        if self._problem:
            return Status(Level.WARN, f"holding: {self._problem}")
        return Status(Level.OK, "following" if self._input.current() else "holding")
