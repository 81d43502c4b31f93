"""Starting, following and cancelling the planner's tasks."""

from __future__ import annotations

from functools import partial

from robot_kinematics.station.panels.panel import Desk, Panel
from robot_kinematics.station.widgets import Note, set_value
from robot_kinematics.tasks.events.settings import EVENTS
from robot_kinematics.tasks.tiling.strategies import STRATEGIES
from robot_kinematics.workcell.bodies import Fingers, Pad
from robot_kinematics.workcell.workcell import Workcell

_PURPOSES = {
    "tiling": "Lays the blocks of the stack side by side. The file, if any, is a layout.",
    "sort": "Sorts the cubes by size, to either side of the arm. The file, if any, holds the places.",
    "stack": "Stacks the cubes. The file, if any, holds the places.",
    "line-up": "Lines up the cubes of each size in rainbow order. The file, if any, holds the places.",
    "tower": "Builds a tower of each size, in rainbow order. The file, if any, holds the places.",
    "trajectory": "Takes the tool through the poses in the file.",
}
_STEPS = {"home": "Go home", "sleep": "Go to sleep", "open": "Open the gripper", "close": "Close the gripper"}


class TasksPanel(Panel):
    """It also follows a task that another program has started."""

    def __init__(self, desk: Desk) -> None:
        self._desk, gui, possible = desk, desk.gui, _possible(desk.offer.served.workcell)
        self._task = gui.add_dropdown("Task", [name for name in _PURPOSES if name in possible])
        # The closed loop needs a sensor that no node offers.
        strategies = [name for name in STRATEGIES if name != "closed-loop"]
        self._strategy = gui.add_dropdown("Strategy", strategies, initial_value="nudge")
        self._strategy.visible = "tiling" in possible
        self._file = gui.add_text("File", "", hint="On the planner's host.")
        self._starters = [desk.button("Start", self._start, moves=True)]
        self._cancel = desk.button("Cancel", desk.nodes.cancel)
        gui.add_divider()
        for name, label in _STEPS.items():
            if name in possible:
                self._starters.append(desk.button(label, partial(self._run, name), moves=True))
        gui.add_divider()
        self._purpose = Note(gui)
        self._progress = gui.add_progress_bar(0.0)
        self._report = Note(gui)

    def _start(self) -> None:
        task = self._task.value
        strategy = self._strategy.value if task == "tiling" else ""
        self._run(task, file=self._file.value.strip(), strategy=strategy)

    def _run(self, task: str, **fields: object) -> None:
        self._desk.nodes.planner.run(task, **fields)

    def refresh(self) -> None:
        planner = self._desk.nodes.planner
        step, outcome = planner.step, planner.outcome
        self._strategy.disabled = self._task.value != "tiling"
        self._purpose.show(_PURPOSES[self._task.value])
        self._cancel.disabled = step is None
        for button in self._starters:
            button.disabled = step is not None
        done = step.fraction if step else float(bool(outcome and outcome.success))
        set_value(self._progress, 100 * min(done, 1.0))
        if step:
            self._report.show(f"{step.seconds:.0f} s: {step.name}")
        elif outcome:
            self._report.show(
                "; ".join([outcome.message, *outcome.skipped]), "good" if outcome.success else "bad"
            )


def _possible(workcell: Workcell | None) -> set[str]:
    """Return the tasks that suit the workcell. With none known, the planner is left to refuse."""
    if workcell is None:
        return {*_PURPOSES, *_STEPS}
    tasks = {"trajectory", "home", *({"sleep"} & set(workcell.robot.named_poses))}
    if isinstance(workcell.tool, Pad):
        tasks.add("tiling")
    if isinstance(workcell.tool, Fingers):
        tasks |= {"open", "close", *(EVENTS if workcell.board else ())}
    return tasks
