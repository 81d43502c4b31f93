"""The arm node's simulator: its scene, and the service that lays out another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from robot_kinematics.errors import InputError, MotionError
from robot_kinematics.ros.publishers.simulation_state import SimulationPublisher
from robot_kinematics.simulation.driver import SimulatedDriver
from robot_kinematics.simulation.scene import load_scene
from robot_kinematics.simulation.world import World
from robot_kinematics.srv import ResetSimulation

if TYPE_CHECKING:
    from robot_kinematics.drivers.worker import ArmWorker
    from robot_kinematics.ros.runtime.node import Node
    from robot_kinematics.workcell.blocks import Scene
    from robot_kinematics.workcell.workcell import Workcell


@dataclass(frozen=True)
class SceneChoice:
    """The blocks of a `scene` file, or else those of a `task` for this `seed` or tiling `layout`."""

    task: str
    seed: int
    scene: str
    layout: str

    def laid_out(self, workcell: Workcell) -> Scene | None:
        if self.scene:
            return load_scene(self.scene, workcell)
        if not self.task:
            return None
        from robot_kinematics.simulation.random_scenes import scene_for

        return scene_for(self.task, workcell, self.seed, self.layout or None)

    def changed(self, request: Any) -> SceneChoice:
        """Return the choice that a `ResetSimulation` request makes."""
        from robot_kinematics.tasks.registry import TASKS

        task, is_seeded = TASKS.find(request.task).name if request.task else self.task, request.seed >= 0
        if request.file and task == "tiling":
            return replace(self, task=task, scene="", layout=request.file)
        if request.file and is_seeded:
            raise InputError("a scene comes from a file or from a seed, not both")
        if request.file:
            return replace(self, scene=request.file)
        if is_seeded and not task:
            raise InputError("a seed needs a task, whose random scene it draws")
        if request.task or is_seeded:
            return replace(self, task=task, seed=request.seed if is_seeded else self.seed, scene="")
        return self


class Simulator:
    """Its `driver` moves whichever world is the present one, and `publisher` tells the truth of it."""

    def __init__(self, node: Node, workcell: Workcell, choice: SceneChoice) -> None:
        self._node, self._workcell, self._choice = node, workcell, choice
        self._first_scene = choice.laid_out(workcell)
        self.driver = SimulatedDriver(World(workcell, self._first_scene))
        self.publisher = SimulationPublisher(node, self.driver)

    def serve(self, worker: ArmWorker) -> None:
        self._worker = worker
        self._node.serve(ResetSimulation, "simulation/reset", self._on_reset, waits=True)

    def _on_reset(self, request: Any, response: Any) -> None:
        choice = self._choice.changed(request)
        is_first = choice is self._choice
        world = World(self._workcell, self._first_scene if is_first else choice.laid_out(self._workcell))
        if self._worker.is_busy:
            raise MotionError("the arm is moving; wait, or cancel that first")
        self._worker.submit(lambda: self._enter(world)).result()
        response.message = f"{len(world.scene.blocks)} blocks are laid out"

    def _enter(self, world: World) -> None:
        self.driver.replace_world(world)
        self.publisher.show_new_scene()
        arm = self._worker.supervisor
        # The new arm has its torque, and was never sent anywhere.
        arm.set_limp(False)
        arm.joints()
        self.publisher.publish(self._node.get_clock().now().to_msg(), at_once=True)
