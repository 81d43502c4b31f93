"""`calibrate joints` and `calibrate homing`: from a log to a joint calibration."""

from typing import TYPE_CHECKING, Optional

import typer

from robot_kinematics.cli.groups import calibrate
from robot_kinematics.cli.output import JSON_FLAG, decimals, exit_unless, print_json, print_table
from robot_kinematics.cli.robot_options import takes_robot
from robot_kinematics.cli.units import Units
from robot_kinematics.files.saving.kinds import JOINT_ERRORS
from robot_kinematics.files.saving.rule import check_output

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.uncertainty.calibration import JointFit

_OUT = typer.Option(None, metavar="FILE", help="Save the calibration, for the arm node's joint_calibration.")
_TERM_UNITS = {"offset": "rad", "scale": "fraction", "backlash": "rad", "compliance": "rad/Nm"}


def register(_: typer.Typer) -> None:
    for command in (joints, homing):
        calibrate.command()(takes_robot(command))


def joints(
    arm: "Robot",
    units: Units,
    log: str = typer.Argument(..., help="A CSV with a column for each joint, then x, y and z of the tool."),
    out: Optional[str] = _OUT,
    fit: str = typer.Option(
        "offset,scale,backlash", help="May also have compliance, and marker to refine --tool."
    ),
    workcell: Optional[str] = typer.Option(
        None, help="The positions are in its world frame, not the base's."
    ),
    scatter: Optional[str] = typer.Option(
        None, metavar="FILE", help="Copy the sigmas of `calibrate homing`."
    ),
    as_json: bool = JSON_FLAG,
) -> None:
    """Fit offsets, scale and backlash to measured tool positions. Results are in metres and radians.

    --degrees and --mm apply to the columns that name no unit.

    Example: robot-kinematics calibrate joints rx200 log.csv --out joints.yaml
    """
    from robot_kinematics.uncertainty.calibration import fit_joint_errors
    from robot_kinematics.uncertainty.error_files import load_joint_errors, save_joint_errors
    from robot_kinematics.uncertainty.measurements import load_measurements

    data = load_measurements(log, arm, units.degrees, units.mm)
    positions, terms = data.positions, fit.replace(",", " ").split()
    if workcell:
        from robot_kinematics.workcell.workcell import load_workcell

        world_from_base = load_workcell(workcell, arm).world_from_base
        positions = (positions - world_from_base[:3, 3]) @ world_from_base[:3, :3]
    sigma = load_joint_errors(scatter, arm).sigma if scatter else 0.0
    check_output(out or None, JOINT_ERRORS)
    found = fit_joint_errors(arm, data.joints, positions, data.directions, terms=terms)
    helps = found.held_out_rms < found.before_rms
    message = (
        f"{1000 * found.before_rms:.2f} mm RMS before, {1000 * found.held_out_rms:.2f} mm on held-out samples"
    )
    if not helps:
        message += "; no better, so nothing is saved"
    elif out:
        note = "\n".join([message, *(f"not determined: {name}" for name in found.undetermined)])
        save_joint_errors(out, found.errors.replaced(sigma=sigma), note)
        message += f"; saved {out}"
    marker = (arm.tip_from_tool[:3] @ [*found.marker, 1.0]) if "marker" in terms else None
    if as_json:
        print_json(
            {
                "success": helps,
                "message": message,
                "joint_names": arm.joint_names,
                **{term: getattr(found.errors, term) for term in _TERM_UNITS},
                "marker": marker,
                "deviations": found.deviations,
                "undetermined": found.undetermined,
                "outliers": found.outliers + 1,
                "before_rms": found.before_rms,
                "held_out_rms": found.held_out_rms,
                "held_out": found.held_out,
            }
        )
    else:
        _show(arm, found)
        if marker is not None:
            print(f"the marker is at {' '.join(decimals(marker, 4))} m on {arm.tip}")
        print(message)
    exit_unless(helps)


def _show(arm: "Robot", found: "JointFit") -> None:
    def cell(term: str, index: int) -> str:
        if f"{term} of {arm.joint_names[index]}" in found.undetermined:
            return "not determined"
        return f"{getattr(found.errors, term)[index]:.4f} +- {found.deviations[term][index]:.4f}"

    terms = [term for term in _TERM_UNITS if term in found.deviations]
    rows = [[name, *(cell(term, index) for term in terms)] for index, name in enumerate(arm.joint_names)]
    print_table(["", *(f"{term} [{_TERM_UNITS[term]}]" for term in terms)], rows)
    if found.undetermined:
        print(f"these data do not determine: {', '.join(found.undetermined)}")
    for index in found.outliers:
        print(
            f"sample {index + 1} is an outlier, {1000 * found.held_out[index]:.1f} mm off, and was left out"
        )


def homing(
    arm: "Robot",
    units: Units,
    log: str = typer.Argument(..., help="A CSV with a column for each joint, and a row for each homing."),
    out: Optional[str] = _OUT,
    home: Optional[str] = typer.Option(None, metavar="Q,Q,...", help="Where the arm was sent, if not home."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Find each joint's sigma and offset from readings after homing. One reading gives offsets alone.

    Example: robot-kinematics calibrate homing rx200 homing.csv --out homing.yaml
    """
    import numpy as np

    from robot_kinematics.uncertainty.error_files import save_joint_errors
    from robot_kinematics.uncertainty.homing import fit_homing, startup_offsets
    from robot_kinematics.uncertainty.measurements import load_readings

    readings = load_readings(log, arm, units.degrees)
    check_output(out or None, JOINT_ERRORS)
    sent = units.joints(arm, [home], "--home") if home else None
    if len(readings) == 1:
        errors = startup_offsets(arm, readings[0], sent)
        values, message = {"offset": errors.offset}, "offsets from one reading, its scatter included"
    else:
        found = fit_homing(arm, readings, sent)
        errors, message = found.errors, f"from {len(readings)} readings, with 95 % intervals"
        values = {"offset": errors.offset, "offset_interval": found.offset_interval}
        values |= {"sigma": errors.sigma, "sigma_interval": found.sigma_interval}
    if out:
        save_joint_errors(out, errors, message)
        message += f"; saved {out}"
    shown = {name: (value.T / np.array(units.joint_sizes(arm))).T for name, value in values.items()}
    if as_json:
        names = {"joint_names": arm.joint_names, "units": units.names}
        print_json({"success": True, "message": message, **shown, **names})
        return
    rows = [
        [name, *(" to ".join(decimals(np.ravel(value[index]), 4)) for value in shown.values())]
        for index, name in enumerate(arm.joint_names)
    ]
    print_table(["", *(name.replace("_", " ") for name in shown)], rows)
    print(f"in {units.names['angle']}, {message}")
