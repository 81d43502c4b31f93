"""One token for a run. It reaches the arm through any wrapper, and is never cleared, so no cancel is lost."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from robot_kinematics.errors import CancelledError


class CancelToken:
    """Whether a run has been called off, and why. Any thread may cancel it."""

    def __init__(self) -> None:
        self.reason = ""

    def cancel(self, reason: str = "cancelled") -> None:
        self.reason = self.reason or reason

    def check(self) -> None:
        """Raise `CancelledError` if the run has been called off."""
        if self.reason:
            raise CancelledError(self.reason)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Have every call to an arm that this thread makes in the block obey this token."""
        before = _in_force.set(self)
        try:
            yield
        finally:
            _in_force.reset(before)


_in_force: ContextVar[CancelToken | None] = ContextVar("cancel_token", default=None)


def current_token() -> CancelToken:
    """Return the token in force; for a call that is part of no run, one of its own."""
    return _in_force.get() or CancelToken()
