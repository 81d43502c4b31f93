"""Moving an arm node from a plain script."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from robot_kinematics.errors import InputError
from robot_kinematics.ros.runtime.lifetime import require_ros

if TYPE_CHECKING:
    from robot_kinematics.files.text import FilePath
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.ros.clients.arm import RosArm
    from robot_kinematics.ros.clients.workcell import SharedWorkcell
    from robot_kinematics.tasks.skills.manipulator import Manipulator
    from robot_kinematics.workcell.workcell import Workcell


@contextmanager
def connect_arm(
    robot: str | Robot,
    namespace: str = "",
    timeout: float = 10.0,
    workcell: Workcell | FilePath | None = None,
    *,
    trajectory_action: str = "arm/follow_joint_trajectory",
    gripper_action: str = "arm/gripper_cmd",
    speed: float = 0.0,
) -> Iterator[Manipulator]:
    """Give the arm whose node runs in `namespace`, calibrated and powered, for the length of the block.

    Unless `workcell` says otherwise, it stands in the running planner's workcell, among the planner's
    obstacles and blocks; with no planner, in the arm node's. It sees through the calibration and detector
    nodes, if they run. It has a ROS context of its own, so the rest of the program may use rclpy as it
    likes. A call fails once the arm has been silent for `timeout` seconds.

    The two actions may be those of ros2_control. `speed` is a fraction of full speed; 0 leaves it to the arm
    node, and is a quarter for any other arm.
    """
    require_ros()
    from robot_kinematics.ros.clients.arm import RosArm
    from robot_kinematics.ros.clients.controllers.settings import MoveSettings
    from robot_kinematics.ros.clients.vision.perception import RosPerception
    from robot_kinematics.ros.clients.workcell import RunningWorkcell
    from robot_kinematics.ros.runtime.node import client_node
    from robot_kinematics.tasks.skills.manipulator import Manipulator
    from robot_kinematics.workcell.sharing import obstacles_from_text, scene_from_text

    moves = MoveSettings(speed)
    with client_node("script", namespace) as node:
        running = RunningWorkcell(node)
        found, of_planner = running.wait(timeout), running.of_planner
        cell = _choose_workcell(robot, workcell or found, running.of_arm.text)
        arm = RosArm(node, cell.robot, trajectory_action, gripper_action, timeout, workcell=cell, moves=moves)
        manipulator = Manipulator(arm, cell, RosPerception(node) if cell.board else None)
        if workcell is None:
            of_planner.on_change = partial(_keep_in_step, manipulator, arm, of_planner)
            if of_planner.text:
                manipulator.set_obstacles(obstacles_from_text(of_planner.text))
                manipulator.learn_table(scene_from_text(of_planner.text, cell))
        arm.prepare()
        yield manipulator


def _keep_in_step(manipulator: Manipulator, arm: RosArm, shared: SharedWorkcell, text: str) -> None:
    """Take over what has changed since the planner's last text. The script's own obstacles stay."""
    from robot_kinematics.workcell.sharing import (
        is_only_about_obstacles,
        obstacles_from_text,
        scene_from_text,
    )

    q, new = None, obstacles_from_text(text)
    with suppress(InputError):
        q = arm.last_joints()
    names = {obstacle.name for obstacle in (*new, *obstacles_from_text(shared.text or "{}"))}
    own = [obstacle for obstacle in manipulator.workcell.obstacles if obstacle.name not in names]
    manipulator.set_obstacles([*new, *own], q)
    if not (shared.text and is_only_about_obstacles(shared.text, text)):
        manipulator.learn_table(scene_from_text(text, manipulator.workcell))


def _choose_workcell(robot: str | Robot, given: Workcell | FilePath | None, of_arm: str) -> Workcell:
    from dataclasses import replace

    from robot_kinematics.kinematics.loading import built_in_robots, load_robot
    from robot_kinematics.workcell.sharing import within_limits_of, workcell_from_text
    from robot_kinematics.workcell.workcell import Workcell, load_workcell, workcell_for

    cell = given if isinstance(given, Workcell) else load_workcell(given) if given else None
    if cell is None:
        return workcell_for(load_robot(robot) if isinstance(robot, str) else robot)
    own = cell.robot if robot == cell.robot.name else load_robot(robot) if isinstance(robot, str) else robot
    if own.joint_names != cell.robot.joint_names:
        raise InputError(f"the arm in the workcell {cell.name!r} is {cell.robot.name}, not {own.name}")
    # A name only says which kind of arm is expected; a file or a Robot may differ on purpose, in its tip.
    if robot in built_in_robots():
        own = cell.robot
    return replace(cell, robot=within_limits_of(workcell_from_text(of_arm).robot, own) if of_arm else own)
