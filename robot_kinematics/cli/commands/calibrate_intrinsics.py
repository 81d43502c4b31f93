"""`calibrate intrinsics`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional

import typer

from robot_kinematics.cli import frame_options as options
from robot_kinematics.cli.groups import calibrate
from robot_kinematics.cli.output import JSON_FLAG, decimals, print_json, print_table
from robot_kinematics.cli.units import MM_FLAG, Units
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.vision.calibration.intrinsics import IntrinsicsResult


def register(app: typer.Typer) -> None:
    calibrate.command()(intrinsics)


def intrinsics(
    folder: Optional[Path] = typer.Argument(None, help="PNG or JPEG views of a checkerboard."),
    corners: str = typer.Option(..., help="The inner corners along each side, such as 8x6."),
    square: str = typer.Option(..., metavar="LENGTH", help="The side of one square."),
    live: bool = typer.Option(False, "--live", help="Take the views from the camera's ROS topics."),
    views: int = typer.Option(25, help="With --live: how many different views to wait for."),
    timeout: float = typer.Option(120.0, help="With --live: the longest to wait, in seconds."),
    camera_prefix: str = typer.Option("", help="With --live: what comes before color/image_raw."),
    factory: Optional[Path] = typer.Option(None, help="A camera file to compare with."),
    out: Optional[Path] = typer.Option(None, help="Save the result as camera_info YAML."),
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Measure a camera's focal length, centre and distortion from views of a checkerboard.

    Example: robot-kinematics calibrate intrinsics views --corners 8x6 --square 0.025 --out camera.yaml
    """
    from robot_kinematics.files.saving.kinds import INTRINSICS
    from robot_kinematics.files.saving.rule import check_output
    from robot_kinematics.vision.calibration.intrinsics import calibrate_intrinsics, parameters_of
    from robot_kinematics.vision.camera.intrinsics_files import load_camera, save_camera

    if not (match := re.fullmatch(r"\s*(\d{1,4})\s*[xX×]\s*(\d{1,4})\s*", corners)):
        raise InputError(f"--corners must be like 8x6, not {corners!r}")
    if live == (folder is not None):
        raise InputError("give either a folder of views or --live")
    counts, side = (int(match[1]), int(match[2])), Units(mm=mm).lengths([square])[0]
    other = load_camera(factory) if factory else None
    check_output(out, INTRINSICS)
    source = folder or _live_views(camera_prefix, counts, views, timeout)
    result = calibrate_intrinsics(source, counts, side)
    camera = result.camera
    if other and (other.width, other.height) != (camera.width, camera.height):
        raise InputError(
            f"{factory} is for {other.width}x{other.height}, the views {camera.width}x{camera.height}"
        )
    if out:
        save_camera(camera, out)
    theirs = parameters_of(other) if other else {}
    if not as_json:
        return _print_intrinsics(result, parameters_of(camera), theirs)
    return print_json(
        {
            "success": True,
            "camera_matrix": camera.matrix,
            "distortion": camera.distortion,
            "image_size": [camera.width, camera.height],
            "rms_px": result.rms_px,
            "deviations": result.deviations,
            "view_rms_px": result.view_rms_px,
            "dropped": result.dropped,
            "coverage": result.coverage.astype(int),
            "factory": theirs or None,
            "warnings": result.warnings,
        }
    )


def _live_views(prefix: str, corners: tuple[int, int], count: int, timeout: float) -> Any:
    from robot_kinematics.ros.runtime.lifetime import require_ros

    require_ros()
    from robot_kinematics.ros.clients.vision.camera import RosCamera
    from robot_kinematics.ros.runtime.node import client_node
    from robot_kinematics.vision.calibration.intrinsics import different_views

    with client_node("calibrate_intrinsics") as node:
        typer.echo("Hold the checkerboard still for a moment in many places, near and far, tilted.", err=True)
        views = different_views(RosCamera(node, prefix).capture_rgb, corners, count, timeout)
        for number, view in enumerate(views, 1):
            typer.echo(f"view {number} of {count}", err=True)
            yield view


def _print_intrinsics(result: "IntrinsicsResult", ours: dict[str, float], theirs: dict[str, float]) -> None:
    print(f"{result.rms_px:.3f} px RMS over {len(result.view_rms_px)} views\n")
    rows = []
    for name, value in ours.items():
        compared = [theirs[name], value - theirs[name]] if name in theirs else []
        rows.append(
            [name, *decimals([value, result.deviations[name], *compared], 2 if name[0] in "fc" else 4)]
        )
    print_table(["", "value", "deviation", *(["factory", "difference"] if theirs else [])], rows)
    print("\nCorners seen in each part of the image:")
    for row in result.coverage:
        print("".join(f"{count:5.0f}" if count else "    ." for count in row))
    for name, reason in result.dropped.items():
        print(f"dropped {name}: {reason}")
    options.print_warnings(list(result.warnings))
