"""A lab task from start to end, as a client of a scenario's nodes on a private domain."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from robot_kinematics.action import Task
from robot_kinematics.errors import SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.msg import SimulationState
from robot_kinematics.ros.messages.conversions import joints_by_name, xyz_from_msg
from robot_kinematics.ros.publishers.simulation_state import blocks_from_msg
from robot_kinematics.ros.runtime.calls import ActionCaller, ServiceCaller, wait_until
from robot_kinematics.ros.runtime.isolation import private_domain
from robot_kinematics.ros.runtime.node import LATCHED, Node, client_node
from robot_kinematics.ros.runtime.processes import Processes
from robot_kinematics.ros.scenarios import Plan
from robot_kinematics.simulation.judge import judge
from robot_kinematics.simulation.render.pictures import save_picture
from robot_kinematics.srv import ForwardKinematics, InverseKinematics
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.workcell.workcell import load_workcell

TASKS = {"tiling": "tiling", "armlab": "line-up"}
# The first start of all compiles the kinematics.
_START_TIMEOUT = 300.0
_TASK_TIMEOUT = 900.0
# Blocks must stand this long [s] before they are judged.
_SETTLING = 0.5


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
        self._state: Any = None
        self._joints: list[Array] = []
        node.create_subscription(SimulationState, "simulation/state", self._on_state, LATCHED)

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
        robot = self._workcell.robot
        q = (0.1 * np.arange(1, len(robot.joint_names) + 1)).round(1).tolist()
        pose = self._call(ForwardKinematics, "kinematics/fk", joints=q).pose
        position = xyz_from_msg(pose.position)
        self._say(f"kinematics/fk: joints {q} put the tip at {position.round(4).tolist()} m")
        solutions = [
            list(one.joints)
            for one in self._call(InverseKinematics, "kinematics/ik", pose=pose, seed=q).solutions
        ]
        nearest = np.round(solutions[0], 9).tolist()
        self._say(f"kinematics/ik: {len(solutions)} within the limits; the nearest is {nearest}")
        return {"fk_position": position, "ik_solutions": solutions}

    def try_camera(self) -> dict[str, Any]:
        from robot_kinematics.ros.clients.vision.perception import RosPerception
        from robot_kinematics.srv import Calibrate

        sight = RosPerception(self._node, _START_TIMEOUT)
        self.wait(lambda: sight.calibrated, "the camera is not calibrated")
        calibration = self._call(Calibrate, "calibration/calibrate").calibration
        self._say(
            f"calibration/calibrate: the tags fit to {calibration.reprojection_px:.2f} px, "
            f"and the board lies within {calibration.board_rms * 1000:.1f} mm RMS"
        )
        seen = [f"{block.size} {block.colour}" for block in sight.detect()]
        self._say(f"detector/blocks: {', '.join(seen)}")
        return {"reprojection_px": calibration.reprojection_px, "detected": seen}

    def do_task(self, picture: Path) -> dict[str, Any]:
        """Run the task, judge the simulator's true blocks, and draw them."""
        planner = ActionCaller(self._node, Task, "planner/task")
        self.wait(lambda: self._state and planner.is_ready(), "the arm and the planner have not started")
        start, self._joints = blocks_from_msg(self._state), []
        self._say(f"planner/task: {self._task}")
        goal = planner.send(Task.Goal(task=self._task), self._on_feedback, _START_TIMEOUT)
        self.wait(goal.is_done, "the task has not ended", _TASK_TIMEOUT)
        time.sleep(_SETTLING)
        result, end, workcell = goal.result(), blocks_from_msg(self._state), self._workcell
        verdict = judge(self._task, end, workcell, seconds=result.seconds)
        places = load_layout().places if self._task == "tiling" else ()
        save_picture(
            picture, workcell, start, end, workcell.tip_pose(np.array(self._joints))[:, :3, 3], places
        )
        return {
            "success": result.success and verdict.success,
            "message": "; ".join([result.message, *result.skipped, *verdict.faults]),
            "sim_seconds": result.seconds,
            "placing_errors": [
                {"distance": distance, "angle": angle} for distance, angle in verdict.placing_errors
            ],
            "picture": str(picture),
        }

    def _call(self, service_type: Any, name: str, **fields: object) -> Any:
        service = ServiceCaller(self._node, service_type, name)
        self.wait(service.is_ready, f"nothing offers {service.name}")
        response = service.call(service_type.Request(**fields), _START_TIMEOUT)
        if not response.success:
            raise SetupError(f"{service.name}: {response.message}")
        return response

    def _on_state(self, state: Any) -> None:
        self._state = state
        self._joints.append(self._workcell.robot.joints_from(joints_by_name(state.joint_names, state.joints)))

    def _on_feedback(self, feedback: Any) -> None:
        self._say(f"  {feedback.progress:4.0%} {feedback.seconds:6.1f} s  {feedback.step}")
