"""Finding ROS packages, and the files that a description names in them, with or without ROS."""

import os
from pathlib import Path

from robot_kinematics.errors import InputError


def installed_package(name: str) -> Path | None:
    """Return the `share` folder of a package in a sourced workspace."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return next(filter(_is_there, (Path(prefix, "share", name) for prefix in prefixes)), None)


def find_package(name: str, near: Path) -> Path | None:
    """Return the folder of a package that holds `near`, lies beside it or is installed."""
    folders = [near.resolve(), *near.resolve().parents]
    candidates = [
        *(folder for folder in folders if folder.name == name or _declares(folder, name)),
        *filter(None, [installed_package(name)]),
        *(folder / name for folder in folders),
    ]
    return next((folder for folder in candidates if _is_there(folder)), None)


def find_resource(uri: str, near: Path) -> Path:
    """Return the file that a `package://`, `file://` or relative name in a description at `near` means."""
    path: Path | None = near / uri.removeprefix("file://")
    if uri.startswith("package://"):
        name, _, rest = uri.removeprefix("package://").partition("/")
        package = find_package(name, near)
        path = package / rest if package else None
    if path is None or not _is_there(path):
        raise InputError(
            f"cannot find {uri}: source its workspace, or put its package beside the description"
        )
    return path


def _is_there(path: Path) -> bool:
    # `Path.exists` raises on a folder that may not be read, or on a very long name.
    return os.access(path, os.R_OK)


def _declares(folder: Path, name: str) -> bool:
    try:
        return f"<name>{name}</name>".encode() in (folder / "package.xml").read_bytes()
    except OSError:
        return False
