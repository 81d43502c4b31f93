"""Pictures of predicted and simulated errors. Lengths are shown in millimetres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Patch, Rectangle

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.uncertainty.prediction import ErrorPrediction, principal_axes

if TYPE_CHECKING:
    from robot_kinematics.simulation.studies.tiling import Summary
    from robot_kinematics.tasks.tiling.layout import Layout
    from robot_kinematics.uncertainty.workspace_map import ErrorMap

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442", "#555555")
_BLUE, _ORANGE, _GREEN, _RED = _COLOURS[:4]
_LEAST_FOR_AN_ELLIPSE = 5


def study_figure(
    layout: Layout, summaries: Sequence[Summary], predicted: Sequence[tuple[Array, Array]], tolerance: float
) -> Figure:
    """Show where the blocks ended under each strategy. `predicted` is each place's xy mean and covariance."""
    figure = Figure(figsize=(max(7, 3.0 * len(summaries)), 3.8), constrained_layout=True)
    places, width = 1000 * layout.places, 1000 * layout.width
    grid = figure.add_gridspec(2, len(summaries), height_ratios=(20, 1))
    panels, key = (
        [figure.add_subplot(grid[0, i]) for i in range(len(summaries))],
        figure.add_subplot(grid[1, :]),
    )
    for axes, summary in zip(panels, summaries, strict=True):
        for index, place in enumerate(places):
            misses = 1000 * summary.misses[:, index]
            is_good = np.array([trial.in_place[index] for trial in summary.trials])
            axes.add_patch(Rectangle(place - width / 2, width, width, color="#eeeeee", zorder=0))
            for chosen, colour, label in (
                (~is_good, _RED, "off, or not flat"),
                (is_good, _GREEN, "in place"),
            ):
                x, y = (place + misses[chosen]).T
                axes.scatter(x, y, s=5, color=colour, alpha=0.6, lw=0, label=label)
            circle = Ellipse(place, 2000 * tolerance, 2000 * tolerance, fill=False, lw=0.7)
            axes.add_patch(circle).set_label(f"{1000 * tolerance:g} mm")
            near = misses[np.abs(misses).max(axis=1) < width / 2]
            if len(near) >= _LEAST_FOR_AN_ELLIPSE:
                _ellipse(axes, place + near.mean(axis=0), np.cov(near.T), color=_BLUE, label="95 % simulated")
            mean, covariance = predicted[index]
            label = "95 % predicted, open loop"
            _ellipse(axes, place + 1000 * mean, 1e6 * covariance, color="#555555", ls="--", label=label)
        rate = summary.success
        title = f"{summary.strategy}: {rate.value:.1%} succeed\n({rate.low:.1%} to {rate.high:.1%})"
        axes.set_title(f"{title}, {summary.figures['seconds']:.0f} s", fontsize=10)
        low, high = places.min(axis=0) - 0.55 * width, places.max(axis=0) + 0.55 * width
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="x [mm]")
    panels[0].set_ylabel("y [mm]")
    handles, labels = panels[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    key.axis("off")
    key.legend(legend.values(), legend, loc="center", ncol=5, frameon=False, fontsize=8, markerscale=3)
    return figure


def shares_figure(joint_names: Sequence[str], shares: Array) -> Figure:
    """Show (places, n) shares of the variance as one bar for each place."""
    figure = Figure(
        figsize=(9, 1.2 + 0.3 * max(len(shares), 0.7 * len(joint_names))), constrained_layout=True
    )
    axes, labels = figure.subplots(), [f"place {index + 1}" for index in range(len(shares))]
    starts = 100 * (np.cumsum(shares, axis=1) - shares)
    for joint in range(len(joint_names)):
        axes.barh(labels, 100 * shares[:, joint], left=starts[:, joint], color=_colour(joint))
    axes.set(xlim=(0, 100), xlabel="share of the variance [%]")
    axes.invert_yaxis()
    _joint_legend(axes, joint_names)
    return figure


def map_figure(found: ErrorMap, joint_names: Sequence[str]) -> Figure:
    figure = Figure(figsize=(11.5, 4.8), constrained_layout=True)
    size, blame = figure.subplots(1, 2, sharex=True, sharey=True)
    x, y, rms = 1000 * found.x, 1000 * found.y, np.ma.masked_invalid(1000 * found.position_rms)
    figure.colorbar(size.pcolormesh(x, y, rms, shading="nearest"), ax=size, label="mm")
    worst = np.ma.masked_where(
        rms.mask | ~found.shares.any(axis=2), np.nan_to_num(found.shares).argmax(axis=2)
    )
    colours = ListedColormap([_colour(joint) for joint in range(len(joint_names))])
    blame.pcolormesh(x, y, worst, shading="nearest", cmap=colours, vmin=-0.5, vmax=len(joint_names) - 0.5)
    _joint_legend(blame, joint_names)
    for axes, title in ((size, f"RMS error at z = {1000 * found.height:g} mm"), (blame, "Largest share")):
        axes.plot(0, 0, "k+")
        axes.set(title=title, aspect="equal", xlabel="x [mm]")
    size.set_ylabel("y [mm]")
    return figure


def plan_figure(along: ErrorPrediction) -> Figure:
    """Show the outline of the 95 % ellipsoid at each waypoint, from above and from the side."""
    figure = Figure(figsize=(11, 5), constrained_layout=True)
    centres, semi_axes, rotations = along.ellipsoid()
    shapes = rotations * (1000 * semi_axes[:, None, :]) ** 2 @ rotations.transpose(0, 2, 1)
    for axes, view in zip(figure.subplots(1, 2), ([0, 1], [1, 2]), strict=True):
        axes.plot(*(1000 * along.pose[:, view, 3]).T, ".-", color=_BLUE, lw=0.4, ms=3)
        for centre, shape in zip(1000 * centres[:, view], shapes[:, view][:, :, view], strict=True):
            squares, turn = np.linalg.eigh(shape)
            outline = 2 * np.sqrt(np.maximum(squares, 0.0))
            axes.add_patch(Ellipse(centre, *outline, angle=_degrees(turn), color=_ORANGE, alpha=0.5))
        axes.set(xlabel=f"{'xyz'[view[0]]} [mm]", ylabel=f"{'xyz'[view[1]]} [mm]")
        axes.set_aspect("equal", "datalim")
    figure.suptitle("Where the tool ends, 95 times in 100, at each waypoint")
    return figure


def _ellipse(axes: Any, centre: Array, covariance: Array, **style: Any) -> None:
    semi_axes, turn = principal_axes(covariance)
    axes.add_patch(Ellipse(tuple(centre), *(2 * semi_axes), angle=_degrees(turn), fill=False, lw=1, **style))


def _degrees(turn: Array) -> float:
    return float(np.degrees(np.arctan2(turn[1, 0], turn[0, 0])))


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _joint_legend(axes: Any, names: Sequence[str]) -> None:
    patches = [Patch(color=_colour(index)) for index in range(len(names))]
    legend = axes.legend(
        patches, ["joint"] * len(names), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    # Set afterwards and escaped: Matplotlib drops a label that starts with _, and takes $ for mathematics.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name.replace("$", r"\$"))
