"""A map of a calibration's error over the board."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.extrinsics import ExtrinsicsResult
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.workcell.board import Board


def draw_heat_map(result: ExtrinsicsResult, board: Board, poses: Mapping[str, Array]) -> Image:
    """Draw how far each landmark is from its true place, in one panel for each named `world_from_camera`."""
    figure = Figure(figsize=(7.5, 4.6 * len(poses)), dpi=110, layout="constrained")
    for index, (name, pose) in enumerate(poses.items(), 1):
        errors_mm = 1000 * result.errors_under(pose)
        axes = figure.add_subplot(len(poses), 1, index, aspect="equal", facecolor="0.92")
        x, y, _ = result.landmarks.T
        dots = axes.scatter(x, y, c=errors_mm, s=330, marker="s", vmin=0, linewidths=0)
        axes.set(xlim=board.x_range, ylim=board.y_range, xlabel="x [m]", ylabel="y [m]")
        axes.set_title(f"{name}: {np.sqrt(np.mean(errors_mm**2)):.1f} mm RMS")
        figure.colorbar(dots, ax=axes, label="error [mm]", shrink=0.8)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.ascontiguousarray(np.asarray(canvas.buffer_rgba())[..., :3])  # type: ignore[no-untyped-call]
