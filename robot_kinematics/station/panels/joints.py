"""Joint sliders, and where they put the tool."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.euler import euler_from_rotation
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.station.panels.panel import Desk, Panel, on_edit
from robot_kinematics.station.widgets import Note, Table, figures, joint_scales, set_value

# A hand on a slider never lands exactly on a singularity.
_NEAR = 0.02


class JointsPanel(Panel):
    """The sliders show the arm until one is moved; from then on they pose the ghost."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._scales = desk, joint_scales(desk.robot)
        gui, robot = desk.gui, desk.robot
        moved = "a blue ghost, never the arm" if desk.offer.arm else "the model"
        Note(gui, f"The sliders move {moved}. Degrees and millimetres.")
        lower = np.where(np.isfinite(robot.lower), robot.lower, np.minimum(robot.upper, math.pi) - math.tau)
        upper = np.where(np.isfinite(robot.upper), robot.upper, lower + math.tau)
        self._sliders = []
        for index, name in enumerate(robot.joint_names):
            low, high = (round(float(end[index] * self._scales[index]), 1) for end in (lower, upper))
            self._sliders.append(gui.add_slider(name, low, high, 0.1, low, marks=()))
            on_edit(self._sliders[-1], partial(self._slide, index))
        desk.add_ghost_buttons()
        Note(gui, f"Forward kinematics: {robot.tip} in {robot.base}")
        self._pose = Table(gui, ["", "x", "y", "z", "roll", "pitch", "yaw"])
        self._singularity = Note(gui)

    def _slide(self, index: int) -> None:
        q, robot = self._desk.ghost.q.copy(), self._desk.robot
        q[index] = self._sliders[index].value / self._scales[index]
        self._desk.ghost.pose_at(np.clip(q, robot.lower, robot.upper))

    def refresh(self) -> None:
        ghost, robot = self._desk.ghost, self._desk.robot
        q, arm = ghost.q, ghost.arm_joints()
        for slider, value in zip(self._sliders, q * self._scales, strict=True):
            set_value(slider, round(float(np.clip(value, slider.min, slider.max)), 1) + 0.0)
        rows = {"tool": q} if arm is None else {"arm": arm} if ghost.own is None else {"arm": arm, "ghost": q}
        self._pose.show([name, *_pose_figures(robot.fk(joints))] for name, joints in rows.items())
        self._singularity.show(*singularity_words(robot, q))


def _pose_figures(pose: Array) -> list[str]:
    return figures([*pose[:3, 3] * 1000, *np.degrees(euler_from_rotation(pose[:3, :3]))])


def singularity_words(robot: Robot, q: Array) -> tuple[str, str]:
    """Return a sentence that names the singularity at or near `q`, and its tone."""
    exact, near = robot.singularity(q), robot.singularity(q, _NEAR)
    measure = f"Manipulability {exact.manipulability:.2g}."
    for found, where in ((exact, "At"), (near, "Near")):
        if found.is_singular:
            which = f"the {' and '.join(found.names)}" if found.names else "a"
            return f"{where} {which} singularity. {measure}", "warn"
    return f"No singularity nearby. {measure}", ""
