"""Text and tables for the panels. All is escaped, and viser's Markdown, which runs code, is never used."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import viser

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.robot import Robot


class Note:
    """A paragraph. Its tone is "", "good", "warn" or "bad"."""

    def __init__(self, gui: viser.GuiApi, text: str = "", tone: str = "") -> None:
        self._html = gui.add_html("")
        self.show(text, tone)

    def show(self, text: str, tone: str = "") -> None:
        self._html.content = f'<p class="note {tone}">{escape(text)}</p>' if text else ""


class Table:
    """Rows of text, of which one may be marked."""

    def __init__(self, gui: viser.GuiApi, headings: Sequence[str] = ()) -> None:
        self._html = gui.add_html("")
        self._head = _row("th", headings) if headings else ""

    def show(self, rows: Iterable[Sequence[str]], chosen: int | None = None) -> None:
        body = "".join(_row("td", row, index == chosen) for index, row in enumerate(rows))
        self._html.content = f'<div class="rows"><table>{self._head}{body}</table></div>' if body else ""


class Picture:
    """A camera view, which the bar's script fetches while it is on screen."""

    def __init__(self, gui: viser.GuiApi) -> None:
        self._html = gui.add_html("")

    def show(self, view: str, click: str = "") -> None:
        """`click` is what a click on it does: "" nothing, "shows" a point, or "moves" the arm."""
        data = f'data-view="{escape(view)}"' + (f' data-click="{click}"' if click else "")
        self._html.content = f'<div class="picture" {data}><img alt="camera"><p class="note warn"></p></div>'


def _row(cell: str, texts: Sequence[str], chosen: bool = False) -> str:
    cells = "".join(f"<{cell}>{escape(text)}</{cell}>" for text in texts)
    return f'<tr class="chosen">{cells}</tr>' if chosen else f"<tr>{cells}</tr>"


def set_value(handle: Any, value: object) -> None:
    """Set an input. mypy takes viser's `value` to be read-only."""
    handle.value = value


def figures(values: Iterable[float], places: int = 1) -> list[str]:
    return [f"{round(float(value), places) + 0.0:.{places}f}" for value in values]


def joint_scales(robot: Robot) -> Array:
    """Return what turns each joint into the page's units: degrees, or millimetres for one that slides."""
    return np.where([robot.slides(name) for name in robot.joint_names], 1000.0, np.degrees(1.0))
