"""Teach and repeat."""

from __future__ import annotations

from functools import partial

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.station.panels.panel import MOVES, Desk, Panel, Work
from robot_kinematics.station.widgets import Note, Table, figures, joint_scales
from robot_kinematics.tasks.teach.recording import MAX_REPEATS

_AS_IT_IS = "as it is"


class TeachPanel(Panel):
    """The recording is the planner's, so it outlives the page. Waypoints count from 0, as they do there."""

    def __init__(self, desk: Desk) -> None:
        self._desk, gui = desk, desk.gui
        self._waypoints: list[tuple[Array, str]] = []
        Note(gui, "A waypoint is the ghost's pose if there is a ghost, and else the arm's.")
        if desk.offer.arm:
            limp = partial(
                self._confirm, "The arm will fall: hold it first.", "Cut the torque", self._go_limp
            )
            desk.buttons("Torque", {"Go limp": limp, "Hold": partial(self._teach, "hold")})
        self._gripper = gui.add_dropdown("Gripper", [_AS_IT_IS, "open", "closed"])
        desk.button("Record a waypoint", partial(self._record, "record"))
        self._index = gui.add_number("Waypoint", 0, min=0, step=1)
        edits: dict[str, Work] = {
            "Show": self._show,
            "Insert": lambda: self._record("record", index=self._chosen()),
            "Replace": lambda: self._record("replace", index=self._chosen()),
            "Delete": lambda: self._teach("delete", index=self._chosen()),
        }
        desk.buttons("Edit it", edits)
        self._repeat = gui.add_number("Rounds", 1, min=1, max=MAX_REPEATS, step=1)
        desk.button("Replay", self._replay, moves=True)
        self._file = gui.add_text("File", "recording.yaml", hint="On the planner's host.")
        load, clear = (partial(self._discard, work) for work in (self._load, partial(self._teach, "clear")))
        desk.buttons("Recording", {"Save": self._save, "Load": load, "Clear": clear})
        self._table = Table(gui, ["Waypoint", *(f"q{n + 1}" for n in range(len(desk.robot.joint_names)))])

    def _go_limp(self) -> None:
        self._desk.ghost.rejoin()
        self._teach("limp")

    def _teach(self, command: str, **fields: object) -> str:
        self._waypoints, answer = self._desk.nodes.planner.teach(command, **fields)
        return answer

    def _record(self, command: str, **fields: object) -> None:
        q, gripper = self._desk.ghost.own, self._gripper.value
        joints = [] if q is None else q.tolist()
        self._teach(command, joints=joints, gripper="" if gripper == _AS_IT_IS else gripper, **fields)

    def _chosen(self) -> int:
        if not 0 <= (index := int(self._index.value)) < len(self._waypoints):
            raise InputError(f"there is no waypoint {index}")
        return index

    def _show(self) -> None:
        self._desk.ghost.pose_at(self._waypoints[self._chosen()][0])

    def _replay(self) -> None:
        self._desk.ghost.rejoin()
        self._desk.nodes.planner.run("replay", repeat=max(1, int(self._repeat.value)))

    def _save(self) -> str:
        return f"The planner has {self._teach('save', file=self._file.value)}"

    def _load(self) -> str:
        self._teach("load", file=self._file.value)
        return f"Loaded {self._file.value}."

    def _discard(self, work: Work) -> str | None:
        if not self._waypoints:
            return work()
        self._confirm("Waypoints that are not saved will be lost.", "Discard them", work)
        return None

    def _confirm(self, warning: str, label: str, work: Work) -> None:
        gui = self._desk.gui
        with gui.add_modal("Are you sure?") as dialog:
            Note(gui, warning, "warn")
            agree, refuse = gui.add_button(label, color=MOVES), gui.add_button("No")

        def on_agreement(_: object) -> None:
            dialog.close()
            self._desk.do(work)

        agree.on_click(on_agreement)
        refuse.on_click(lambda _: dialog.close())

    def poll(self) -> None:
        self._teach("show")

    def refresh(self) -> None:
        scales = joint_scales(self._desk.robot)
        rows = ([f"{n}, {gripper}", *figures(q * scales)] for n, (q, gripper) in enumerate(self._waypoints))
        self._table.show(rows, int(self._index.value))
