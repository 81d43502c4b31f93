"""`locate` and `detect`: what a saved frame shows."""

from dataclasses import asdict
from pathlib import Path
from typing import Optional

import typer

from robot_kinematics.cli import frame_options as options
from robot_kinematics.cli.output import JSON_FLAG, decimals, exit_unless, print_json, print_table
from robot_kinematics.cli.units import DEGREES_FLAG, MM_FLAG, Units
from robot_kinematics.errors import InputError


def register(app: typer.Typer) -> None:
    # Typer has no option that both repeats and takes two values, so each V comes as an extra argument.
    app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(locate)
    app.command()(detect)


def locate(
    context: typer.Context,
    pixel: Optional[list[str]] = typer.Option(
        None, metavar="U V", help="A pixel to find in the world. Repeat it."
    ),
    world: Optional[tuple[str, str, str]] = typer.Option(
        None, metavar="X Y Z", show_default=False, help="A world point to find in the image."
    ),
    straightened: bool = typer.Option(False, "--straightened", help="Pixels are those of the top view."),
    rgb: Path = options.RGB,
    depth: Optional[Path] = options.DEPTH,
    camera: Optional[Path] = options.CAMERA,
    saved: Optional[Path] = options.CALIBRATION,
    board_name: str = options.BOARD,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """Turn pixels into world points, or a world point into its pixel. With no depth, points are on the board.

    Example: robot-kinematics locate --rgb rgb.png --depth depth.png --camera camera.yaml --pixel 640 300
    """
    import numpy as np

    from robot_kinematics.vision.top_view import TopView

    units = Units(mm=mm)
    us, vs = Units().lengths(pixel or []), Units().lengths(context.args)
    point = units.lengths(world) if world else None
    if len(us) != len(vs) or bool(us) == bool(point):
        raise InputError("give either --pixel U V, once or more, or --world X Y Z")
    frame, board, calibration, warnings = options.calibrated_frame(rgb, depth, camera, board_name, saved)
    view = TopView(calibration, board)
    if point:
        points, raw = np.array([point]), calibration.pixel_from_world([point])
        pixels = view.straightened_from_raw(raw) if straightened else raw
        if not np.isfinite(pixels).all():
            raise InputError(
                "the camera cannot see that point" + ("" if mm else "; if it is in mm, add --mm")
            )
    else:
        pixels = np.column_stack([us, vs])
        raw = view.raw_from_straightened(pixels) if straightened else pixels
        frame.camera.check_pixels(raw)
        points = calibration.locate(frame, raw)
        if depth is None:
            warnings.append("there is no depth, so each point is taken to be on the board")
    found = np.isfinite(points).all(axis=1)
    warnings += [f"pixel ({u:g}, {v:g}) has no depth reading, or misses the board" for u, v in pixels[~found]]
    if as_json:
        listed = [xyz if known else None for xyz, known in zip(points, found, strict=True)]
        print_json({"success": bool(found.all()), "points": listed, "pixels": pixels, "warnings": warnings})
    else:
        rows = [
            [*decimals(uv, 1), *decimals(xyz / units.length, 1 if mm else 4)]
            for uv, xyz in zip(pixels[found], points[found], strict=True)
        ]
        print_table(["u", "v", *(f"{axis} [{units.names['length']}]" for axis in "xyz")], rows)
        options.print_warnings(warnings)
    exit_unless(bool(found.all()))


def detect(
    rgb: Path = options.RGB,
    depth: Optional[Path] = options.DEPTH,
    camera: Optional[Path] = options.CAMERA,
    saved: Optional[Path] = options.CALIBRATION,
    board_name: str = options.BOARD,
    colours: Optional[Path] = typer.Option(None, help="Colour ranges, as `calibrate colours` saves them."),
    out: Optional[Path] = typer.Option(None, help="Save the image with the blocks outlined and named."),
    degrees: bool = DEGREES_FLAG,
    mm: bool = MM_FLAG,
    as_json: bool = JSON_FLAG,
) -> None:
    """List the topmost block at each place on the board.

    Example: robot-kinematics detect --rgb rgb.png --depth depth.png --camera camera.yaml --out blocks.png
    """
    from robot_kinematics.vision.camera.image_files import check_image, save_image
    from robot_kinematics.vision.colours import DEFAULT_COLOURS, load_colours
    from robot_kinematics.vision.detection.detector import BlockDetector
    from robot_kinematics.vision.pictures import draw_blocks

    check_image(out)
    ranges = load_colours(colours) if colours else DEFAULT_COLOURS
    frame, board, calibration, warnings = options.calibrated_frame(rgb, depth, camera, board_name, saved)
    blocks = BlockDetector(calibration, board, ranges).detect(frame)
    if out:
        save_image(draw_blocks(frame.rgb, blocks, calibration), out)
    if as_json:
        return print_json({"success": True, "blocks": [asdict(b) for b in blocks], "warnings": warnings})
    units = Units(degrees, mm)
    notes = list(dict.fromkeys(note for block in blocks for note in block.notes))
    rows = [
        [
            block.colour,
            block.size,
            str(block.level),
            *decimals([value / units.length for value in (*block.position, block.height)], 1 if mm else 4),
            *decimals([block.yaw / units.angle], 1 if degrees else 3),
            " ".join(decimals(block.pixel, 0)),
            " ".join(str(notes.index(note) + 1) for note in block.notes),
        ]
        for block in blocks
    ]
    lengths = [f"{name} [{units.names['length']}]" for name in ("x", "y", "z", "top")]
    print_table(
        ["colour", "size", "level", *lengths, f"yaw [{units.names['angle']}]", "pixel", "notes"], rows
    )
    for line in (
        [f"note {number}: {note}" for number, note in enumerate(notes, 1)] if blocks else ["no blocks"]
    ):
        print(line)
    return options.print_warnings(warnings)
