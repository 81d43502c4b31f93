"""What the planner shows of a task: the target, the move under way, and where the tool has been."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import Marker, MarkerArray

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.trajectory import Trajectory
from robot_kinematics.ros.messages.conversions import point_to_msg
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.workcell.workcell import Workcell

_SAMPLE_PERIOD = 0.1
_SHOW_PERIOD = 0.25
_PATH_STEP = 0.002
_MOST_PATH_POINTS = 3000
_MOST_WAYPOINTS = 200
_PLAN_POINTS = 60
_ARROW_LENGTH = 0.05


class PlannerView:
    """Publishes `planner/markers` and `planner/waypoints`. Its methods suit any thread."""

    def __init__(self, node: Node, workcell: Workcell, last_joints: Callable[[], Array]) -> None:
        self._workcell, self._last_joints = workcell, last_joints
        self._markers = node.create_publisher(MarkerArray, "planner/markers", LATCHED)
        self._waypoints = node.create_publisher(JointTrajectory, "planner/waypoints", LATCHED)
        self.clear()
        node.create_timer(_SAMPLE_PERIOD, self._follow_tool)
        node.create_timer(_SHOW_PERIOD, self._show)

    def clear(self) -> None:
        self._path: deque[Array] = deque(maxlen=_MOST_PATH_POINTS)
        self._goals: deque[Array] = deque(maxlen=_MOST_WAYPOINTS)
        self._move: Trajectory | None = None
        self._is_stale, self._has_plan = True, False

    def show_plan(self, waypoints: Sequence[Array]) -> None:
        """Publish a whole task's waypoints before it moves."""
        self._has_plan = True
        self._publish(waypoints)

    def show_move(self, trajectory: Trajectory) -> None:
        """Show a move that is about to start, and add its end to the waypoints of a task with no plan."""
        self._move, self._is_stale = trajectory, True
        if not self._has_plan:
            self._goals.append(trajectory.positions[-1])
            self._publish(self._goals)

    def _publish(self, waypoints: Sequence[Array]) -> None:
        points = [JointTrajectoryPoint(positions=q.tolist()) for q in waypoints]
        self._waypoints.publish(JointTrajectory(joint_names=self._workcell.robot.joint_names, points=points))

    def _follow_tool(self) -> None:
        with suppress(InputError):
            position = self._workcell.tip_pose(self._last_joints())[:3, 3]
            if not self._path or np.linalg.norm(position - self._path[-1]) > _PATH_STEP:
                self._path.append(position)
                self._is_stale = True

    def _show(self) -> None:
        if not (self._is_stale and self._markers.get_subscription_count()):
            return
        self._is_stale, move = False, self._move
        planned, arrow = [], []
        if move:
            poses = self._workcell.tip_pose(move.at(np.linspace(0.0, move.duration, _PLAN_POINTS)))
            planned = list(poses[:, :3, 3])
            pointing = poses[-1, :3, :3] @ self._workcell.approach_axis
            arrow = [planned[-1] - _ARROW_LENGTH * pointing, planned[-1]]
        markers = [
            _marker("target", Marker.ARROW, arrow, Vector3(x=0.005, y=0.012), (0.9, 0.2, 0.2)),
            _marker("planned_path", Marker.LINE_STRIP, planned, Vector3(x=0.0015), (0.3, 0.6, 1.0)),
            _marker("tool_path", Marker.LINE_STRIP, list(self._path), Vector3(x=0.002), (1.0, 0.7, 0.1)),
        ]
        self._markers.publish(MarkerArray(markers=markers))


def _marker(name: str, kind: int, points: list[Array], scale: Any, rgb: tuple[float, float, float]) -> Any:
    marker = Marker(ns=name, type=kind, scale=scale, color=ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0))
    marker.header.frame_id = WORLD_FRAME
    marker.action = Marker.ADD if len(points) > 1 else Marker.DELETE
    marker.points = [point_to_msg(point) for point in points]
    return marker
