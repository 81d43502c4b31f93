"""The detector's colour ranges, with a live mask."""

from __future__ import annotations

from collections import Counter

from robot_kinematics.ros.clients.vision.detector import RosDetector
from robot_kinematics.station.camera_views import MASK, CameraViews
from robot_kinematics.station.panels.panel import Desk, Panel, on_edit
from robot_kinematics.station.widgets import Note, Picture, set_value
from robot_kinematics.vision.colours import HUES, ColourRange

_CHANNELS = ("Saturation", "Value", "Y", "Cr", "Cb")


class ColoursPanel(Panel):
    """The sliders edit a draft, which the detector gets on request."""

    def __init__(self, desk: Desk, detector: RosDetector, views: CameraViews) -> None:
        self._detector, self._views, gui = detector, views, desk.gui
        self._in_use, self._draft = detector.colours, _labelled(detector.colours)
        Picture(gui).show(MASK)
        Note(gui, "White is inside the range. The hue wraps round if it starts above its end.")
        self._choice = gui.add_dropdown("Colour", list(self._draft))
        self._hues = [gui.add_slider(label, 0, HUES - 1, 1, 0, marks=()) for label in ("Hue from", "Hue to")]
        self._spans = [gui.add_multi_slider(label, 0, 255, 1, (0, 255), marks=()) for label in _CHANNELS]
        desk.buttons("Detector", {"Use": self._apply, "Use and save": self._save, "Built-in": self._reset})
        self._unapplied = Note(gui)
        on_edit(self._choice, self._load)
        for slider in (*self._hues, *self._spans):
            on_edit(slider, self._edit)
        self._load()

    def _load(self) -> None:
        colour = self._views.colour = self._draft[self._choice.value]
        lows, highs = colour.hsv_low + colour.ycrcb_low, colour.hsv_high + colour.ycrcb_high
        values = lows[0], highs[0], *zip(lows[1:], highs[1:], strict=True)
        for slider, value in zip((*self._hues, *self._spans), values, strict=True):
            set_value(slider, value)

    def _edit(self) -> None:
        ends = [[slider.value for slider in self._hues], *(sorted(slider.value) for slider in self._spans)]
        (lows, highs), label = zip(*ends, strict=True), self._choice.value
        edited = ColourRange(self._draft[label].name, lows[:3], highs[:3], lows[3:], highs[3:])
        self._views.colour = self._draft[label] = edited

    def _apply(self) -> str:
        self._detector.set_colours(list(self._draft.values()))
        return "The detector uses these colours until it ends."

    def _save(self) -> str:
        answer = self._detector.set_colours(list(self._draft.values()), save=True)
        return f"The detector uses these colours, and has {answer}"

    def _reset(self) -> str:
        self._detector.set_colours([], reset=True)
        self._in_use = ()
        return "The detector uses its built-in colours."

    def refresh(self) -> None:
        if (colours := self._detector.colours) != self._in_use:
            self._in_use, self._draft = colours, _labelled(colours)
            self._choice.options = list(self._draft)
            self._load()
        is_edited = tuple(self._draft.values()) != colours
        self._unapplied.show("The detector does not have these edits yet." if is_edited else "", "warn")


def _labelled(colours: tuple[ColourRange, ...]) -> dict[str, ColourRange]:
    """A colour may have several ranges, so the later ones are numbered."""
    labelled: dict[str, ColourRange] = {}
    counts: Counter[str] = Counter()
    for colour in colours:
        label = colour.name
        while label in labelled:
            counts[colour.name] += 1
            label = f"{colour.name} ({counts[colour.name] + 1})"
        labelled[label] = colour
    return labelled
