"""A scenario's nodes as child processes, for where `ros2 launch` is absent."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from robot_kinematics.errors import InputError, RobotKinematicsError, SetupError
from robot_kinematics.ros.runtime.lifetime import OWNER_VARIABLE, STOP_SIGNALS
from robot_kinematics.ros.scenarios import NodeSpec, Plan

# RViz asks for these by absolute name; ours are in the namespace.
RVIZ_REMAPPINGS = (("/tf", "tf"), ("/tf_static", "tf_static"))
# Long enough for a real Niryo One, which cannot be stopped, to finish the short move that it is on.
STOP_TIMEOUT = 20.0
_RUN_NODE = [sys.executable, "-m", "robot_kinematics.ros"]


def node_command(node: NodeSpec, namespace: str = "/") -> list[str]:
    """Return the command line of one node. JSON is YAML too, and keeps a string a string."""
    command = [*_RUN_NODE, node.name, "--ros-args"]
    command += ["-r", f"__ns:=/{namespace.strip('/')}"]
    for name, value in node.parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False, default=str)}"]
    return command


class Processes:
    """Children that end with the `with` block. With `logs`, each writes to NAME.log in that folder."""

    def __init__(self, logs: Path | None = None, output: IO[str] | None = None) -> None:
        self.children: dict[str, subprocess.Popen[bytes]] = {}
        self._logs, self._output = logs, output

    def __enter__(self) -> Processes:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start_plan(self, plan: Plan) -> None:
        if plan.rviz and not shutil.which("rviz2"):
            raise SetupError(
                "rviz2 is not installed: sudo apt install ros-$ROS_DISTRO-rviz2, or use the station"
            )
        for node in plan.nodes:
            self.start(node.name, node_command(node, plan.namespace))
        if plan.rviz:
            rules = [f"{old}:={new}" for old, new in (("__ns", plan.namespace), *RVIZ_REMAPPINGS)]
            self.start("rviz", ["rviz2", *plan.rviz, "--ros-args", *(w for r in rules for w in ("-r", r))])

    def start(self, name: str, command: Sequence[str]) -> subprocess.Popen[bytes]:
        log = (self._logs / f"{name}.log").open("w") if self._logs else None
        # A node inherits this, and lets the signals in once it can end cleanly on them.
        is_node = list(command[: len(_RUN_NODE)]) == _RUN_NODE
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS if is_node else ())
        try:
            # In a session of its own, Ctrl-C reaches it only through `stop`, and so in order.
            self.children[name] = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log or self._output,
                stderr=log or self._output,
                env={**os.environ, OWNER_VARIABLE: str(os.getpid())},
                start_new_session=True,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            if log:
                log.close()
        return self.children[name]

    def log(self, name: str) -> str:
        return (self._logs / f"{name}.log").read_text(errors="replace") if self._logs else ""

    def check(self) -> None:
        """Raise if a node has ended: `InputError` if it refused its parameters. RViz may be closed."""
        for name, child in self.children.items():
            if name != "rviz" and (code := child.poll()) is not None:
                last_words = "\n".join(self.log(name).splitlines()[-20:])
                kind: type[RobotKinematicsError] = InputError if code == 2 else SetupError
                raise kind(f"the {name} node ended with code {code}\n{last_words}".strip())

    def stop(self) -> None:
        """End every child. The arm goes last, so that whoever moves it can first tell it to hold."""
        others = [child for name, child in self.children.items() if name != "arm"]
        for group in (others, list(self.children.values())):
            for child in group:
                child.send_signal(signal.SIGINT)
            deadline = time.monotonic() + STOP_TIMEOUT
            for child in group:
                try:
                    child.wait(max(0.0, deadline - time.monotonic()))
                except subprocess.TimeoutExpired:
                    child.kill()
                    child.wait()
