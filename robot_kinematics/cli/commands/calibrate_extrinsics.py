"""`calibrate extrinsics`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional

import typer

from robot_kinematics.cli import frame_options as options
from robot_kinematics.cli.groups import calibrate
from robot_kinematics.cli.output import JSON_FLAG, decimals, print_json, print_table
from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import InputError

if TYPE_CHECKING:
    from robot_kinematics.vision.calibration.extrinsics import ExtrinsicsResult


def register(app: typer.Typer) -> None:
    app.add_typer(calibrate, name="calibrate")
    calibrate.command()(extrinsics)


def extrinsics(
    rgb: list[Path] = typer.Option(..., "--rgb", help="The colour image. Repeat it to average frames."),
    depth: Optional[list[Path]] = options.DEPTH,
    camera: Path = typer.Option(..., "--camera", help=options.CAMERA_HELP),
    board_name: str = options.BOARD,
    measured: Optional[tuple[str, str, str, str, str, str]] = typer.Option(
        None,
        metavar="X Y Z R P Y",
        show_default=False,
        help="A tape-measured pose of the optical frame to compare with; straight down is roll pi.",
    ),
    out: Optional[Path] = typer.Option(None, help="Save the calibration."),
    heat_map: Optional[Path] = typer.Option(None, help="Save a picture of the error over the board."),
    grid: Optional[Path] = typer.Option(None, help="Save the image with the grid projected on it."),
    top_view: Optional[Path] = typer.Option(None, help="Save the straightened view."),
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Find where the camera is from the board's tags, its grid and the depth.

    Example: robot-kinematics calibrate extrinsics --rgb rgb.png --depth depth.png --camera camera.yaml
    """
    import numpy as np

    from robot_kinematics.files.saving.kinds import CAMERA_CALIBRATION
    from robot_kinematics.files.saving.rule import check_output
    from robot_kinematics.geometry.poses import make_pose, pose_error
    from robot_kinematics.vision.calibration.camera_pose import save_calibration
    from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics
    from robot_kinematics.vision.camera.image_files import check_image, load_frame, save_image
    from robot_kinematics.vision.pictures import draw_grid
    from robot_kinematics.vision.top_view import TopView
    from robot_kinematics.workcell.board import load_board

    if depth and len(depth) != len(rgb):
        raise InputError(f"give one --depth for each --rgb, or none; not {len(depth)} for {len(rgb)}")
    units, board = Units(degrees, mm), load_board(board_name)
    frames = [load_frame(file, depth[i] if depth else None, camera) for i, file in enumerate(rgb)]
    check_output(out, CAMERA_CALIBRATION)
    for picture in (heat_map, grid, top_view):
        check_image(picture)
    result = calibrate_extrinsics(frames, board)
    calibration = result.calibration
    poses, comparison = {"calibrated": calibration.world_from_camera}, None
    if measured:
        poses["measured"] = tape = make_pose(units.lengths(measured[:3]), rpy=units.angles(measured[3:]))
        if not np.isfinite(errors := result.errors_under(tape)).all():
            raise InputError("the --measured pose does not look at the board; straight down is roll pi")
        shift, turn = np.linalg.norm(pose_error(tape, calibration.world_from_camera).reshape(2, 3), axis=1)
        comparison = {"rms_mm": 1e3 * np.sqrt(np.mean(errors**2)), "shift_mm": 1e3 * shift, "turn": turn}
    if heat_map:
        from robot_kinematics.vision.calibration.heat_map import draw_heat_map

        save_image(draw_heat_map(result, board, poses), heat_map)
    if grid:
        save_image(draw_grid(frames[0].rgb, calibration, board), grid)
    if top_view:
        save_image(TopView(calibration, board).straighten(frames[0].rgb), top_view)
    if out:
        save_calibration(calibration, out)
    if as_json:
        print_json({"success": True, **_extrinsics_fields(result), "measured": comparison})
    else:
        _print_extrinsics(result, comparison, units)


def _extrinsics_fields(result: "ExtrinsicsResult") -> dict[str, Any]:
    return {
        "world_from_camera": result.calibration.world_from_camera,
        "reprojection_px": result.reprojection_px,
        "board_rms_mm": _mm(result.board_rms),
        "grid_rms_mm": _mm(result.grid_rms),
        "held_out_rms_mm": _mm(result.held_out_rms),
        "tags": [
            {
                "id": t.id,
                "error_mm": _mm(t.error),
                "held_out_mm": _mm(t.held_out_error),
                "misplaced": t.misplaced,
            }
            for t in result.tags
        ],
        "warnings": result.warnings,
    }


def _print_extrinsics(
    result: "ExtrinsicsResult", comparison: Optional[dict[str, float]], units: Units
) -> None:
    from robot_kinematics.geometry.euler import euler_from_rotation

    pose = result.calibration.world_from_camera
    print(f"position [{units.names['length']}]:", *decimals(pose[:3, 3] / units.length, 1 if units.mm else 4))
    print(f"rpy [{units.names['angle']}]:", *decimals(euler_from_rotation(pose[:3, :3]) / units.angle, 4))
    print(f"reprojection: {result.reprojection_px:.2f} px RMS")
    for name, rms in (
        ("tags, held out", result.held_out_rms),
        ("grid crossings, held out", result.grid_rms),
        ("the board's height in the depth", result.board_rms),
    ):
        print(f"{name}: {'not measured' if rms is None else f'{rms * 1e3:.2f} mm RMS'}")
    if comparison:
        print(
            f"the measured pose: {comparison['rms_mm']:.1f} mm RMS on the board; it is "
            f"{comparison['shift_mm']:.0f} mm and {math.degrees(comparison['turn']):.1f} degrees off"
        )
    print()
    rows = [
        [str(t.id), *("-" if e is None else f"{e * 1e3:.2f}" for e in (t.error, t.held_out_error))]
        for t in result.tags
    ]
    print_table(["tag", "error [mm]", "held out [mm]"], rows)
    options.print_warnings(list(result.warnings))


def _mm(metres: Optional[float]) -> Optional[float]:
    return None if metres is None else 1e3 * metres
