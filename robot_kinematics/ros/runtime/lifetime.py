"""The life of a node's process: start it, spin it, and end it cleanly on a signal.

The main thread only watches, so a signal is heard at once whatever the node is doing.
"""

from __future__ import annotations

import faulthandler
import importlib
import os
import pkgutil
import signal
import sys
import threading
import time
import traceback
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, NoReturn

from robot_kinematics.errors import InputError, RobotKinematicsError, SetupError, unknown_name
from robot_kinematics.ros import nodes

if TYPE_CHECKING:
    from robot_kinematics.ros.runtime.node import Node

# Holds the id of the process that started this one, which ends when that process is gone.
OWNER_VARIABLE = "ROBOT_KINEMATICS_OWNER"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_WATCH_PERIOD = 0.05
_START_GRACE = 2.0


def node_names() -> list[str]:
    """Return the nodes that can be run: `arm` is the class `ArmNode` in `nodes/arm.py`, and so on."""
    return sorted(module.name for module in pkgutil.iter_modules(nodes.__path__))


def require_ros() -> None:
    """Raise `SetupError`, with the cure, unless rclpy and every interface package can be imported."""
    for module, cure in (
        ("rclpy", "source ROS 2, or start this with ./run exec in a clone of robot_kinematics"),
        ("robot_kinematics.srv", "build robot_kinematics with colcon and source the workspace"),
        ("control_msgs.action", "sudo apt install ros-$ROS_DISTRO-control-msgs"),
    ):
        try:
            importlib.import_module(module)
        except ImportError:
            raise SetupError(f"this needs ROS 2, but {module} does not import: {cure}") from None


class StopSignal:
    """Knows if the process was asked to end, or has lost the one that owns it. Make it in the main thread."""

    def __init__(self) -> None:
        self._was_signalled = False
        self._owner, self._parent = int(os.environ.pop(OWNER_VARIABLE, "0")), os.getppid()
        for number in STOP_SIGNALS:
            # Under nohup a hang-up is to be ignored.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._note)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    @property
    def received(self) -> bool:
        return self._was_signalled or (self._owner > 0 and self._is_orphan())

    def _is_orphan(self) -> bool:
        try:
            os.kill(self._owner, 0)
        except OSError:
            return True
        return os.getppid() != self._parent

    def _note(self, *_: object) -> None:
        self._was_signalled = True


class _NodeRun:
    def __init__(self, name: str, arguments: Sequence[str]) -> None:
        self.name, self.arguments = name, arguments
        self.node: Node | None = None
        self.failure: BaseException | None = None
        self.cleanup = ExitStack()
        self.starter = threading.Thread(target=self._start, daemon=True)

    def _start(self) -> None:
        try:
            if self.name not in node_names():
                raise InputError(unknown_name("node", self.name, node_names()))
            require_ros()
            from robot_kinematics.ros.runtime.node import ros_context, spinning

            module = importlib.import_module(f"{nodes.__name__}.{self.name}")
            node_class = getattr(module, self.name.title().replace("_", "") + "Node")
            context = self.cleanup.enter_context(ros_context(self.arguments))
            self.node = node = self.cleanup.enter_context(spinning(node_class(context=context)))
            node.warn_of_unknown_parameters()
            node.start()
        except BaseException as error:
            self.failure = error

    def ending_error(self) -> BaseException | None:
        return self.failure or (self.node.failure if self.node else None)


def run_node(name: str, arguments: Sequence[str]) -> NoReturn:
    """Run the node until a signal or a failure, then exit: 0 if asked to, 2 for bad input, else 1."""
    # A crash in native code then says where each thread was.
    faulthandler.enable()
    stop, run = StopSignal(), _NodeRun(name, arguments)
    run.starter.start()
    while not (stop.received or run.ending_error()):
        time.sleep(_WATCH_PERIOD)
    error = run.ending_error()
    if run.node is None:
        run.starter.join(_START_GRACE)
    try:
        if run.node is not None or not run.starter.is_alive():
            run.cleanup.close()
    except Exception as closing_error:
        error = error or closing_error
    try:
        if isinstance(error, RobotKinematicsError):
            print(f"error: {name}: {error}", file=sys.stderr)
        elif error:
            traceback.print_exception(error)
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        # A thread may still be inside native code, which the interpreter's own exit would crash or wait for.
        os._exit(0 if error is None else 2 if isinstance(error, InputError) else 1)
