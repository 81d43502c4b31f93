"""Whole files in and out, with errors that name the file."""

import codecs
import os
from pathlib import Path
from uuid import uuid4

from robot_kinematics.errors import InputError

FilePath = str | os.PathLike[str]

MAX_TEXT_BYTES = 16 * 2**20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FilePath, limit: int) -> bytes:
    """Return the file's content, unless it is longer than `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size.
            content = file.read(min(os.fstat(file.fileno()).st_size or limit, limit) + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 2**20} MiB")
    return content


def read_text(path: FilePath) -> str:
    """Return the text of a file saved as UTF-8, UTF-16, UTF-32 or Windows-1252, with Unix line ends."""
    content = read_bytes(path, MAX_TEXT_BYTES)
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{path} is not a text file; save it as UTF-8")


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return (encoding,)
    if b"\0" in content[:2]:
        return ("utf-16-be" if content[0] == 0 else "utf-16-le",)
    return "utf-8-sig", "cp1252"


def check_writable(path: FilePath) -> None:
    """Raise `InputError` now, before long work, if its result could not be written here."""
    target = Path(path).resolve()
    if os.path.exists(target) and not target.is_file():  # noqa: PTH110 (Path.exists may raise)
        raise InputError(f"cannot write {path}: it exists and is not a regular file")
    folder = next(filter(os.path.exists, target.parents))
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {path}: {folder} is not a folder that can be written to")


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write the file, and its folder, so that a crash leaves the old content or the new."""
    target = Path(path).resolve()
    draft = target.parent / f".{uuid4().hex}.draft"
    try:
        check_writable(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
