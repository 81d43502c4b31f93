"""A client for the `ned_ros` firmware, through the maker's pyniryo.

That library has no timeouts, so it runs in a child process, which is ended when an answer is late.
"""

from __future__ import annotations

import json
import os
import select
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from importlib import metadata
from typing import Any, TypeVar

import numpy as np

from robot_kinematics.drivers.faults import LinkError
from robot_kinematics.drivers.niryo import pyniryo_process
from robot_kinematics.drivers.niryo.address import Address
from robot_kinematics.drivers.niryo.client import (
    CALIBRATION_TIMEOUT,
    TOOL_TIMEOUT,
    HardwareStatus,
    RobotRefusedError,
    Tool,
    six_numbers,
)
from robot_kinematics.errors import SetupError
from robot_kinematics.geometry.euler import euler_from_rotation, rotation_from_euler

Value = TypeVar("Value")

_VERSION = "1.1.2"
# For Python to start and import OpenCV, and for pyniryo's own 5 s to connect.
_START_TIMEOUT = 30.0
_SOLVER_TIMEOUT = 5.0
_POSE_KEYS = ("x", "y", "z", "roll", "pitch", "yaw")
_JOINT_KEYS = tuple(f"joint_{index}" for index in range(6))
# Versions 5.5.x turn every pose by this, which suits the tool frame of their newer arms but not the One's.
_HALF_TURN = np.array([[0.0, 0.0, 1.0], [0.0, -1.0, 0.0], [1.0, 0.0, 0.0]])


class NedClient:
    """Connects to `address`, and waits `timeout` [s] longer than an answer should take."""

    def __init__(self, address: Address, timeout: float) -> None:
        _require_pyniryo()
        self._address, self._timeout = address, timeout
        self._takes_dictionaries = False
        self._child = subprocess.Popen(
            [sys.executable, pyniryo_process.__file__, str(address.port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            # Ctrl-C is for the parent, which ends the move first.
            start_new_session=True,
        )
        try:
            self._call("connect", address.host, seconds=_START_TIMEOUT)
        except LinkError:
            self.close()
            raise

    def joints(self) -> list[float]:
        return self._get(six_numbers, "get_joints")

    def pose(self) -> list[float]:
        return self._turned(self._get(six_numbers, "get_pose"))

    def status(self) -> HardwareStatus:
        return self._get(lambda status: HardwareStatus.from_fields([*status.values()]), "get_hardware_status")

    def forward_kinematics(self, joints: list[float]) -> list[float]:
        return self._turned(self._solve("forward_kinematics", joints, _JOINT_KEYS, _POSE_KEYS))

    def inverse_kinematics(self, pose: list[float]) -> list[float]:
        return self._solve("inverse_kinematics", self._turned(pose), _POSE_KEYS, _JOINT_KEYS)

    def calibrate(self) -> None:
        self._call("calibrate_auto", seconds=CALIBRATION_TIMEOUT)

    def set_learning_mode(self, on: bool) -> None:
        self._call("set_learning_mode", on)

    def set_speed(self, percent: int) -> None:
        self._call("set_arm_max_velocity", percent)

    def move(self, joints: list[float], seconds: float) -> None:
        self._call("move_joints", joints, seconds=seconds)

    def select_tool(self, tool: Tool) -> None:
        if tool.pin:
            self._call("setup_electromagnet", tool.pin, seconds=TOOL_TIMEOUT)
            return
        # This firmware finds a tool that has a motor by itself.
        self._call("update_tool", seconds=TOOL_TIMEOUT)
        if (found := str(self._call("get_current_tool_id")).lower()) != tool.name:
            raise RobotRefusedError(f"the robot finds the tool {found}, not {tool.name}")

    def use_tool(self, tool: Tool, grasp: bool) -> None:
        if tool.pin:
            self._call(f"{'' if grasp else 'de'}activate_electromagnet", tool.pin, seconds=TOOL_TIMEOUT)
        else:
            self._call("grasp_with_tool" if grasp else "release_with_tool", seconds=TOOL_TIMEOUT)

    def close(self) -> None:
        with suppress(BrokenPipeError), self._child:
            self._child.kill()

    def _solve(
        self, method: str, values: list[float], keys: tuple[str, ...], answer_keys: tuple[str, ...]
    ) -> list[float]:
        """Ask with six numbers, or with the dictionary that versions from 5.5.0 want in their place."""
        if not self._takes_dictionaries:
            try:
                return self._get(six_numbers, method, values, seconds=_SOLVER_TIMEOUT)
            except RobotRefusedError as refusal:
                if "parameters expected" not in str(refusal):
                    raise
                self._takes_dictionaries = True
        return self._get(
            lambda answer: six_numbers(answer[key] for key in answer_keys),
            "send",
            method.upper(),
            dict(zip(keys, values, strict=True)),
            seconds=_SOLVER_TIMEOUT,
        )

    @cached_property
    def _turns_poses(self) -> bool:
        at_zero = self._solve("forward_kinematics", [0.0] * 6, _JOINT_KEYS, _POSE_KEYS)
        return np.allclose(rotation_from_euler(at_zero[3:]), _HALF_TURN, atol=0.01)

    def _turned(self, pose: list[float]) -> list[float]:
        """Convert between the robot's tool axes and ours, in either direction."""
        if not self._turns_poses:
            return pose
        rotation = rotation_from_euler(pose[3:]) @ _HALF_TURN
        return [*pose[:3], *map(float, euler_from_rotation(rotation))]

    def _get(
        self, parse: Callable[[Any], Value], method: str, *arguments: Any, seconds: float = 0.0
    ) -> Value:
        value = self._call(method, *arguments, seconds=seconds)
        try:
            return parse(value)
        except (ValueError, TypeError, KeyError):
            raise LinkError(f"{self._address} sent a garbled answer to {method}: {value!r:.80}") from None

    def _call(self, method: str, *arguments: Any, seconds: float = 0.0) -> Any:
        calls, answers = self._child.stdin, self._child.stdout
        assert calls and answers
        with suppress(BrokenPipeError):
            calls.write(json.dumps([method, arguments]).encode() + b"\n")
        line, timeout = b"", self._timeout + seconds
        while not line.endswith(b"\n"):
            if not select.select([answers], [], [], timeout)[0]:
                raise LinkError(f"{self._address} did not answer {method} within {timeout:.3g} s")
            if not (piece := os.read(answers.fileno(), 65536)):
                raise LinkError(f"pyniryo ended during {method}; does `python -c 'import pyniryo'` work?")
            line += piece
        answer = json.loads(line)
        if "refused" in answer:
            raise RobotRefusedError(f"the robot refused {method}: {answer['refused']}")
        if "failed" in answer:
            raise LinkError(f"the link to {self._address} failed during {method}: {answer['failed']}")
        return answer["value"]


def _require_pyniryo() -> None:
    try:
        installed = metadata.version("pyniryo")
    except metadata.PackageNotFoundError:
        installed = "none"
    if installed != _VERSION:
        raise SetupError(
            f"this robot runs ned_ros, which needs pyniryo {_VERSION} (found {installed}): "
            f"pip install --no-deps pyniryo=={_VERSION} && pip install opencv-python-headless"
        )
