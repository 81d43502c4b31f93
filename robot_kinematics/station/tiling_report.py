"""The tiling study as one HTML file that needs nothing else, with its trials as CSV beside it."""

from __future__ import annotations

import base64
import csv
import io
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from robot_kinematics.files.figures import save_figure
from robot_kinematics.files.saving.kinds import STUDY_REPORT, STUDY_TRIALS
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.block_sensor import SENSOR_NOISE
from robot_kinematics.simulation.studies.tiling import TOLERANCE, Summary, TilingStudy
from robot_kinematics.station.error_plots import shares_figure, study_figure
from robot_kinematics.uncertainty.joint_errors import TERM_RANGES
from robot_kinematics.uncertainty.prediction import variance_shares

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100% } div { overflow-x: auto } p { max-width: 48rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@")


def summary_table(summaries: Sequence[Summary]) -> tuple[list[str], list[list[str]]]:
    headings = ["strategy", "trials", "success", "95 % interval", "time [s]", "median miss [mm]"]
    return [*headings, "blocks in place", "blocks flat", "gave up"], [
        [
            summary.strategy,
            str(len(summary.trials)),
            f"{summary.success.value:.1%}",
            f"{summary.success.low:.1%} to {summary.success.high:.1%}",
            f"{summary.figures['seconds']:.1f}",
            f"{1000 * summary.figures['median_error']:.2f}",
            *(f"{summary.figures[key]:.1%}" for key in ("blocks_in_place", "blocks_flat")),
            str(sum(bool(trial.fault) for trial in summary.trials)),
        ]
        for summary in summaries
    ]


def write_report(
    path: FilePath,
    study: TilingStudy,
    summaries: Sequence[Summary],
    layout_name: str,
    picture: FilePath | None,
) -> None:
    """Write the report, its CSV under the same name, and, if asked for, its main picture."""
    save_file(Path(path).with_suffix(".csv"), _trials_csv(study, summaries, layout_name), STUDY_TRIALS)
    robot, axes = study.workcell.robot, study.workcell.world_from_base[:2, :3]
    effects, means = zip(*((axes @ p.effects[:3], axes @ p.bias[:3]) for p in study.predict()), strict=True)
    predicted = [(mean, effect @ effect.T) for mean, effect in zip(means, effects, strict=True)]
    shares = variance_shares(np.array(effects)).reshape(len(effects), 2, -1).sum(axis=1)
    scatter = study_figure(study.layout, summaries, predicted, TOLERANCE)
    title = escape(f"Tiling study: {robot.name}, {layout_name}")
    seeds = [trial.seed for summary in summaries for trial in summary.trials]
    body = [
        f"<h1>{title}</h1>",
        f"<p>Simulated in physics, seeds {min(seeds)} to {max(seeds)}. A trial succeeds if every block "
        f"ends flat and within {1000 * TOLERANCE:g} mm of its place. Times are medians, on the arm's clock. "
        f"The closed loop's sensor has {1000 * SENSOR_NOISE:g} mm of noise.</p>",
        _table(*summary_table(summaries)),
        "<h2>Where the blocks ended</h2>",
        _image(scatter, "The final centre of each block, over the layout, for each strategy"),
        "<p>Each dot is a block's centre. Blocks that were never laid, or ended off their square, count as "
        "failures but are left out of the ellipses. The prediction is for a block laid straight down that "
        "meets no neighbour.</p>",
        "<h2>Each joint's share</h2>",
        "<p>Of the predicted open-loop scatter along the table, from the pick and the placing together.</p>",
        _image(shares_figure(robot.joint_names, shares), "Each joint's share of the variance at each place"),
        "<h2>The error model</h2>",
        "<p>In radians; scale is a fraction, and compliance is per newton-metre.</p>",
        _model_table(study, shares.mean(axis=0)),
    ]
    head = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    head += (
        f'<meta name="viewport" content="width=device-width"><title>{title}</title><style>{_STYLE}</style>'
    )
    save_file(
        path, "\n".join(["<!doctype html>", f'<html lang="en">{head}', *body, "</html>\n"]), STUDY_REPORT
    )
    if picture:
        save_figure(picture, scatter, dpi=90)


def _model_table(study: TilingStudy, shares: Array) -> str:
    terms = [term for term in TERM_RANGES if term == "sigma" or getattr(study.errors, term).any()]
    rows = [
        [name, *(f"{getattr(study.errors, term)[index]:.4g}" for term in terms), f"{shares[index]:.1%}"]
        for index, name in enumerate(study.workcell.robot.joint_names)
    ]
    return _table(["joint", *terms, "mean share"], rows)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    return f"<div><table>{line('th', headings)}{''.join(line('td', row) for row in rows)}</table></div>"


def _image(figure: Figure, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110, metadata={"Software": None})
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">'


def _trials_csv(study: TilingStudy, summaries: Sequence[Summary], layout_name: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    about = ["version", "robot", "layout", "strategy", "seed", "success", "seconds", "fault"]
    writer.writerow([*about, "place", "dx_m", "dy_m", "error_m", "yaw_rad", "flat"])
    names = [_as_text(study.workcell.robot.name), _as_text(layout_name)]
    for trial in (trial for summary in summaries for trial in summary.trials):
        run = [
            1,
            *names,
            trial.strategy,
            trial.seed,
            int(trial.success),
            f"{trial.seconds:.2f}",
            _as_text(trial.fault),
        ]
        values = np.column_stack([trial.misses, trial.distances, trial.yaws])
        for place, (row, flat) in enumerate(zip(values, trial.flat, strict=True), 1):
            writer.writerow([*run, place, *(f"{value:.6f}" for value in row), int(flat)])
    return text.getvalue()


def _as_text(cell: str) -> str:
    plain = " ".join(cell.split())
    return f"'{plain}" if plain.startswith(_FORMULA_STARTS) else plain
