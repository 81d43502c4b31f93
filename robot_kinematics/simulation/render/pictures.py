"""Still pictures of a run: the blocks before and after, the tool's path and the joints."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from robot_kinematics.files.figures import save_figure
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.render.drawing import Drawing
from robot_kinematics.simulation.scene import COLOURS
from robot_kinematics.simulation.world import World
from robot_kinematics.workcell.blocks import Scene, SceneBlock
from robot_kinematics.workcell.obstacles import COLOUR
from robot_kinematics.workcell.workcell import Workcell

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
_CIRCLE = np.array([[np.cos(a), np.sin(a)] for a in np.linspace(0, 2 * np.pi, 24)]) / 2


def save_picture(
    path: FilePath,
    workcell: Workcell,
    start: Sequence[SceneBlock],
    end: Sequence[SceneBlock],
    tool_path: Array | None = None,
    places: ArrayLike = (),
) -> None:
    """Draw the result, and from above the blocks' starts and ends, a tool path (N, 3) and places (N, 2)."""
    figure = Figure(figsize=(12, 4.8), constrained_layout=True)
    view, plan = figure.subplots(1, 2)
    world = World(workcell, Scene(tuple(end)))
    view.imshow(np.asarray(Drawing(world).image(world.data.geom_xpos, world.data.geom_xmat)))
    view.set(title="At the end")
    view.axis("off")
    for obstacle in workcell.obstacles:
        plan.add_collection(PolyCollection(list(obstacle.surface()[:, :, :2]), color=COLOUR, zorder=-1))
    for blocks, is_end in ((start, False), (end, True)):
        for block in sorted(blocks, key=lambda block: block.position[2]):
            turn = np.array([[np.cos(block.yaw), np.sin(block.yaw)], [-np.sin(block.yaw), np.cos(block.yaw)]])
            outline = _CIRCLE if block.shape == "cylinder" else _SQUARE
            corners = outline * block.dimensions[:2] @ turn + block.position[:2]
            plan.add_patch(
                Polygon(corners, color=COLOURS[block.colour], fill=is_end, linestyle="-" if is_end else "--")
            )
    if tool_path is not None and len(tool_path):
        plan.plot(*tool_path[:, :2].T, color="0.55", linewidth=0.5, label="tool's path", zorder=0)
    if len(marks := np.reshape(places, (-1, 2))):
        plan.plot(*marks.T, "o", color="white", markeredgecolor="black", markersize=4, label="place")
    plan.plot(*workcell.world_from_base[:2, 3], "k^", label="base")
    _label_plane(plan, "From above: start (dashed) and end (filled)", "y")
    plan.legend(loc="best", fontsize="small")
    save_figure(path, figure)


def save_motion_plot(
    path: FilePath, joint_names: Sequence[str], times: Array, joints: Array, tool_path: Array
) -> None:
    """Plot the (N, n) joints over time, and the (N, 3) tool path from above and from the side."""
    figure = Figure(figsize=(11, 7), constrained_layout=True)
    axes = figure.subplot_mosaic("jj;ts")
    axes["j"].plot(times, joints, linewidth=1)
    axes["j"].set(title="Joints", xlabel="time [s]", ylabel="angle [rad]")
    axes["j"].legend(joint_names, loc="center left", bbox_to_anchor=(1, 0.5))
    for panel, column, title in (("t", 1, "from above"), ("s", 2, "from the side")):
        axes[panel].plot(tool_path[:, 0], tool_path[:, column], linewidth=1)
        _label_plane(axes[panel], f"The tool's path {title}", "xyz"[column])
    save_figure(path, figure)


def _label_plane(axes: Axes, title: str, vertical: str) -> None:
    axes.set(title=title, xlabel="x [m]", ylabel=f"{vertical} [m]")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    axes.grid(alpha=0.25)
