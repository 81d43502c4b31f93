"""The camera's views, clicks on them, and the calibration."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from robot_kinematics.files.numbers import parse_number
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.clients.vision.perception import RosPerception
from robot_kinematics.station.bar import TONES
from robot_kinematics.station.camera_views import ANNOTATED, DEPTH, RAW, STRAIGHTENED, CameraViews
from robot_kinematics.station.panels.panel import Desk, Panel
from robot_kinematics.station.widgets import Note, Picture, Table, figures, set_value

_SHOW, _PICK, _PLACE = "shows the point", "picks there", "places there"


class CameraPanel(Panel):
    """Clicks move the arm only once that is chosen, and a stop or a newly opened page ends the choice."""

    def __init__(self, desk: Desk, vision: RosPerception) -> None:
        self.views = CameraViews(vision)
        self._desk, self._vision, gui = desk, vision, desk.gui
        self._stops = desk.bar.stops
        self._picture = Picture(gui)
        self._view = gui.add_dropdown("View", [ANNOTATED] * desk.offer.detector + [RAW, STRAIGHTENED, DEPTH])
        self._action = gui.add_dropdown("A click", [_SHOW, _PICK, _PLACE], visible=desk.offer.planner)
        self._point = Table(gui, ["Pixel", "x [mm]", "y [mm]", "z [mm]"])
        self._pin = desk.scene.add_icosphere("/clicked", 0.005, (230, 40, 160), subdivisions=2, visible=False)
        desk.button("Calibrate", self._calibrate)
        self._errors, self._health = Table(gui, ["Calibration error", "RMS"]), Note(gui)
        self._blocks = Table(gui, ["Detected", "Level", "x [mm]", "y [mm]", "z [mm]", "Yaw [deg]"])

    def disarm(self) -> None:
        set_value(self._action, _SHOW)

    def click(self, query: Mapping[str, str]) -> None:
        """Take a click at `u` and `v` on a `view`. `click` is what that picture said a click would do."""
        pixel = np.array([parse_number(query.get(name, "")) for name in "uv"])
        pixel = self.views.raw_pixel(query.get("view", RAW), pixel)
        may_move = query.get("click") == "moves" and self._stops == self._desk.bar.stops
        action = self._action.value if may_move else _SHOW
        self._desk.nodes.node.in_background(lambda: self._desk.do(lambda: self._act(action, pixel)))

    def _act(self, action: str, pixel: Array) -> None:
        self.views.marked, self._pin.visible = pixel, False
        self._point.show([])
        point = self._vision.calibration.locate(pixel)
        self._point.show([[", ".join(figures(pixel, 0)), *figures(point * 1000)]])
        self._pin.position, self._pin.visible = point, True
        if action != _SHOW:
            outcome = self._desk.nodes.planner.run(
                "pick" if action == _PICK else "place", pixel=pixel.tolist()
            )
            if outcome.success and self._action.value == action:
                set_value(self._action, _PLACE if action == _PICK else _PICK)

    def _calibrate(self) -> str:
        self._desk.bar.say("Calibrating from the tags ...")
        return self._vision.calibration.calibrate()[1]

    def refresh(self) -> None:
        if self._stops != self._desk.bar.stops:
            self.disarm()
            self._stops = self._desk.bar.stops
        self._picture.show(self._view.value, "shows" if self._action.value == _SHOW else "moves")
        status, found = self._desk.nodes.health.of("calibration"), self._vision.calibration.report
        self._health.show(
            "; ".join([status.message, *(found.warnings if found else ())]), TONES[status.level]
        )
        self._blocks.show(
            [
                f"{number} {b.colour} {b.size}",
                str(b.level),
                *figures([*b.position * 1000, math.degrees(b.yaw)], 0),
            ]
            for number, b in sorted(self._vision.detector.blocks().items())
        )
        if found:
            errors = (
                ("The tags' corners in the image", found.reprojection_px, "px"),
                ("Each tag, left out of the fit", found.held_out_rms * 1000, "mm"),
                ("The grid's crossings", found.grid_rms * 1000, "mm"),
                ("The board's height in depth", found.board_rms * 1000, "mm"),
            )
            self._errors.show([name, f"{x:.2f} {unit}"] for name, x, unit in errors if math.isfinite(x))
