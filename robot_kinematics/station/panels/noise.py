"""The joints' errors, and what they do to the tool."""

from __future__ import annotations

from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.ros.clients.noise import TERMS
from robot_kinematics.ros.parameters.values import read_setting
from robot_kinematics.station.panels.panel import Desk, Panel
from robot_kinematics.station.widgets import Note, Table, set_value
from robot_kinematics.station.workcell_view import WorkcellView, ellipsoids
from robot_kinematics.uncertainty.joint_errors import LAB_SIGMA
from robot_kinematics.uncertainty.prediction import principal_axes

_LABELS = {
    "sigma": ("Sigma [rad]", "The standard deviation of each move's scatter."),
    "offset": ("Offset [rad]", "The same at every move."),
    "scale": ("Scale error", "A fraction of the angle."),
    "backlash": ("Backlash [rad]", "The whole width of the play."),
    "compliance": ("Sag [rad/Nm]", "Under the arm's own weight."),
}


class NoisePanel(Panel):
    """Edits take effect with Apply, in the noise node and the uncertainty node alike."""

    def __init__(self, desk: Desk, view: WorkcellView) -> None:
        self._desk, self._view, gui = desk, view, desk.gui
        self._in_use: dict[str, list[float]] = {}
        effect = (
            "are added to every move" if desk.offer.disturbs else "are only predicted: no noise node runs"
        )
        Note(gui, f"These errors {effect}. Give one value, or one for each joint with commas between.")
        Note(gui, f"An empty field means the node's errors file, or else a sigma of {LAB_SIGMA:g} alone.")
        self._fields = {name: gui.add_text(_LABELS[name][0], "", hint=_LABELS[name][1]) for name in TERMS}
        desk.button("Apply", self._apply)
        if desk.offer.disturbs:
            self._seed = gui.add_number("Seed", 0, min=0, step=1)
            desk.button("Start the draws again", self._reseed)
        self._magnified = gui.add_slider("Magnify", 1, 20, 1, 1, marks=(), visible=desk.offer.predicts)
        self._mismatch = Note(gui)
        self._summary, self._shares = Note(gui), Table(gui, ["Joint", "Share of the variance"])
        self._ellipsoid = ellipsoids(desk.scene, "ghost_error")

    def _apply(self) -> str:
        typed = {name: read_setting(name, field.value, [0.0]) for name, field in self._fields.items()}
        self._desk.nodes.noise.set_terms(typed)
        return "The errors are set."

    def _reseed(self) -> str:
        self._desk.nodes.noise.reseed(int(self._seed.value))
        return f"The draws start again from seed {self._seed.value}."

    def poll(self) -> None:
        desk = self._desk
        if not (each := desk.nodes.noise.terms()):
            return
        terms, assumed = each[0], each[-1]
        others = [f"{name} {_listed(assumed[name])}" for name in TERMS if assumed[name] != terms[name]]
        self._mismatch.show(
            f"The prediction assumes {'; '.join(others)}, until you press Apply." if others else "", "warn"
        )
        for name, values in terms.items():
            if values != self._in_use.get(name, []):
                set_value(self._fields[name], _listed(values, ""))
        self._in_use = terms
        if not desk.offer.predicts:
            return
        self._view.magnified = self._magnified.value
        error = desk.nodes.noise.predict(desk.ghost.q)
        semi_axes, rotation = principal_axes(error.covariance)
        self._summary.show(
            f"The tool is off by {error.rms * 1000:.2f} mm RMS here. "
            "Each orange ellipsoid holds 95 % of the positions."
        )
        shares = zip(desk.robot.joint_names, error.shares, strict=True) if semi_axes.any() else ()
        self._shares.show([name, f"{share:.0%}"] for name, share in shares)
        is_shown = semi_axes.any() and desk.nodes.planner.step is None
        poses = [make_pose(error.mean, rotation=rotation)] if is_shown else []
        self._ellipsoid.show(poses, semi_axes[None].clip(1e-5) * self._view.magnified)


def _listed(values: list[float], if_empty: str = "at its default") -> str:
    return ", ".join(f"{value:g}" for value in values) or if_empty
