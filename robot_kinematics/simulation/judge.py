"""Shows a task's judge the true blocks, which the task itself never sees."""

from collections.abc import Sequence

from robot_kinematics.files.text import FilePath
from robot_kinematics.tasks.definition import Verdict
from robot_kinematics.tasks.registry import TASKS
from robot_kinematics.workcell.blocks import SceneBlock
from robot_kinematics.workcell.workcell import Workcell

# Blocks must stand this long [s] after a task before they are judged.
SETTLING = 1.0


def judge(
    task: str,
    blocks: Sequence[SceneBlock],
    workcell: Workcell,
    file: FilePath | None = None,
    *,
    seconds: float = 0.0,
) -> Verdict:
    """Judge the blocks as they lie after `seconds`. A task with no goal for the blocks has no faults."""
    rule = TASKS.find(task).judge
    return rule(workcell, blocks, file, seconds) if rule else Verdict()
