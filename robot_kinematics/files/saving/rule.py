"""Every save goes through here.

An input of the command, a read-only file and a file of another kind are never replaced. Any other file
is, and a copy of it is kept unless the new file holds all of it or a command can make it again.
"""

import logging
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from robot_kinematics.errors import InputError
from robot_kinematics.files.saving.copies import keep_copy, thin_copies
from robot_kinematics.files.saving.drafts import replacing
from robot_kinematics.files.saving.kinds import Kind
from robot_kinematics.files.saving.ledger import ledger
from robot_kinematics.files.text import FilePath

# Nothing that we save is larger.
_MOST_BYTES = 128 * 2**20


def check_output(path: FilePath | None, kind: Kind, edited: bool = False) -> None:
    """Raise `InputError` now, before the work, if its result could not be saved here. None is no output.

    A command calls this once for each output. If it is to read the file and change it, it says `edited`.
    """
    if path is None:
        return
    with _explained(path):
        target, _ = _replaceable(path, kind)
        # Only trying tells: root passes every test of access, also on a full or read-only disk.
        with TemporaryFile(dir=next(filter(Path.exists, target.parents))) as trial:
            trial.write(b"\0")
        ledger().note_output(Path(path), edited)


def save_file(path: FilePath, content: str | bytes, kind: Kind) -> Path | None:
    """Write the file, and its folder. Return the copy that was kept of the old file, if one was."""
    new = content.encode() if isinstance(content, str) else content
    with _explained(path):
        target, old = _replaceable(path, kind)
        is_in_new = new == old or (old.endswith(b"\n") and new.startswith(old))
        with replacing(target, new):
            copy = None if is_in_new else _kept(target, old, kind)
    return _announced(path, target, copy)


def remove_file(path: FilePath, kind: Kind) -> None:
    """Take a file away, if it is there, by the rule for replacing it."""
    with _explained(path):
        target, old = _replaceable(path, kind)
        copy = None if Path(path).is_symlink() else _kept(target, old, kind)
        Path(path).unlink(missing_ok=True)
    _announced(path, target, copy)


def _replaceable(path: FilePath, kind: Kind) -> tuple[Path, bytes]:
    """Return the file behind any links and its content, which is empty if there is no file yet."""
    target = Path(os.path.realpath(path))
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return target, b""
    if not stat.S_ISREG(mode):
        raise InputError(f"cannot write {path}: it exists and is not a regular file")
    ledger().refuse_input(Path(path))
    if not mode & stat.S_IWUSR or not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another name, or make it writable")
    with target.open("rb") as file:
        old = file.read(min(os.fstat(file.fileno()).st_size, _MOST_BYTES))
    if old.strip() and not kind.may_replace(old, target.suffix):
        raise InputError(
            f"cannot write {path}: it exists and is not {kind.name}; choose another name, or move it away"
        )
    return target, old


def _kept(target: Path, old: bytes, kind: Kind) -> Path | None:
    return keep_copy(target, old) if old.strip() and not kind.can_be_remade(old) else None


def _announced(path: FilePath, target: Path, copy: Path | None) -> Path | None:
    if copy:
        thin_copies(target)
        ledger().kept.append(copy)
        # Not a Python warning, which a program may have made an error. By default this prints on stderr.
        logging.getLogger("robot_kinematics").warning("the earlier %s is kept as %s", path, copy)
    return copy


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}") from None
