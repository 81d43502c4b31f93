"""The arm node: one simulated or real arm behind the usual `control_msgs` actions."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from std_msgs.msg import String

from robot_kinematics.drivers.limits import FIRST_RUN_SPEED, Tolerances, check_speed
from robot_kinematics.drivers.protocols import Driver, Reading
from robot_kinematics.drivers.registry import DRIVERS, DriverOptions
from robot_kinematics.drivers.supervisor import STALE_AFTER, Supervisor
from robot_kinematics.drivers.worker import ArmWorker
from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.geometry.arrays import as_positive
from robot_kinematics.geometry.poses import invert_pose
from robot_kinematics.ros.interbotix.registration import XS_SDK
from robot_kinematics.ros.parameters import table
from robot_kinematics.ros.parameters.robot_source import RobotSource
from robot_kinematics.ros.publishers.arm_state import REPEAT_PERIOD, ArmState
from robot_kinematics.ros.runtime.diagnostics import Level, Status, publish_diagnostics
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.ros.runtime.transforms import WORLD_FRAME
from robot_kinematics.ros.servers.arm import ArmServer
from robot_kinematics.uncertainty.error_files import load_joint_errors
from robot_kinematics.uncertainty.moves import Corrector
from robot_kinematics.workcell.sharing import workcell_to_text

_READING_PERIOD = 0.02
# Long enough for a Niryo One to end the move that it is on.
_CLOSE_TIMEOUT = 3.0
# Small servos sag under the arm's weight.
_REAL_GOAL_TOLERANCE = 0.05


class ArmNode(Node):
    """Every command goes through a `Supervisor`, on one worker thread."""

    def __init__(self, **options: Any) -> None:
        super().__init__("arm", **options)
        setting, declare = self.setting, self.declare
        self._workcell = RobotSource(self, "niryo_one").load_workcell()
        self._is_real = declare(table.HARDWARE) == "real"
        self._worker: ArmWorker | None = None
        self._set_speed(declare(table.SPEED, self._set_speed))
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
        self._calibration = declare(table.JOINT_CALIBRATION)
        driver = table.ADDRESS, table.FIRMWARE, table.TOOL, table.DRIVER_NAMESPACE
        self._options = DriverOptions(self, *(declare(parameter) for parameter in driver))
        self._time_scale, self._seed = declare(table.TIME_SCALE), declare(table.SEED)
        self._task, self._scene, self._layout = (
            declare(table.TASK),
            declare(table.SCENE),
            declare(table.LAYOUT),
        )
        if self._time_scale < 0:
            raise InputError(f"time_scale cannot be negative, but is {self._time_scale:g}")
        if self._options.address and not self._is_real:
            raise InputError("address is for a real arm: add hardware:=real, or leave it out")

    def start(self) -> None:
        robot = self._workcell.robot
        corrector = Corrector(load_joint_errors(self._calibration, robot)) if self._calibration else None
        simulator, time_scale = None, None
        if self._is_real:
            driver, period = self._connect()
            robot = robot.within(*getattr(driver, "joint_limits", ()))
        else:
            from robot_kinematics.ros.servers.simulator import SceneChoice, Simulator

            simulator = Simulator(
                self, self._workcell, SceneChoice(self._task, self._seed, self._scene, self._layout)
            )
            driver, period, time_scale = simulator.driver, _READING_PERIOD, self._time_scale
        # Before the joints' topic, so that whoever has found that has found this too.
        shared = String(data=workcell_to_text(replace(self._workcell, robot=robot)))
        self.create_publisher(String, "arm/workcell", LATCHED).publish(shared)
        self._arm = arm = Supervisor(
            robot, driver, speed=self._speed, tolerances=self._tolerances, stale_after=self._timeout
        )
        self._state = state = ArmState(self, robot, corrector, simulator.publisher if simulator else None)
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
        if simulator:
            simulator.serve(worker)
        self._logged_stop = ""
        self.create_timer(REPEAT_PERIOD, self._on_timer)
        publish_diagnostics(self, self._status, self._options.address or robot.name)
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

    def _connect(self) -> tuple[Driver, float]:
        name = self._workcell.driver
        # Of the built-in drivers, only the Niryo's has an address.
        if name in ("", XS_SDK) and self._options.address:
            name = "niryo"
        kind = DRIVERS.find(name or XS_SDK)
        try:
            return kind.connect(self._workcell, self._options), kind.reading_period
        except SetupError as error:
            if name:
                raise
            raise SetupError(
                f"{error}; if this is no Interbotix arm, name its `driver` in the workcell"
            ) from None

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
