"""What the planner knows of its workcell between tasks, kept in step with the arm node."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from std_msgs.msg import String

from robot_kinematics.drivers.cancel import CancelToken
from robot_kinematics.errors import InputError
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.clients.simulator import SimulatorClient
from robot_kinematics.ros.clients.workcell import SharedWorkcell
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.servers.obstacles import ObstacleServer
from robot_kinematics.tasks.skills.manipulator import Manipulator
from robot_kinematics.tasks.teach.recording import Teacher
from robot_kinematics.tasks.tiling.layout import Layout
from robot_kinematics.tasks.tiling.table import remembered, tiling_scene
from robot_kinematics.workcell.blocks import Scene
from robot_kinematics.workcell.obstacles import Obstacle
from robot_kinematics.workcell.sharing import within_limits_of, workcell_from_text, workcell_to_text
from robot_kinematics.workcell.workcell import Workcell

if TYPE_CHECKING:
    from robot_kinematics.tasks.skills.perception import Perception


class WorkcellMemory:
    """Holds the `manipulator`, which is made anew for a new scene or for an arm with narrower limits.

    It tells `planner/workcell` what it knows. `layout` is how a real tiling table stands at the start.
    """

    def __init__(self, node: Node, arm: RosArm, workcell: Workcell, layout: Layout) -> None:
        self._node, self._arm, self._layout = node, arm, layout
        self._perception: Perception | None = None
        if workcell.board:
            from robot_kinematics.ros.clients.vision.perception import RosPerception

            self._perception = RosPerception(node)
        self._lock, self._running, self._told = threading.Lock(), CancelToken(), ""
        self._publisher = node.create_publisher(String, "planner/workcell", LATCHED)
        self.manipulator = self._new_manipulator(workcell)
        self.teacher = Teacher(self.manipulator)
        self.manipulator.remembered = remembered(workcell, self._as_at_the_start())
        self._tell()
        self.simulator = SimulatorClient(node, self._on_new_scene)
        self._of_arm = SharedWorkcell(node, "arm", self._on_arm)
        ObstacleServer(node, "planner", workcell.obstacles, self._on_obstacles)

    @contextmanager
    def in_use(self, token: CancelToken) -> Iterator[Manipulator]:
        """Give the manipulator for one run, once the arm has been heard. A new scene cancels the run."""
        with token.in_force():
            self._arm.joints()
        self._of_arm.wait(DEFAULT_TIMEOUT)
        if is_simulated := self.simulator.is_running():
            self.simulator.blocks()
        with self._lock:
            manipulator, self._running = self.manipulator, token
        if manipulator.is_simulated and not is_simulated:
            manipulator.knows_table = False
        manipulator.is_simulated = is_simulated
        try:
            yield manipulator
        finally:
            with self._lock:
                self._running = CancelToken()
                self._tell()

    def restock(self) -> str:
        """Take the user's word that the real table is as at the start, and say what is now believed."""
        if self.simulator.is_running():
            return "the simulated table is as it was; simulation/reset lays it out again"
        with self._lock:
            self._renew(self.manipulator.workcell)
            self.manipulator.learn_table(remembered(self.manipulator.workcell, self._as_at_the_start()))
            self._tell()
        return "the table is taken to be as at the start"

    def _as_at_the_start(self) -> Scene:
        return tiling_scene(self._layout) if self.manipulator.workcell.tool.hook_range else Scene()

    def _on_new_scene(self, scene: Scene, joints: dict[str, float]) -> None:
        with self._lock:
            self._running.cancel("the simulation was reset")
            cell, q = self.manipulator.workcell, None
            with suppress(InputError):
                q = cell.robot.joints_from(joints)
            self._renew(cell)
            self.manipulator.learn_table(remembered(cell, scene, q))
            self._tell()

    def _on_obstacles(self, obstacles: tuple[Obstacle, ...]) -> str:
        with self._lock:
            q = None
            with suppress(InputError):
                q = self._arm.last_joints()
            remark = self.manipulator.set_obstacles(obstacles, q)
            self._tell()
        return remark

    def _on_arm(self, text: str) -> None:
        with self._lock:
            old = self.manipulator
            try:
                robot = within_limits_of(workcell_from_text(text).robot, old.workcell.robot)
            except InputError as error:
                self._node.get_logger().warning(str(error))
                return
            if robot is not old.workcell.robot:
                self._running.cancel("the arm has come back with other limits")
                self._renew(replace(old.workcell, robot=robot))
                self.manipulator.remembered, self.manipulator.knows_table = old.remembered, old.knows_table
                self._tell()

    def _renew(self, workcell: Workcell) -> None:
        recording = self.teacher.recording
        self.manipulator = self._new_manipulator(workcell)
        self.teacher = Teacher(self.manipulator)
        self.teacher.recording = recording

    def _new_manipulator(self, workcell: Workcell) -> Manipulator:
        manipulator = Manipulator(self._arm, workcell, self._perception)
        manipulator.on_warning = self._node.get_logger().warning
        return manipulator

    def _tell(self) -> None:
        text = workcell_to_text(self.manipulator.workcell, self.manipulator.remembered)
        if text != self._told:
            self._publisher.publish(String(data=text))
            self._told = text
