"""Where the descriptions and settings that come with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# An install keeps the data inside the package; a checkout keeps it beside the package.
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

CONFIG = _ROOT / "config"
URDF = _ROOT / "urdf"
