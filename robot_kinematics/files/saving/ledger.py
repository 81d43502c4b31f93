"""The files that the running command reads and writes, so that no file is both.

A program or a node has no ledger: there, to load a file, change it and save it is no slip.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from robot_kinematics.errors import InputError


@dataclass
class Ledger:
    """Paths as the command spelt them. Any two that lead to one file count as the same."""

    inputs: set[Path] = field(default_factory=set)
    outputs: set[Path] = field(default_factory=set)
    # Outputs that the command reads in order to change them.
    edited: set[Path] = field(default_factory=set)
    # The copies that were kept of replaced files.
    kept: list[Path] = field(default_factory=list)

    def note_input(self, path: Path) -> None:
        if not _among(path, self.edited):
            if output := _among(path, self.outputs):
                raise _is_input(output)
            self.inputs.add(path)

    def note_output(self, path: Path, edited: bool) -> None:
        if _among(path, self.outputs):
            raise InputError(f"cannot write {path}: it is named for two outputs; give each its own name")
        self.outputs.add(path)
        if edited:
            self.edited.add(path)

    def refuse_input(self, path: Path) -> None:
        if _among(path, self.inputs):
            raise _is_input(path)


_CURRENT: ContextVar[Ledger] = ContextVar("ledger")


def ledger() -> Ledger:
    """Return the running command's ledger; outside a command, a blank one that nothing keeps."""
    return _CURRENT.get(Ledger())


@contextmanager
def one_command() -> Iterator[None]:
    token = _CURRENT.set(Ledger())
    try:
        yield
    finally:
        _CURRENT.reset(token)


def _among(path: Path, others: set[Path]) -> Path | None:
    return next((other for other in others if _is_same(path, other)), None)


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _is_input(path: Path) -> InputError:
    return InputError(f"cannot write {path}: it is an input of this command; choose another name")
