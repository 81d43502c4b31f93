"""A Niryo One as a `Driver`."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from robot_kinematics.drivers.faults import HardwareError, LinkError, RefusedError
from robot_kinematics.drivers.hardware import WallClock, motor_errors, motor_fault
from robot_kinematics.drivers.limits import check_positions
from robot_kinematics.drivers.niryo import models
from robot_kinematics.drivers.niryo.address import FIRMWARES, Address, Connection, identify
from robot_kinematics.drivers.niryo.client import Client, HardwareStatus, RobotRefusedError, Tool
from robot_kinematics.drivers.niryo.moves import reduce_to_moves
from robot_kinematics.drivers.niryo.ned import NedClient
from robot_kinematics.drivers.niryo.stock import StockClient
from robot_kinematics.drivers.protocols import Grip, Health, Reading
from robot_kinematics.errors import InputError, MotionError, unknown_name
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.motion.trajectory import Trajectory

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot

ANSWER_TIMEOUT = 3.0
_STATUS_PERIOD = 1.0
_REST_STEP = 0.1
# Its tools only open or close. A gap [m] under this closes.
_CLOSED_BELOW = 0.005
# The robot's own check is a little tighter [rad] than its description.
_LIMIT_MARGIN = 1e-4
# The speed setting that the robot starts with. Neither protocol can read the present one.
_USUAL_PERCENT = 100


class NiryoDriver(WallClock):
    """Connects at once, so that a wrong address or protocol is found before any motion.

    After a lost link the next call connects again. `timeout` [s] is how late an answer may be.
    `joint_limits` are the model's lower and upper limits narrowed to the firmware's, and `robot` is the
    model with them. With `read_only`, which never moves, the model need not be of a Niryo at all.
    """

    def __init__(
        self,
        robot: Robot,
        address: str,
        *,
        firmware: str = "auto",
        tool: str = "",
        timeout: float = ANSWER_TIMEOUT,
        read_only: bool = False,
    ) -> None:
        if firmware not in FIRMWARES:
            raise InputError(unknown_name("firmware", firmware, FIRMWARES))
        if len(robot.joint_names) != 6:
            raise InputError(f"an address is for a Niryo One, but {robot.name} does not have its 6 joints")
        self.firmware = firmware
        self._timeout, self._read_only = timeout, read_only
        self._address, self._tool = Address.parse(address), Tool.parse(tool)
        self._client: Client | None = None
        self._has_tool = self._changed_speed = False
        self._status: HardwareStatus | None = None
        self._status_at = 0.0
        try:
            version = self.status().hardware_version
            self._require_model(robot, version)
        except BaseException:
            self._disconnect()
            raise
        self._limits = models.firmware_limits(version, robot)
        self.robot = robot.within(self._limits.lower, self._limits.upper)
        self.joint_limits: tuple[Array, Array] = self.robot.lower, self.robot.upper

    @contextmanager
    def client(self) -> Iterator[Client]:
        """Give the connection. One that fails is dropped, since a late answer could come on it."""
        try:
            self._client = self._client or self._connect()
            yield self._client
        except (LinkError, KeyboardInterrupt):
            self._disconnect()
            raise

    def read(self) -> Reading:
        with self._reporting() as client:
            joints = client.joints()
        return Reading(self.now(), np.array(joints))

    def status(self) -> HardwareStatus:
        if self._status is None or self.now() - self._status_at > _STATUS_PERIOD:
            with self._reporting() as client:
                self._status, self._status_at = client.status(), self.now()
        return self._status

    def health(self) -> Health:
        status = self.status()
        values = {
            "firmware": self.firmware,
            "hardware version": status.hardware_version,
            "calibration needed": str(status.calibration_needed),
            "error message": status.error_message,
            "Raspberry Pi": f"{status.pi_temperature:g} C",
        }
        for name, heat, volts in zip(status.motor_names, status.temperatures, status.voltages, strict=False):
            values[name] = f"{heat:g} C, {volts:g} V"
        faults = [] if status.connection_up else [f"its link to its motors is down: {status.error_message}"]
        for name, kind, code in zip_longest(status.motor_names, status.motor_types, status.error_codes):
            if code:
                values[f"{name} error"] = " and ".join(motor_errors(code, kind or ""))
                faults.append(motor_fault(name or "a motor", code, kind or ""))
        return Health("; ".join(filter(None, faults)), values)

    def prepare(self) -> None:
        self._require_leave_to_move()
        self._status = None
        if self.status().calibration_needed:
            with self.client() as client:
                client.calibrate()
            self._status = None
        self.set_limp(False)

    def play(self, trajectory: Trajectory) -> Generator[float, None, None]:
        self._require_leave_to_move()
        # The robot would refuse only the move that crosses a limit, and so stop partway.
        check_positions(self.robot, trajectory, trajectory.positions[0])
        reached, percent = 0.0, 0
        for move in reduce_to_moves(self.robot, trajectory, self._limits):
            if move.percent and move.percent != percent:
                self._changed_speed = True
                with self.client() as client:
                    client.set_speed(percent := move.percent)
            # The last chance to call this move off.
            yield reached
            if move.percent:
                joints = move.joints.clip(self.robot.lower + _LIMIT_MARGIN, self.robot.upper - _LIMIT_MARGIN)
                with self.client() as client:
                    client.move(joints.tolist(), 2 * move.seconds)
            else:
                end = self.now() + move.seconds
                while (left := end - self.now()) > 0:
                    self.sleep(min(left, _REST_STEP))
                    yield max(reached, move.time - left)
            reached = move.time
        yield trajectory.duration

    def hold(self) -> None:
        """Do nothing: the robot holds wherever its last move ends, and has no command to end one early."""

    def grip(self, gap: float, max_effort: float) -> Generator[None, None, Grip]:
        if self._tool.name == "none":
            # A pad takes and leaves blocks by touch.
            return Grip(gap, stalled=False)
        with self.client() as client:
            if not self._has_tool:
                client.select_tool(self._tool)
                self._has_tool = True
        yield
        with self.client() as client:
            client.use_tool(self._tool, grasp=gap < _CLOSED_BELOW)
        return Grip(gap, stalled=False)

    def set_limp(self, limp: bool) -> None:
        with self.client() as client:
            client.set_learning_mode(limp)

    def close(self) -> None:
        """Put the speed setting back, since the robot would keep ours for the next program."""
        changed_speed, self._changed_speed = self._changed_speed, False
        if changed_speed:
            with suppress(MotionError), self.client() as client:
                client.set_speed(_USUAL_PERCENT)
        self._disconnect()

    def _require_leave_to_move(self) -> None:
        if self._read_only:
            raise RefusedError("this connection to the robot is read-only")

    def _require_model(self, robot: Robot, version: str) -> None:
        """Refuse a model of another arm, judging by its geometry and not by its name."""
        gap, nearest = models.nearest_model(robot)
        actual = models.MODELS.get(version)
        if actual:
            matches = nearest == actual if gap < models.SIMILAR else self._read_only
        else:
            matches = gap > models.SAME and (
                self._read_only or models.geometry_gap(robot.fk, self._ask_fk) < models.SAME
            )
        if not matches:
            remedy = f"use the robot {actual}" if actual else "give that arm's own description as the robot"
            raise InputError(
                f"the robot at {self._address} is a {actual or version}, not a {robot.name}: "
                f"their geometry differs, so {remedy}"
            )

    def _ask_fk(self, q: Array) -> Array:
        with self._reporting() as client:
            if not isinstance(client, NedClient):
                raise InputError(f"the robot at {self._address} is of a hardware version that is not known")
            pose = client.forward_kinematics(q.tolist())
        return make_pose(pose[:3], rpy=pose[3:])

    def _disconnect(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._status, self._has_tool = None, None, False

    @contextmanager
    def _reporting(self) -> Iterator[Client]:
        """Give the connection for a question. A robot that refuses one is in an unknown state."""
        try:
            with self.client() as client:
                yield client
        except RobotRefusedError as error:
            raise HardwareError(str(error)) from None

    def _connect(self) -> Client:
        connection = Connection(self._address, self._timeout)
        try:
            self.firmware = identify(connection, self.firmware, self._timeout)
            if self.firmware == "stock":
                return StockClient(connection, self._timeout)
        except BaseException:
            connection.close()
            raise
        connection.close()
        return NedClient(self._address, self._timeout)
