"""Saving plots."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.text import FilePath, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def picture_format(path: FilePath) -> str:
    """Return the format that the file's ending names, or raise `InputError`."""
    ending = Path(path).suffix[1:].lower() or "png"
    if ending not in _FORMATS:
        raise InputError(f"cannot write {path}: {unknown_name('picture format', ending, _FORMATS)}")
    return ending


def save_figure(path: FilePath, figure: "Figure", dpi: int = 110) -> None:
    """Write the figure atomically, in the format that the file's ending names."""
    picture = BytesIO()
    figure.savefig(picture, format=picture_format(path), dpi=dpi)
    write_atomically(path, picture.getvalue())
