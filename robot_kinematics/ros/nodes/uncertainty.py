"""The service `kinematics/uncertainty`, and the error ellipsoids along the planner's waypoints."""

from __future__ import annotations

from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array, as_floats
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.ros.messages.conversions import pose_to_msg
from robot_kinematics.ros.parameters.error_model import ErrorSettings
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.servers.kinematics_requests import MAX_STATE_AGE, given_joints
from robot_kinematics.srv import Uncertainty
from robot_kinematics.uncertainty.joint_errors import JointErrors
from robot_kinematics.uncertainty.monte_carlo import sample_error
from robot_kinematics.uncertainty.prediction import predict_along, predict_error

_MAX_SAMPLES = 10_000_000
_MAX_ELLIPSOIDS = 1000
# RViz refuses a marker with a scale of 0.
_THINNEST = 1e-4
_REDRAW_PERIOD = 0.25


class UncertaintyNode(Node):
    """Predicts the tool's error with the model in its parameters."""

    def __init__(self, **options: Any) -> None:
        super().__init__("uncertainty", **options)
        self._source = RobotSource(self)
        self._settings = ErrorSettings(self)
        self._joints = JointListener(self)
        self._waypoints: Array | None = None
        self._drawn_for: JointErrors | None = None
        self._ellipsoids = self.create_publisher(MarkerArray, "uncertainty/ellipsoids", LATCHED)

    def start(self) -> None:
        robot = self._source.load()
        self._settings.use_robot(robot)
        predict_error(self._settings.errors, [robot.named_poses["home"]])
        self.create_subscription(JointTrajectory, "planner/waypoints", self._on_waypoints, LATCHED)
        self.create_timer(_REDRAW_PERIOD, self._draw)
        self.serve(Uncertainty, "kinematics/uncertainty", self._on_request, waits=True)

    def _on_request(self, request: Any, response: Any) -> None:
        errors = self._settings.errors
        robot, names = errors.robot, request.joint_names
        if len(request.sigma):
            sigma = given_joints(robot, request.sigma, names) if len(request.sigma) > 1 else request.sigma
            errors = errors.replaced(sigma=sigma)
        if request.samples > _MAX_SAMPLES:
            raise InputError(f"the service draws at most {_MAX_SAMPLES:,} samples, not {request.samples:,}")
        if len(request.joints):
            q = given_joints(robot, request.joints, names)
        else:
            q = self._joints.joints(robot, MAX_STATE_AGE)
        linear = predict_error(errors, q)
        pose_to_msg(linear.pose, response.pose.pose)
        response.pose.covariance = linear.covariance.ravel()
        response.bias, response.position_rms = linear.bias, float(linear.position_rms)
        response.joint_names, response.shares = list(robot.joint_names), linear.shares.tolist()
        if request.samples:
            sampled = sample_error(errors, q, request.samples, request.seed)
            response.sampled_covariance = sampled.covariance.ravel().tolist()
            response.sampled_position_rms = list(sampled.position_rms)
            response.linear_holds, response.message = not sampled.warning, sampled.warning

    def _on_waypoints(self, message: Any) -> None:
        robot, self._drawn_for = self._settings.errors.robot, None
        try:
            points = message.points[:_MAX_ELLIPSOIDS]
            self._waypoints = as_floats(
                [given_joints(robot, p.positions, message.joint_names) for p in points], "the waypoints"
            )
        except InputError as error:
            self._waypoints = np.zeros(0)
            self.get_logger().warning(f"no ellipsoids for these waypoints: {error}")

    def _draw(self) -> None:
        """Publish whenever the plan or the model has changed."""
        errors = self._settings.errors
        if self._waypoints is None or errors is self._drawn_for:
            return
        self._drawn_for, markers = errors, [Marker(action=Marker.DELETEALL)]
        try:
            if len(self._waypoints):
                ellipsoids = zip(*predict_along(errors, self._waypoints).ellipsoid(), strict=True)
                markers += [_marker(errors.robot.base, i, *parts) for i, parts in enumerate(ellipsoids)]
        except InputError as error:
            self.get_logger().warning(f"no ellipsoids for these waypoints: {error}")
        self._ellipsoids.publish(MarkerArray(markers=markers))


def _marker(frame: str, number: int, centre: Array, semi_axes: Array, rotation: Array) -> Any:
    marker = Marker(ns="error_95", id=number, type=Marker.SPHERE, action=Marker.ADD)
    marker.header.frame_id = frame
    pose_to_msg(make_pose(centre, rotation=rotation), marker.pose)
    marker.scale.x, marker.scale.y, marker.scale.z = np.maximum(2 * semi_axes, _THINNEST).tolist()
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = 1.0, 0.55, 0.1, 0.5
    return marker
