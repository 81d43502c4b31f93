"""A lab task from start to end, as a client of a scenario's nodes on a private domain."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from robot_kinematics.errors import SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.clients.kinematics import RosKinematics
from robot_kinematics.ros.clients.planner import Outcome, RosPlanner, Step
from robot_kinematics.ros.clients.simulator import SimulatorClient
from robot_kinematics.ros.publishers.robot_state import JointListener
from robot_kinematics.ros.runtime.calls import wait_until
from robot_kinematics.ros.runtime.isolation import private_domain
from robot_kinematics.ros.runtime.node import Node, client_node
from robot_kinematics.ros.runtime.processes import Processes
from robot_kinematics.ros.scenarios import Plan
from robot_kinematics.simulation.render.pictures import save_picture
from robot_kinematics.tasks.events.settings import load_event_settings
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.workcell.workcell import load_workcell

TASKS = {"tiling": "tiling", "armlab": "line-up"}
# The first start of all compiles the kinematics.
_START_TIMEOUT = 300.0
_TASK_TIMEOUT = 900.0


@contextmanager
def started_demo(scenario: str, plan: Plan, say: Callable[[str], None]) -> Iterator[Demo]:
    with private_domain() as domain, TemporaryDirectory() as logs, Processes(Path(logs)) as processes:
        processes.start_plan(plan)
        say(f"Starting the nodes {', '.join(processes.children)} (ROS domain {domain}, this machine only)")
        with client_node("demo", domain_id=domain) as node:
            yield Demo(scenario, node, processes, say)


class Demo:
    """The steps of a demo. Each says what it does, and returns its part of the result."""

    def __init__(self, scenario: str, node: Node, processes: Processes, say: Callable[[str], None]) -> None:
        self._task, self._workcell = TASKS[scenario], load_workcell(scenario)
        self._node, self._processes, self._say = node, processes, say

    def wait(self, condition: Callable[[], object], problem: str, timeout: float = _START_TIMEOUT) -> None:
        """Wait, but not for a node that has died."""

        def holds() -> object:
            self._processes.check()
            return condition()

        wait_until(self._node, holds, timeout, problem)

    def start_station(self) -> str:
        """Return the address of the station's page."""
        self._processes.start("station", [sys.executable, "-m", "robot_kinematics", "station", "--json"])

        def announcements() -> list[str]:
            lines = self._processes.log("station").splitlines()
            return [line for line in lines if line.startswith('{"url"') and line.endswith("}")]

        self.wait(announcements, "the station has not started")
        return str(json.loads(announcements()[0])["url"])

    def try_kinematics(self) -> dict[str, Any]:
        kinematics = RosKinematics(self._node, _START_TIMEOUT)
        self.wait(kinematics.is_ready, "the kinematics node has not started")
        q: Array = np.arange(1, len(self._workcell.robot.joint_names) + 1, dtype=np.float64) / 10
        pose = kinematics.fk(q)
        position = pose[:3, 3]
        self._say(f"kinematics/fk: joints {q.tolist()} put the tip at {position.round(4).tolist()} m")
        found = kinematics.solve(pose, q)
        if not (solutions := [row.tolist() for row in found.q]):
            raise SetupError(f"kinematics/ik: {found.message}")
        nearest = np.round(solutions[0], 9).tolist()
        self._say(f"kinematics/ik: {len(solutions)} within the limits; the nearest is {nearest}")
        return {"fk_position": position, "ik_solutions": solutions}

    def try_camera(self) -> dict[str, Any]:
        from robot_kinematics.ros.clients.vision.perception import RosPerception

        sight = RosPerception(self._node, _START_TIMEOUT)
        self.wait(lambda: sight.calibrated, "the camera is not calibrated")
        calibration, _ = sight.calibration.calibrate()
        self._say(
            f"calibration/calibrate: the tags fit to {calibration.reprojection_px:.2f} px, "
            f"and the board lies within {calibration.board_rms * 1000:.1f} mm RMS"
        )
        seen = [f"{block.size} {block.colour}" for block in sight.detect()]
        self._say(f"detector/blocks: {', '.join(seen)}")
        return {"reprojection_px": calibration.reprojection_px, "detected": seen}

    def do_task(self, picture: Path) -> dict[str, Any]:
        """Run the task, report the planner's verdict on the simulator's true blocks, and draw them."""
        node, workcell = self._node, self._workcell
        planner, simulator, heard = RosPlanner(node), SimulatorClient(node), JointListener(node)
        self.wait(lambda: heard.values and planner.is_ready(), "the arm and the planner have not started")
        start, trace = simulator.blocks(_START_TIMEOUT), list[Array]()
        self._say(f"planner/task: {self._task}")
        goal = planner.start(self._task, self._on_step, _START_TIMEOUT)

        def has_ended() -> bool:
            trace.append(heard.joints(workcell.robot))
            return goal.is_done()

        self.wait(has_ended, "the task has not ended", _TASK_TIMEOUT)
        outcome, end = Outcome.from_msg(goal.result()), simulator.blocks(_START_TIMEOUT)
        places = load_layout().places if self._task == "tiling" else ()
        save_picture(picture, workcell, start, end, workcell.tip_pose(np.array(trace))[:, :3, 3], places)
        # The planner's verdict leaves an event's time limit out.
        limit = load_event_settings(None).time_limits.get(self._task, np.inf)
        late = (
            [f"it took {outcome.seconds:.0f} s; the limit is {limit:g} s"] if outcome.seconds > limit else []
        )
        errors = zip(outcome.position_errors, outcome.yaw_errors, strict=True)
        return {
            "success": outcome.success and outcome.judged and not late,
            "message": "; ".join([outcome.message, *outcome.skipped, *late]),
            "sim_seconds": outcome.seconds,
            "placing_errors": [{"distance": distance, "angle": angle} for distance, angle in errors],
            "picture": str(picture),
        }

    def _on_step(self, step: Step) -> None:
        self._say(f"  {step.fraction:4.0%} {step.seconds:6.1f} s  {step.name}")
