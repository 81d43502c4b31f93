"""Saving plots."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.saving.kinds import PICTURE, SIGNATURE
from robot_kinematics.files.saving.rule import check_output, save_file
from robot_kinematics.files.text import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def check_figure(path: FilePath | None) -> None:
    """Raise `InputError` now, before the work, if a figure could not be saved here."""
    if path is not None:
        _format(path)
        check_output(path, PICTURE)


def _format(path: FilePath) -> str:
    """Return the format that the file's ending names, or raise `InputError`."""
    ending = Path(path).suffix[1:].lower() or "png"
    if ending not in _FORMATS:
        raise InputError(f"cannot write {path}: {unknown_name('picture format', ending, _FORMATS)}")
    return ending


def save_figure(path: FilePath, figure: "Figure", dpi: int = 110) -> None:
    """Write the figure in the format that the file's ending names."""
    picture = BytesIO()
    ending = _format(path)
    # Matplotlib signs the other formats itself.
    signed: dict[str, Any] = {"pil_kwargs": {"comment": SIGNATURE}} if ending in ("jpg", "jpeg") else {}
    figure.savefig(picture, format=ending, dpi=dpi, **signed)
    save_file(path, picture.getvalue(), PICTURE)
