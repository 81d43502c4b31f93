"""The scene that each task starts from."""

from robot_kinematics.files.text import FilePath
from robot_kinematics.tasks.registry import TASKS
from robot_kinematics.workcell.blocks import Scene
from robot_kinematics.workcell.workcell import Workcell


def scene_for(task: str, workcell: Workcell, seed: int = 0, file: FilePath | None = None) -> Scene:
    """Return a task's own scene; else the stack if the tool hooks, or sort's if there are cubes."""
    if task in TASKS and (own := TASKS[task].scene):
        return own(workcell, seed, file)
    if workcell.tool.hook_range:
        return scene_for("tiling", workcell, seed)
    return scene_for("sort", workcell, seed) if workcell.board and len(workcell.board.cubes) > 1 else Scene()
