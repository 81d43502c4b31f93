"""The options with which a command takes an error model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer

from robot_kinematics.cli.units import Units
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.uncertainty.joint_errors import JointErrors

SIGMA = typer.Option(
    None,
    metavar="S[,S...]",
    help="The scatter of all joints, or of each; by default the file's, or 0.01 rad.",
)
ERRORS = typer.Option(None, "--errors", metavar="FILE", help="An error model, or a joint calibration.")


def typed_errors(robot: Robot, units: Units, sigma: str | None, file: str | None) -> JointErrors:
    from robot_kinematics.uncertainty.error_files import load_joint_errors
    from robot_kinematics.uncertainty.joint_errors import LAB_SIGMA, JointErrors

    errors = load_joint_errors(file, robot) if file else JointErrors(robot, LAB_SIGMA)
    if sigma is None:
        return errors
    words, names = sigma.replace(",", " ").split(), robot.joint_names
    if len(words) not in (1, len(names)):
        raise InputError(f"--sigma takes one value, or {len(names)} for {robot.name}, not {len(words)}")
    values = units.per_joint(robot, words * (len(names) // len(words)))
    return errors.replaced(sigma=values[0] if len(set(values)) == 1 else values)
