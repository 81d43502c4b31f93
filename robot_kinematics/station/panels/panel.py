"""What every panel is built from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import viser

from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.clients.nodes import Offer, RemoteNodes
from robot_kinematics.station.bar import Bar
from robot_kinematics.station.ghost import Ghost
from robot_kinematics.station.widgets import Note

# Returns what to tell the user, if anything.
Work = Callable[[], str | None]

# Every button that moves the arm has this colour, and no other does.
MOVES: Any = "orange"


@dataclass(frozen=True, eq=False)
class Desk:
    """What the panels share."""

    gui: viser.GuiApi
    scene: viser.SceneApi
    nodes: RemoteNodes
    offer: Offer
    bar: Bar
    ghost: Ghost

    @property
    def robot(self) -> Robot:
        return self.offer.served.robot

    def button(self, label: str, work: Work, *, moves: bool = False) -> viser.GuiButtonHandle:
        button = self.gui.add_button(label, color=MOVES if moves else None)
        button.on_click(lambda _: self.do(work))
        return button

    def buttons(self, label: str, works: Mapping[str, Work]) -> None:
        """Add a row of small buttons, none of which may move the arm."""
        row = self.gui.add_button_group(label, list(works))

        async def on_click(_: object) -> None:
            work = works[row.value]
            self.nodes.node.in_background(lambda: self.do(work))

        row.on_click(on_click)

    def do(self, work: Work) -> None:
        self.bar.say("")
        self.bar.attempt(work)

    def add_ghost_buttons(self) -> None:
        if self.offer.planner or self.offer.control:
            self.button("Move the arm to the ghost", self.ghost.send_arm, moves=True)
        if self.offer.control and not self.offer.planner:
            Note(
                self.gui,
                "The control node brings the tool to the ghost's. It stops before a contact.",
                "warn",
            )
        self.button("Put the ghost back" if self.offer.arm else "Back to the start", self.ghost.rejoin)


def on_edit(handle: Any, change: Callable[[], None]) -> None:
    """Call `change`, which must not wait, when a user edits an input, and before their next click counts."""

    async def on_update(event: Any) -> None:
        if event.client is not None:
            change()

    handle.on_update(on_update)


class Panel:
    """A tab, which adds its inputs when it is made.

    What changes in height goes below the buttons, or one that moves the arm could slide under the pointer.
    """

    def refresh(self) -> None:
        """Show the present state. It is called a few times a second."""

    def poll(self) -> None:
        """Ask the nodes for what they do not publish. It is called about once a second, and may wait."""
