"""The copies of replaced files: `log.csv.kept-1`, `log.csv.kept-2` and so on, beside `log.csv`."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

# So many of the newest copies always stay.
NEWEST = 3
# Saves that follow each other within this time [s] are a script's, not a person's.
BURST = 60.0


def keep_copy(file: Path, content: bytes) -> Path:
    """Return a copy of the file, whose content is given, with its mode and date."""
    copies = _copies(file)
    number = max(copies, default=0)
    with suppress(OSError):
        if copies and copies[number].read_bytes() == content:
            return copies[number]
    while True:
        number += 1
        copy = file.with_name(f"{file.name}.kept-{number}")
        # Another process may take the number first.
        with suppress(FileExistsError):
            _duplicate(file, copy)
            return copy


def thin_copies(file: Path) -> None:
    """Drop the copies from the midst of a burst of saves. Its first and its last stay."""
    with suppress(OSError):
        copies = [copy for _, copy in sorted(_copies(file).items())]
        if len(copies) > NEWEST + 1:
            before, middle, after = (copy.stat() for copy in copies[-NEWEST - 2 :][:3])
            gaps = middle.st_mtime - before.st_mtime, after.st_mtime - middle.st_mtime
            if all(0 <= gap < BURST for gap in gaps) and middle.st_mode & 0o200:
                copies[-NEWEST - 1].unlink()


def _copies(file: Path) -> dict[int, Path]:
    name = re.compile(re.escape(file.name) + r"\.kept-([0-9]+)")
    return {int(match[1]): path for path in file.parent.iterdir() if (match := name.fullmatch(path.name))}


def _duplicate(file: Path, copy: Path) -> None:
    # A second name needs no room on the disk, but changes with any other name that the file has.
    if file.stat().st_nlink == 1:
        with suppress(OSError):
            return os.link(file, copy)
    copy.touch(0o600, exist_ok=False)
    try:
        shutil.copy2(file, copy)
    except BaseException:
        copy.unlink()
        raise
    return None
