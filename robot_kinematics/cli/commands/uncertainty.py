"""`uncertainty`."""

from typing import TYPE_CHECKING, Any, Optional

import typer

from robot_kinematics.cli.error_options import ERRORS, SIGMA, typed_errors
from robot_kinematics.cli.output import JSON_FLAG, TAKES_NEGATIVE_NUMBERS, decimals, print_json, print_table
from robot_kinematics.cli.robot_options import takes_robot
from robot_kinematics.cli.units import Units
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.geometry.arrays import Array
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.uncertainty.monte_carlo import SampledError

_AXES = ["x", "y", "z", "rx", "ry", "rz"]


def register(app: typer.Typer) -> None:
    app.command(context_settings=TAKES_NEGATIVE_NUMBERS)(takes_robot(uncertainty))


def uncertainty(
    arm: "Robot",
    units: Units,
    joints: list[str] = typer.Argument(..., metavar="Q...", help="A value for each joint, or a named pose."),
    sigma: Optional[str] = SIGMA,
    errors_file: Optional[str] = ERRORS,
    step: Optional[str] = typer.Option(
        None, metavar="ANGLE", help="Of the sensitivity table; by default half a degree."
    ),
    rpy: bool = typer.Option(False, "--rpy", help="That table's turns as changes of roll, pitch and yaw."),
    within: Optional[str] = typer.Option(None, metavar="LENGTH", help="Give the chance of ending this near."),
    samples: int = typer.Option(100_000, help="Of the Monte Carlo through the exact FK; 0 for none."),
    seed: int = typer.Option(0, help="Of the Monte Carlo."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Predict how far joint errors put the tip off, and which joint is to blame.

    Example: robot-kinematics uncertainty niryo_one 0.3 -0.8 -0.7 0 -0.07 0.3 --sigma 0.01 --within 0.002
    """
    import numpy as np

    from robot_kinematics.uncertainty.monte_carlo import sample_error
    from robot_kinematics.uncertainty.prediction import HALF_DEGREE, predict_error, sensitivity

    if within and not samples:
        raise InputError("--within needs the Monte Carlo; leave out --samples 0")
    q, errors = units.joints(arm, joints), typed_errors(arm, units, sigma, errors_file)
    linear, sizes = predict_error(errors, q), np.repeat([units.length, units.angle], 3)
    turn = units.angles([step])[0] if step else HALF_DEGREE
    result: dict[str, Any] = {
        "covariance": linear.covariance / np.outer(sizes, sizes),
        "bias": linear.bias / sizes,
        "position_rms": linear.position_rms / units.length,
        "angle_rms": linear.angle_rms / units.angle,
        "ellipsoid_95": linear.ellipsoid()[1] / units.length,
        "joint_names": arm.joint_names,
        "shares": linear.shares,
        "angle_shares": linear.angle_shares,
        "step": turn / units.angle,
        "sensitivity": sensitivity(arm, q, turn, rpy) / sizes,
        "message": "",
        "units": units.names,
    }
    if samples:
        sampled = sample_error(errors, q, samples, seed)
        result |= {"monte_carlo": _sampled(sampled, sizes), "message": sampled.warning}
        if within:
            result["monte_carlo"]["chance_within"] = sampled.chance_within(units.lengths([within])[0])
    if as_json:
        print_json({"success": True, **result})
    else:
        _show(result, units, rpy, within)


def _sampled(sampled: "SampledError", sizes: "Array") -> dict[str, Any]:
    return {
        "samples": len(sampled.distances),
        "covariance": sampled.covariance / sizes / sizes[:, None],
        "bias": sampled.bias / sizes,
        "position_rms": sampled.position_rms / sizes[0],
        "angle_rms": sampled.angle_rms / sizes[3],
        "radius_95": sampled.radius_95() / sizes[0],
        "disagreement": sampled.disagreement,
        "linear_holds": not sampled.warning,
    }


def _show(result: dict[str, Any], units: Units, rpy: bool, within: str | None) -> None:
    length, angle = units.names.values()
    places = 3 if units.mm else 6
    print(f"RMS error: {result['position_rms']:.{places}f} {length}, {result['angle_rms']:.4f} {angle}")
    print(f"95 % ellipsoid, semi-axes: {' '.join(decimals(result['ellipsoid_95'], places))} {length}")
    covariance = result["covariance"]
    rows = [
        [axis, *decimals([bias, max(row[i], 0.0) ** 0.5]), *(f"{value:.2e}" for value in row.round(18) + 0.0)]
        for i, (axis, bias, row) in enumerate(zip(_AXES, result["bias"], covariance, strict=True))
    ]
    print_table(
        ["", "bias", "sigma", *_AXES], rows, f"\nIn base axes ({length}, {angle}), with the covariance"
    )
    columns = zip(
        *(result[key] for key in ("joint_names", "shares", "angle_shares", "sensitivity")), strict=True
    )
    print_table(
        [
            "",
            "position",
            "angle",
            *(f"d{axis}" for axis in [*"xyz", *(("roll", "pitch", "yaw") if rpy else _AXES[3:])]),
        ],
        [[name, f"{share:.1%}", f"{turn:.1%}", *decimals(row, places)] for name, share, turn, row in columns],
        f"\nEach joint's share of the variance, and the effect of a step of {result['step']:.4g} {angle}",
    )
    if sampled := result.get("monte_carlo"):
        rows = [[f"RMS error [{length}]", *decimals(sampled["position_rms"], places)]]
        rows.append([f"95 % end within [{length}]", *decimals(sampled["radius_95"], places)])
        if within:
            rows.append([f"chance within {within} {length}", *(f"{p:.2%}" for p in sampled["chance_within"])])
        title = f"\nMonte Carlo, {sampled['samples']:,} samples"
        print_table(["", "estimate", "95 % from", "to"], rows, title)
        print(
            f"warning: {result['message']}"
            if result["message"]
            else f"It differs from the linear answer by {sampled['disagreement']:.1%}."
        )
