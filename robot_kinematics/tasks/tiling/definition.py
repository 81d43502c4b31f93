"""Tiling as a task."""

from robot_kinematics.errors import MotionError
from robot_kinematics.tasks.definition import TaskDefinition, TaskRequest
from robot_kinematics.tasks.skills.manipulator import Manipulator
from robot_kinematics.tasks.tiling.job import tile
from robot_kinematics.tasks.tiling.judge import judge_tiling
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.tasks.tiling.strategies import choose_strategy
from robot_kinematics.tasks.tiling.table import remembered, tiling_scene
from robot_kinematics.workcell.workcell import Workcell

_ASSUMING = "assuming a full stack, an empty pad and an empty table; `resume: true` goes on instead"


def _run(manipulator: Manipulator, request: TaskRequest) -> None:
    strategy = choose_strategy(request.strategy or "", manipulator.planner, manipulator.block_sensor)
    layout = load_layout(request.file)
    if manipulator.is_simulated or (request.resume and manipulator.knows_table):
        tile(manipulator, layout, strategy)
    elif request.resume:
        raise MotionError(
            "there is nothing to resume: no tiling has run since the planner started; "
            "restock the table, and start without resume"
        )
    else:
        # A person may have put anything back, and nothing here can see it.
        manipulator.warn(_ASSUMING)
        tile(manipulator, layout, strategy, remembered(manipulator.workcell, tiling_scene(layout)))


TILING = TaskDefinition(
    "tiling",
    "Lays the blocks of the stack side by side. The file, if any, is a layout.",
    _run,
    inputs=("file", "strategy", "resume"),
    needs=(Workcell.require_pad,),
    scene=lambda _, __, file: tiling_scene(load_layout(file)),
    judge=lambda _, blocks, file, __: judge_tiling(blocks, load_layout(file)),
    evidence="the blocks were laid as commanded; nothing was measured of where they lie",
    workcell="tiling",
)
