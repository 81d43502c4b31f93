"""ros2_control's trajectory and gripper controllers and its state broadcaster, on an arm with no physics.

They behave as ros2_controllers' source does with default parameters: no speed or position limits, no position
tolerances, and `goal_time` 0, which waits for ever.
"""

from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from control_msgs.action import FollowJointTrajectory, GripperCommand, ParallelGripperCommand
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from scipy.interpolate import CubicHermiteSpline, make_interp_spline
from sensor_msgs.msg import JointState

from robot_kinematics.ros.runtime.node import Node, spinning

TRAJECTORY = "joint_trajectory_controller/follow_joint_trajectory"
GRIPPER = "gripper_controller/gripper_cmd"
PERIOD = 0.025
_FLOAT_EPSILON = 1.2e-7
Result = FollowJointTrajectory.Result


@dataclass
class Finger:
    """The one joint of a gripper. It stops at `obstacle` as it closes, and needs `friction` to move."""

    name: str
    closed: float
    open: float
    position: float
    obstacle: float | None = None
    friction: float = 1.0
    is_published: bool = True


@dataclass
class _Goal:
    handle: object
    ended: Future = field(default_factory=Future)
    time: float = 0.0


def _seconds(duration):
    return duration.sec + duration.nanosec * 1e-9


class Ros2Control(Node):
    """`gripper` is "effort" for `GripperCommand` on an effort interface, or "parallel".

    Its clock counts updates, so a busy computer slows it and never makes it jump.
    """

    def __init__(self, robot, start, finger=None, gripper="effort", **options):
        super().__init__("controller_manager", enable_rosout=False, **options)
        self.robot, self.finger, self.names = robot, finger, list(robot.joint_names)
        self.q = np.array(start, dtype=float)
        self.command = self.q.copy()
        # The hardware: motors that do not turn, and the pendant's speed slider.
        self.is_blocked, self.speed_scaling = False, 1.0
        # Before 2.37 a goal's tolerances were ignored.
        self.obeys_tolerances, self.default_goal_tolerance = True, 0.0
        self.is_active = self.broadcasts = True
        self.stall_timeout, self.finger_tolerance = 0.2, 0.01
        # Is called on the executor's thread before a goal is answered, and at each update.
        self.on_goal = self.on_update = lambda: None
        self.tamper = lambda message: [message]
        # What a judge may look at: every goal that was accepted, and every command to the motors.
        self.goals, self.grips, self.commands = [], [], []
        self._move = self._grip = self._curve = None
        self._finger_goal, self._effort, self._goals = finger and finger.position, 0.0, {}
        self._is_parallel = gripper == "parallel"
        self._states = self.create_publisher(JointState, "joint_states", 10)
        self._offer(FollowJointTrajectory, TRAJECTORY, self._is_valid, self._begin_move)
        if finger and self._is_parallel:
            self._offer(
                ParallelGripperCommand, GRIPPER, lambda g: len(g.command.position) == 1, self._begin_grip
            )
        elif finger:
            self._offer(GripperCommand, GRIPPER, lambda _: True, self._begin_grip)
        self.create_timer(PERIOD, self._update)

    @property
    def is_moving(self):
        return self._move is not None

    def deactivate(self):
        """As `switch_controller` does, or the manager when the hardware reports an error."""
        self.is_active = False
        self._end_move("abort", Result.INVALID_GOAL, "Current goal cancelled during deactivate transition.")

    def forget_goals(self):
        """As after a restart, which no client is told of. Return the move that was running."""
        move, self._move, self._grip, self.command = self._move, None, None, self.q.copy()
        return move

    def _offer(self, action_type, name, is_valid, begin):
        def on_goal(goal):
            self.on_goal()
            return GoalResponse.ACCEPT if self.is_active and is_valid(goal) else GoalResponse.REJECT

        def on_accepted(handle):
            self._goals[bytes(handle.goal_id.uuid)] = goal = _Goal(handle)
            begin(goal)
            handle.execute()

        async def execute(handle):
            how, result = await self._goals[bytes(handle.goal_id.uuid)].ended
            del self._goals[bytes(handle.goal_id.uuid)]
            # rclpy, unlike rclcpp, lets only a goal that was asked to end as cancelled.
            getattr(handle, "abort" if how == "canceled" and not handle.is_cancel_requested else how)()
            return result

        ActionServer(
            self,
            action_type,
            name,
            execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=on_goal,
            handle_accepted_callback=on_accepted,
            cancel_callback=self._on_cancel,
            result_timeout=10,
        )

    def _is_valid(self, goal):
        points = goal.trajectory.points
        times = [_seconds(point.time_from_start) for point in points]
        return (
            points
            and sorted(goal.trajectory.joint_names) == sorted(self.names)
            and all(len(point.positions) == len(self.names) for point in points)
            and (np.diff(times) > 0).all()
            and all(abs(speed) <= _FLOAT_EPSILON for speed in points[-1].velocities)
        )

    def _begin_move(self, goal):
        self._end_move("abort", Result.INVALID_GOAL, "Current goal preempted by new incoming action.")
        request = goal.handle.request
        order = [request.trajectory.joint_names.index(name) for name in self.names]
        points = request.trajectory.points
        times = [_seconds(point.time_from_start) for point in points]
        positions = np.array([point.positions for point in points])[:, order]
        if points[0].velocities:
            self._curve = CubicHermiteSpline(
                times, positions, np.array([p.velocities for p in points])[:, order]
            )
        else:
            self._curve = make_interp_spline(times, positions, k=1)
        self._move, self._duration = goal, times[-1]
        self.goals.append(request)

    def _on_cancel(self, handle):
        if self._move and self._move.handle is handle:
            self._end_move("canceled")
        if self._grip and self._grip.handle is handle:
            self._finger_goal = self.finger.position
            self._end_grip("canceled")
        return CancelResponse.ACCEPT

    def _end_move(self, how, code=Result.SUCCESSFUL, text=""):
        if self._move:
            if how != "succeed":
                self.command = self.q.copy()
            self._move.ended.set_result((how, Result(error_code=code, error_string=text)))
            self._move = None
            self.executor.wake()

    def _update(self):
        self.on_update()
        if self._move:
            self._follow(self._move)
        if not self.is_blocked:
            self.q = self.command.copy()
        message = JointState(name=self.names, position=self.q.tolist())
        if self.finger:
            self._drive_finger()
            if self.finger.is_published:
                message.name, message.position = (
                    [self.finger.name, *self.names],
                    [self.finger.position, *self.q],
                )
        for sent in self.tamper(message) if self.broadcasts else []:
            self._states.publish(sent)

    def _follow(self, move):
        request, late = move.handle.request, move.time - self._duration
        desired, speeds = (self._curve(min(move.time, self._duration), order) for order in (0, 1))
        error = desired - (self.q if self.is_blocked else desired)
        feedback = FollowJointTrajectory.Feedback(joint_names=self.names)
        feedback.desired.positions, feedback.error.positions = desired.tolist(), error.tolist()
        feedback.actual.positions = (desired - error).tolist()
        move.handle.publish_feedback(feedback)
        goal_time = _seconds(request.goal_time_tolerance) if self.obeys_tolerances else 0.0
        if late < 0 and self._violates(error, request.path_tolerance, 0.0):
            self._end_move("abort", Result.PATH_TOLERANCE_VIOLATED, "Aborted due to path tolerance violation")
            return
        self.command = desired
        self.commands.append((desired, np.abs(speeds)))
        if late >= 0 and not self._violates(error, request.goal_tolerance, self.default_goal_tolerance):
            self._end_move("succeed", text="Goal successfully reached!")
        elif 0 < goal_time < late:
            text = f"Aborted due to goal_time_tolerance exceeding by {late:f} seconds"
            self._end_move("abort", Result.GOAL_TOLERANCE_VIOLATED, text)
        move.time += PERIOD * self.speed_scaling

    def _violates(self, error, given, default):
        sizes = {tolerance.name: tolerance.position for tolerance in given if self.obeys_tolerances}
        return any(
            0 < (sizes.get(name) or default) < abs(e) for name, e in zip(self.names, error, strict=True)
        )

    def _begin_grip(self, goal):
        self._end_grip("canceled")
        command, self._grip = goal.handle.request.command, goal
        if self._is_parallel:
            self._finger_goal, self._effort = command.position[0], next(iter(command.effort), 10.0)
        else:
            self._finger_goal, self._effort = command.position, abs(command.max_effort)
        self.grips.append((self._finger_goal, self._effort))

    def _drive_finger(self):
        finger, before = self.finger, self.finger.position
        if self._effort >= finger.friction:
            step = abs(finger.open - finger.closed) / 8
            ends = sorted([finger.open, finger.closed if finger.obstacle is None else finger.obstacle])
            finger.position = float(np.clip(np.clip(self._finger_goal, before - step, before + step), *ends))
        if not self._grip:
            return
        self._grip.time = self._grip.time + PERIOD if finger.position == before else 0.0
        if abs(self._finger_goal - finger.position) < self.finger_tolerance:
            self._end_grip("succeed", reached_goal=True)
        elif self._grip.time > self.stall_timeout:
            self._end_grip("abort", stalled=True)

    def _end_grip(self, how, **flags):
        if self._grip:
            position = self.finger.position if flags else 0.0
            if self._is_parallel:
                result = ParallelGripperCommand.Result(state=JointState(position=[position]), **flags)
            else:
                result = GripperCommand.Result(position=position, **flags)
            self._grip.ended.set_result((how, result))
            self._grip = None
            self.executor.wake()


@contextmanager
def ros2_control(context, *arguments, **options):
    with spinning(Ros2Control(*arguments, context=context, **options)) as controllers:
        yield controllers
