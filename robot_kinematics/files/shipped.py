"""Where the descriptions and settings that come with the package are."""

from pathlib import Path

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.text import FilePath

_PACKAGE = Path(__file__).resolve().parent.parent
# An install keeps the data inside the package; a checkout keeps it beside the package.
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

CONFIG = _ROOT / "config"
URDF = _ROOT / "urdf"


def shipped_or_file(kind: str, name_or_path: FilePath) -> Path:
    """Return the file of the built-in `kind`, such as "board", with this name; else the path as given."""
    built_in = {path.stem: path for path in sorted((CONFIG / f"{kind}s").glob("*.yaml"))}
    path = built_in.get(str(name_or_path), Path(name_or_path))
    if not path.suffix and not path.exists():
        raise InputError(f"{unknown_name(kind, str(name_or_path), built_in)}, or give a file")
    return path
