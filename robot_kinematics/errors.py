"""The errors that this package raises."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_NAME, _MOST_COMPARED, _MOST_SHOWN = 100, 5000, 40


class RobotKinematicsError(Exception):
    """Base of every error that this package raises."""


class InputError(RobotKinematicsError, ValueError):
    """An argument, request or file is wrong. Nothing was changed."""


class SetupError(RobotKinematicsError):
    """Something that the job needs is not installed or not running."""


class MotionError(RobotKinematicsError):
    """A move cannot be planned, was refused, or did not end where it should."""


class CancelledError(MotionError):
    """A move or a task was cancelled on request. The arm holds its place and its load."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Word the message for a name that is not among the known ones, with its nearest match."""
    choices, name = list(known), str(name)[:_LONGEST_NAME]
    nearest = get_close_matches(name, choices[:_MOST_COMPARED], n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    more = ", ..." if len(choices) > _MOST_SHOWN else ""
    return f"unknown {kind} {name!r}{hint}; choose from {', '.join(choices[:_MOST_SHOWN])}{more}"
