"""The arm node: one simulated or real arm behind the usual `control_msgs` actions."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from robot_kinematics.drivers.limits import FIRST_RUN_SPEED, Tolerances, check_speed
from robot_kinematics.drivers.niryo.address import FIRMWARES
from robot_kinematics.drivers.protocols import Driver, Reading
from robot_kinematics.drivers.supervisor import STALE_AFTER, Supervisor
from robot_kinematics.drivers.worker import ArmWorker
from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import as_positive
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.publishers.arm_state import REPEAT_PERIOD, ArmState
from robot_kinematics.ros.publishers.simulation_state import SimulationPublisher
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.ros.servers.arm import ArmServer
from robot_kinematics.uncertainty.error_files import load_joint_errors
from robot_kinematics.uncertainty.moves import Corrector

if TYPE_CHECKING:
    from robot_kinematics.simulation.world import World

_READING_PERIOD = 0.02
# Each reading is a request to its Raspberry Pi.
_NIRYO_READING_PERIOD = 0.1
# Long enough for a Niryo One to end the move that it is on.
_CLOSE_TIMEOUT = 3.0
# Small servos sag under the arm's weight.
_REAL_GOAL_TOLERANCE = 0.05


class ArmNode(Node):
    """Every command goes through a `Supervisor`, on one worker thread."""

    def __init__(self, **options: Any) -> None:
        super().__init__("arm", **options)
        setting = self.setting
        self._workcell = RobotSource(self, "niryo_one").load_workcell()
        self._is_real = setting("hardware", "sim", "What to drive.", choices=("sim", "real")) == "real"
        self._worker: ArmWorker | None = None
        meaning = "The fraction of full speed, from the next move on; 0: 1 in simulation, 0.25 if real."
        self._set_speed(setting("speed", 0.0, meaning, on_change=self._set_speed))
        self._timeout = as_positive(
            setting("timeout", STALE_AFTER, "Hold after this long [s] without the joints or the planner."),
            "timeout",
        )
        self._tolerances = Tolerances(goal=_REAL_GOAL_TOLERANCE) if self._is_real else Tolerances()
        for kind, meaning in (("path", "stray in a move"), ("goal", "end from its goal")):
            change, usual = partial(self._set_tolerance, kind), float(getattr(self._tolerances, kind))
            change(
                setting(f"{kind}_tolerance", usual, f"How far [rad] a joint may {meaning}.", on_change=change)
            )
        self._calibration = setting("joint_calibration", "", "A file of joint errors to cancel.")
        self._address = setting("address", "", "A Niryo One's host or host:port.")
        self._firmware = setting("firmware", "auto", "A Niryo One's software.", choices=FIRMWARES)
        self._tool = setting("tool", "", "A Niryo One's tool, such as gripper_1 or electromagnet_1:1A.")
        self._driver_namespace = setting("driver_namespace", "", "Where xs_sdk runs; empty: /ROBOT.")
        self._time_scale = setting("time_scale", 1.0, "How much faster simulated moves run; 0: flat out.")
        self._task = setting("task", "", "The task that the simulator lays out blocks for.")
        self._scene = setting("scene", "", "A file of blocks for the simulator, in place of the task's.")
        self._layout = setting("layout", "", "A tiling layout, whose stack the simulator builds.")
        self._seed = setting("seed", 0, "Seeds the simulator's random scene.")
        if self._time_scale < 0:
            raise InputError(f"time_scale cannot be negative, but is {self._time_scale:g}")
        if self._address and not self._is_real:
            raise InputError("address is for a real arm: add hardware:=real, or leave it out")

    def start(self) -> None:
        robot = self._workcell.robot
        corrector = Corrector(load_joint_errors(self._calibration, robot)) if self._calibration else None
        truth, time_scale = None, None
        if self._is_real:
            driver, period = self._connect()
        else:
            from robot_kinematics.simulation.driver import SimulatedDriver

            world = self._build_world()
            driver, period = SimulatedDriver(world), _READING_PERIOD
            truth, time_scale = SimulationPublisher(self, world), self._time_scale
        self._arm = arm = Supervisor(
            robot, driver, speed=self._speed, tolerances=self._tolerances, stale_after=self._timeout
        )
        self._state = state = ArmState(self, robot, corrector, truth)
        self._place_in_world()
        worker = ArmWorker(arm, period, time_scale)

        def on_reading(reading: Reading) -> None:
            state.update(reading)
            worker.keep_pace(reading.stamp)

        arm.on_reading = on_reading
        arm.joints()
        self._worker = worker
        self.in_background(worker.run)
        self._server = ArmServer(self, worker, state, self._timeout)
        self._logged_stop = ""
        self.create_timer(REPEAT_PERIOD, self._on_timer)
        publish_diagnostics(self, self._status, self._address or robot.name)
        self.get_logger().info(
            f"{'real' if self._is_real else 'simulated'} {robot.name}, at {self._speed:.0%} speed"
        )

    def close(self) -> None:
        if not self._worker:
            return
        was_moving = self._worker.is_busy
        if not self._worker.close(_CLOSE_TIMEOUT):
            self.get_logger().warning("shutting down: the robot finishes its last command, then holds")
        elif was_moving:
            self.get_logger().warning("shutting down in mid-move: the arm holds")

    def _set_speed(self, speed: float) -> None:
        self._speed = check_speed(speed or (FIRST_RUN_SPEED if self._is_real else 1.0))
        if self._worker:
            self._worker.supervisor.speed = self._speed

    def _set_tolerance(self, kind: str, value: float) -> None:
        self._tolerances = replace(self._tolerances, **{kind: as_positive(value, f"{kind}_tolerance")})
        if self._worker:
            self._worker.supervisor.tolerances = self._tolerances

    def _build_world(self) -> World:
        from robot_kinematics.simulation.scene import load_scene
        from robot_kinematics.simulation.world import World

        if self._scene:
            return World(self._workcell, load_scene(self._scene, self._workcell))
        if self._task:
            from robot_kinematics.simulation.random_scenes import scene_for
            from robot_kinematics.tasks.tiling.layout import load_layout

            layout = load_layout(self._layout or None)
            return World(self._workcell, scene_for(self._task, self._workcell, self._seed, layout))
        return World(self._workcell)

    def _connect(self) -> tuple[Driver, float]:
        robot = self._workcell.robot
        if self._address or robot.name.startswith("niryo"):
            from robot_kinematics.drivers.niryo.driver import NiryoDriver

            niryo = NiryoDriver(robot, self._address, firmware=self._firmware, tool=self._tool)
            return niryo, _NIRYO_READING_PERIOD
        from robot_kinematics.ros.interbotix.bridge import XsBridge

        return XsBridge(self, robot, self._workcell.tool, self._driver_namespace), _READING_PERIOD

    def _place_in_world(self) -> None:
        robot = self._workcell.robot
        if WORLD_FRAME not in robot.model.links:
            root_from_base = robot.model.link_poses({})[robot.base]
            world_from_root = self._workcell.world_from_base @ invert_pose(root_from_base)
            self._state.publisher.transforms.set_static({(WORLD_FRAME, robot.model.root): world_from_root})

    def _on_timer(self) -> None:
        if self._worker and self._worker.is_busy:
            self._state.repeat()
        stopped_by = self._arm.stopped_by
        if stopped_by and stopped_by != self._logged_stop and not self.closing.is_set():
            self.get_logger().error(f"the arm holds until arm/reset is called: {stopped_by}")
        self._logged_stop = stopped_by

    def _status(self) -> Status:
        arm = self._arm
        values = {"speed": arm.speed, "last problem": self._server.problem, **arm.health.values}
        if arm.stopped_by:
            return Status(Level.ERROR, f"stopped: {arm.stopped_by}", values)
        if arm.limp:
            return Status(Level.WARN, "limp", values)
        return Status(Level.OK, "moving" if self._worker and self._worker.is_busy else "holding", values)
