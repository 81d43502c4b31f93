"""Writing a file under a hidden name first, so that a crash leaves the old content or the new."""

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from uuid import uuid4

_ANY_DRAFT = f".{'[0-9a-f]' * 32}.draft"
# An empty draft younger than this [s] may be one that its writer is just about to lock.
_LOCKING_TIME = 60.0


@contextmanager
def replacing(target: Path, content: bytes) -> Iterator[None]:
    """Put the content on the disk, run the block, and only then give it the target's name, mode and owner."""
    target.parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(target.parent)
    draft = target.parent / f".{uuid4().hex}.draft"
    try:
        with draft.open("xb") as file:
            _lock(file)
            _copy_access(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
            yield
            if sys.platform == "win32":
                file.close()  # It cannot rename an open file.
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(target: Path, draft: Path) -> None:
    with suppress(FileNotFoundError):
        old = target.stat()
        # Only root may give a file away, and some file systems have no owners or modes.
        for owner in (old.st_uid, -1):
            with suppress(OSError, AttributeError):
                os.chown(draft, owner, old.st_gid)
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(old.st_mode))


def _remove_abandoned(folder: Path) -> None:
    """Remove the drafts of killed processes: those that nobody has locked."""
    for draft in folder.glob(_ANY_DRAFT):
        with suppress(OSError), draft.open("r+b") as file:
            status = draft.stat()
            if (status.st_size or time.time() - status.st_mtime > _LOCKING_TIME) and _lock(file):
                draft.unlink()


def _lock(file: IO[bytes]) -> bool:
    with suppress(ImportError, OSError):
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False
