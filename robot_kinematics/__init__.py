"""Kinematics and lab tasks for small robot arms. Metres, radians and seconds; a pose is a 4x4 array."""

import ast
from importlib import import_module
from pkgutil import extend_path, get_data

from robot_kinematics import errors  # noqa: F401

# The generated msg, srv and action modules live in the colcon install space, under this same name.
__path__ = extend_path(__path__, __name__)

# The stub lists the public names. Each is imported when first used, so that nobody waits for a library
# they do not need.
_MODULES = {
    alias.name: statement.module
    for statement in ast.parse(get_data(__name__, "__init__.pyi")).body
    for alias in statement.names
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
