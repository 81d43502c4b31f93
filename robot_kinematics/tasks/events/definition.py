"""The four events as tasks."""

from functools import partial

from robot_kinematics.tasks import needs
from robot_kinematics.tasks.definition import TaskDefinition, TaskRequest
from robot_kinematics.tasks.events import arrangements
from robot_kinematics.tasks.events.judge import judge_event
from robot_kinematics.tasks.events.rearranging import rearrange
from robot_kinematics.tasks.events.scenes import random_scene
from robot_kinematics.tasks.events.settings import load_event_settings
from robot_kinematics.tasks.skills.manipulator import Manipulator


def _event(name: str, arrangement: arrangements.Arrangement, summary: str) -> TaskDefinition:
    def run(manipulator: Manipulator, request: TaskRequest) -> list[str]:
        return rearrange(manipulator, arrangement, load_event_settings(request.file))

    return TaskDefinition(
        name,
        f"{summary} The file, if any, holds the places.",
        run,
        inputs=("file",),
        needs=(needs.both_cube_sizes, needs.gripper, needs.sleep_pose),
        scene=lambda workcell, seed, _: random_scene(name, workcell, seed),
        judge=partial(judge_event, name),
        evidence="the camera measured the top of each pile; what lies under them is remembered",
        uses_camera=True,
    )


EVENT_TASKS = (
    _event("sort", arrangements.sort, "Sorts the cubes by size, to either side of the arm."),
    _event("stack", arrangements.stack, "Stacks the cubes."),
    _event("line-up", arrangements.line_up, "Lines up the cubes of each size in rainbow order."),
    _event("tower", arrangements.tower, "Builds a tower of each size, in rainbow order."),
)
