"""Starting, following and cancelling the planner's tasks."""

from __future__ import annotations

from functools import partial

from robot_kinematics.errors import InputError
from robot_kinematics.station.panels.panel import Desk, Panel
from robot_kinematics.station.widgets import Note, set_value
from robot_kinematics.tasks.registry import TASKS
from robot_kinematics.tasks.tiling.strategies import STRATEGIES

# Tasks with other inputs are started from the panel that has them: the camera's, the ghost's or Teach.
_INPUTS = {"file", "poses", "strategy", "resume"}
_UNSAID, _RESTOCKED, _AS_LEFT = "(say how it stands)", "full stack, empty table", "as the last run left it"


class TasksPanel(Panel):
    """It also follows a task that another program has started."""

    def __init__(self, desk: Desk) -> None:
        self._desk, gui, workcell = desk, desk.gui, desk.offer.served.workcell
        # With no workcell known, the planner is left to refuse.
        possible = [task for task in TASKS.values() if workcell is None or task.suits(workcell)]
        listed = [task for task in possible if not task.is_step and _INPUTS.issuperset(task.inputs)]
        self._inputs = {name for task in listed for name in task.inputs}
        self._task = gui.add_dropdown("Task", [task.name for task in listed])
        # The closed loop needs a sensor that no node offers.
        strategies = [name for name in STRATEGIES if name != "closed-loop"]
        self._strategy = gui.add_dropdown("Strategy", strategies, initial_value="nudge")
        self._strategy.visible = "strategy" in self._inputs
        self._table = gui.add_dropdown("Table", [_UNSAID, _RESTOCKED, _AS_LEFT], visible=False)
        self._file = gui.add_text("File", "", hint="On the planner's host.")
        self._starters = [desk.button("Start", self._start, moves=True)]
        self._cancel = desk.button("Cancel", desk.nodes.cancel)
        self._new_scene = desk.button("Lay the scene out again", self._lay_out)
        gui.add_divider()
        for task in possible:
            if task.is_step:
                self._starters.append(desk.button(task.summary, partial(self._run, task.name), moves=True))
        gui.add_divider()
        self._purpose = Note(gui)
        self._progress = gui.add_progress_bar(0.0)
        self._report = Note(gui)

    def _start(self) -> None:
        task, table = TASKS[self._task.value], self._table.value
        asks = "resume" in task.inputs and not self._desk.nodes.simulator.is_running()
        if asks and table == _UNSAID:
            raise InputError("nothing can see the real table: first say under Table how it stands")
        # The answer holds for one start, since the run changes the table.
        set_value(self._table, _UNSAID)
        strategy = self._strategy.value if "strategy" in task.inputs else ""
        self._run(
            task.name, file=self._file.value.strip(), strategy=strategy, resume=asks and table == _AS_LEFT
        )

    def _run(self, task: str, **fields: object) -> None:
        self._desk.nodes.planner.run(task, **fields)

    def _lay_out(self) -> str:
        return self._desk.nodes.simulator.reset()

    def refresh(self) -> None:
        planner, task = self._desk.nodes.planner, TASKS[self._task.value]
        step, outcome, is_simulated = planner.step, planner.outcome, self._desk.nodes.simulator.is_running()
        self._strategy.disabled = "strategy" not in task.inputs
        self._table.visible = "resume" in self._inputs and not is_simulated
        self._table.disabled = "resume" not in task.inputs
        self._new_scene.visible = is_simulated
        self._purpose.show(task.summary)
        self._cancel.disabled = step is None
        for button in (*self._starters, self._new_scene):
            button.disabled = step is not None
        done = step.fraction if step else float(bool(outcome and outcome.success))
        set_value(self._progress, 100 * min(done, 1.0))
        if step:
            self._report.show(f"{step.seconds:.0f} s: {step.name}")
        elif outcome:
            misses = ", ".join(f"{miss * 1000:.1f}" for miss in outcome.position_errors)
            parts = [
                outcome.message,
                *outcome.skipped,
                misses and f"the blocks are {misses} mm from their places",
            ]
            self._report.show("; ".join(filter(None, parts)), "good" if outcome.success else "bad")
