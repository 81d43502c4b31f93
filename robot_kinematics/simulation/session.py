"""A whole simulated workcell in one process: physics, arm, camera, tasks and judge."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.protocols import Arm
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.files.text import FilePath
from robot_kinematics.simulation.block_sensor import SimulatedBlockSensor
from robot_kinematics.simulation.driver import SimulatedDriver
from robot_kinematics.simulation.judge import SETTLING, judge
from robot_kinematics.simulation.noisy_arm import NoisyArm
from robot_kinematics.simulation.random_scenes import scene_for
from robot_kinematics.simulation.scene import load_scene
from robot_kinematics.simulation.world import World
from robot_kinematics.tasks.definition import TaskRequest, TaskResult, Verdict
from robot_kinematics.tasks.registry import run_task
from robot_kinematics.tasks.skills.manipulator import Manipulator
from robot_kinematics.tasks.skills.mover import Progress
from robot_kinematics.tasks.skills.perception import CameraPerception
from robot_kinematics.tasks.tiling.table import remembered
from robot_kinematics.uncertainty.joint_errors import JointErrors, seeded
from robot_kinematics.workcell.blocks import Scene, SceneBlock
from robot_kinematics.workcell.workcell import Workcell, load_workcell

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the task says of itself, what the judge says, and the true blocks at the end."""

    result: TaskResult
    verdict: Verdict
    blocks: list[SceneBlock]

    @property
    def success(self) -> bool:
        return self.result.success and self.verdict.success

    @property
    def message(self) -> str:
        return "; ".join([self.result.message, *self.verdict.faults])


class Simulation:
    """A `world`, and a `manipulator` that knows it only through the arm's joints and the camera's images."""

    def __init__(self, world: World, arm: Arm, sight: CameraPerception | None) -> None:
        self.world, self.arm, self.sight = world, arm, sight
        self.manipulator = Manipulator(arm, world.workcell, sight)
        self.manipulator.is_simulated = True
        self.manipulator.learn_table(remembered(world.workcell, world.scene))

    def run(self, request: TaskRequest | str, progress: Callable[[Progress], None] | None = None) -> Outcome:
        """Run a task, let the blocks settle, and judge them."""
        request = TaskRequest(request) if isinstance(request, str) else request
        result = run_task(self.manipulator, request, progress)
        blocks = self.blocks()
        verdict = judge(request.task, blocks, self.world.workcell, request.file, seconds=result.seconds)
        return Outcome(result, verdict, blocks)

    def blocks(self) -> list[SceneBlock]:
        """Let the blocks settle, and return them as they truly are."""
        self.world.settle(SETTLING)
        return self.world.blocks()


def simulate(
    workcell: Workcell | FilePath = "armlab",
    scene: Scene | FilePath | None = None,
    seed: int = 0,
    errors: JointErrors | None = None,
    *,
    camera: bool = True,
) -> Simulation:
    """Set up a workcell with a scene or scene file; by default, sort's random scene or the tiling stack.

    If the workcell has a board, its camera is hung slightly differently for each seed and calibrated from
    the tags; `camera=False` leaves it out. `errors` make the joints miss.
    """
    cell = workcell if isinstance(workcell, Workcell) else load_workcell(workcell)
    seeded(seed)
    if not isinstance(scene, Scene):
        scene = scene_for("", cell, seed) if scene is None else load_scene(scene, cell)
    world = World(cell, scene)
    arm: Arm = Supervisor(cell.robot, SimulatedDriver(world))
    sight = _calibrated_sight(world, seed) if camera and cell.board else None
    simulation = Simulation(world, arm if errors is None else NoisyArm(arm, errors, seed), sight)
    if cell.tool.hook_range:
        simulation.manipulator.block_sensor = SimulatedBlockSensor(world, seed)
    return simulation


def random_errors(robot: Robot, sigma: float, largest_offset: float, seed: int) -> JointErrors | None:
    """Return scatter of `sigma` [rad] with a fixed offset for each joint, drawn evenly up to the largest."""
    if not sigma and not largest_offset:
        return None
    JointErrors(robot, offset=largest_offset)
    shares = np.random.default_rng(seeded(seed).integers(2**32)).uniform(-1, 1, len(robot.joint_names))
    return JointErrors(robot, sigma, offset=shares * largest_offset)


def _calibrated_sight(world: World, seed: int) -> CameraPerception:
    """Calibrate as in the lab: on the bare board, before the blocks are set out."""
    from robot_kinematics.simulation.camera import SimulatedCamera

    sight = CameraPerception(SimulatedCamera(world, seed), world.workcell.require_board())
    poses = [block.pose for block in world.scene.blocks]
    stowed = [pose - np.outer(np.eye(4)[2], np.eye(4)[3]) for pose in poses]
    world.show({}, stowed)
    sight.calibrate()
    world.show({}, poses)
    return sight
