"""A gripper's action: the arm node's, which takes a gap, or ros2_control's, which takes a joint value."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from control_msgs import action as actions

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.drivers.faults import ArrivalError, HardwareError, LinkError
from robot_kinematics.drivers.limits import check_grip
from robot_kinematics.drivers.protocols import Grip
from robot_kinematics.errors import MotionError, SetupError
from robot_kinematics.ros.clients.controllers.goals import GoalRunner
from robot_kinematics.ros.clients.controllers.link import ArmLink
from robot_kinematics.ros.clients.controllers.settings import GripperSettings
from robot_kinematics.ros.clients.controllers.trajectory import ArmNodeProbe
from robot_kinematics.ros.runtime.calls import ActionCaller

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.workcell.tools.tool import Jaws

_LONGEST_GRIP = 10.0
# The default of ros2_control's parallel gripper controller.
_USUAL_EFFORT = 10.0
# Fingers whose gap changes by less than `_STILL` [m] in `_REST_TIME` [s] have stopped; `_SHORT` from their
# goal, something has stopped them. They get `_START_TIME` to begin.
_STILL, _SHORT = 0.0005, 0.002
_REST_TIME, _START_TIME = 0.3, 1.0


@dataclass(frozen=True)
class _Stroke:
    """A joint's position, and the gap [m] that it makes, with the fingers closed and open."""

    joint: str
    positions: tuple[float, float]
    gaps: tuple[float, float]

    def position(self, gap: float) -> float:
        return _rescaled(gap, self.gaps, self.positions)

    def gap(self, position: float) -> float:
        if not math.isfinite(position):
            raise HardwareError(f"the gripper reports an impossible position: {position}")
        return _rescaled(position, self.positions, self.gaps)


class Gripper:
    """Speaks `GripperCommand` or `ParallelGripperCommand`, whichever the server does."""

    def __init__(
        self,
        link: ArmLink,
        runner: GoalRunner,
        name: str,
        robot: Robot,
        fingers: Jaws | None,
        settings: GripperSettings,
    ) -> None:
        self._link, self._runner, self._robot, self._effort = link, runner, robot, settings.effort
        self._name: str = link.node.resolve_topic_name(name)
        self._probe = ArmNodeProbe(link.node, self._name)
        self._stroke = _stroke_of(robot, fingers, settings)
        self._action: ActionCaller | None = None
        self._last: Grip | None = None

    def grip(self, gap: float, token: CancelToken) -> Grip:
        check_grip(gap, self._effort)
        action = self._connect(token)
        if self._probe.is_arm_node():
            return Grip(*self._command(action, "", gap, self._effort, token))
        if (stroke := self._stroke) is None:
            raise SetupError(
                f"{self._name} takes a joint's position, and which one closes the gripper is unknown: "
                "give gripper_closed, gripper_open and gripper_width, or a workcell with fingers"
            )
        link, (narrowest, widest) = self._link, stroke.gaps
        goal, last, self._last = min(max(gap, narrowest), widest), self._last, None
        link.wait_for(lambda: link.arm_heard_at, token)
        is_published = stroke.joint in link.joints
        start = stroke.gap(link.joints[stroke.joint]) if is_published else last.gap if last else widest
        effort = self._effort or self._usual_effort(stroke.joint)
        position, stalled = self._command(action, stroke.joint, stroke.position(goal), effort, token)
        # The controller says "reached" within its own tolerance, which by default hides 20 mm of gap.
        end = self._gap_at_rest(stroke, start, goal, token) if is_published else stroke.gap(position)
        is_short = (is_published or stalled) and abs(end - goal) > _SHORT
        if is_short:
            was_holding = last and last.stalled and abs(last.gap - end) < _SHORT
            if end < goal:
                raise ArrivalError(f"the fingers opened to {end:.4f} m, not {goal:.4f}: are they jammed?")
            if start - end < _STILL and not was_holding:
                raise ArrivalError(
                    f"the fingers have not begun to close: are they jammed, or is an effort of {effort:g} "
                    "too little?"
                )
        self._last = Grip(end, is_short)
        return self._last

    def _connect(self, token: CancelToken) -> ActionCaller:
        """Both types go by the same name, and a node can have a client of only one."""
        node, topic = self._link.node, f"{self._name}/_action/feedback"
        if self._action is None:
            servers: list[Any] = []

            def is_offered() -> bool:
                servers[:] = node.get_publishers_info_by_topic(topic)
                return bool(servers)

            self._link.find(is_offered, f"the action {self._name}", token)
            kind = servers[0].topic_type.rpartition("/")[2].partition("_")[0]
            if kind not in ("GripperCommand", "ParallelGripperCommand") or not hasattr(actions, kind):
                raise SetupError(f"{self._name} is a {kind}, which is no gripper action of control_msgs here")
            self._action = ActionCaller(node, getattr(actions, kind), self._name)
        self._link.find(self._action.is_ready, f"the action {self._name}", token)
        return self._action

    def _command(
        self, action: ActionCaller, joint: str, position: float, effort: float, token: CancelToken
    ) -> tuple[float, bool]:
        """Return the position that the server reports, and whether it stalled."""
        goal, is_parallel = action.type.Goal(), action.type is not actions.GripperCommand
        if is_parallel:
            goal.command.name = [joint] if joint else []
            goal.command.position, goal.command.effort = [float(position)], [float(effort)]
        else:
            goal.command.position, goal.command.max_effort = float(position), float(effort)
        succeeded, result = self._runner.run(action, goal, token, _LONGEST_GRIP + self._link.timeout)
        # ros2_control aborts a goal whose fingers stall, unless it is told that this is a grasp.
        if not (succeeded or result.stalled):
            raise MotionError("the gripper failed")
        return next(iter(result.state.position), math.nan) if is_parallel else result.position, result.stalled

    def _usual_effort(self, joint: str) -> float:
        joints = self._robot.model.joints
        return min(_USUAL_EFFORT, (joints[joint].max_effort if joint in joints else 0.0) or math.inf)

    def _gap_at_rest(self, stroke: _Stroke, start: float, goal: float, token: CancelToken) -> float:
        link, began, elapsed = self._link, time.monotonic(), self._link.stopwatch()
        gap = place = stroke.gap(link.joints[stroke.joint])
        heard_at, still_for = began, 0.0

        def has_stopped() -> bool:
            nonlocal gap, place, heard_at, still_for
            before, heard_at = heard_at, max(began, link.heard_at[stroke.joint])
            if time.monotonic() - heard_at > link.timeout:
                raise LinkError(f"no position of {stroke.joint} has come for {link.timeout:g} s")
            if elapsed() > _LONGEST_GRIP + link.timeout:
                raise ArrivalError(f"the fingers have not come to rest after {elapsed():.0f} s")
            if heard_at == before:
                return False
            gap = stroke.gap(link.joints[stroke.joint])
            # A pause in the readings is no sign of rest.
            still_for += min(heard_at - before, _REST_TIME / 3)
            if abs(gap - place) > _STILL:
                place, still_for = gap, 0.0
            patience = _REST_TIME if abs(gap - start) > _STILL else _START_TIME
            return abs(gap - goal) <= _STILL or still_for >= patience

        link.wait_for(has_stopped, token)
        return gap


def _stroke_of(robot: Robot, fingers: Jaws | None, settings: GripperSettings) -> _Stroke | None:
    if settings.width:
        return _Stroke(settings.joint, (settings.closed, settings.open), (0.0, settings.width))
    if fingers and settings.joint in ("", fingers.joint):
        gaps = fingers.min_gap, fingers.max_gap
        return _Stroke(fingers.joint, (fingers.travel(gaps[0]), fingers.travel(gaps[1])), gaps)
    # As on a Panda: one sliding finger that another mimics, and that opens as its value rises.
    joints = robot.model.joints
    leaders = [joints[name] for name in {joint.mimic.leader for joint in joints.values() if joint.mimic}]
    sliding = [
        joint for joint in leaders if joint.kind == "prismatic" and joint.name not in robot.joint_names
    ]
    if len(sliding) != 1 or settings.joint not in ("", sliding[0].name):
        return None
    lower, upper = sliding[0].lower, sliding[0].upper
    return (
        _Stroke(sliding[0].name, (lower, upper), (0.0, 2 * (upper - lower))) if 0 <= lower < upper else None
    )


def _rescaled(value: float, old: tuple[float, float], new: tuple[float, float]) -> float:
    return new[0] + (value - old[0]) * (new[1] - new[0]) / (old[1] - old[0])
