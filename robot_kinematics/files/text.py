"""Whole files read, with errors that name the file."""

import codecs
import os
from pathlib import Path

from robot_kinematics.errors import InputError
from robot_kinematics.files.saving.ledger import ledger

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
    ledger().note_input(Path(path))
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 2**20} MiB")
    return content


def read_text(path: FilePath) -> str:
    """Return the text of a file saved as UTF-8, UTF-16, UTF-32 or Windows-1252, with Unix line ends."""
    text = decoded(read_bytes(path, MAX_TEXT_BYTES))
    if text is None:
        raise InputError(f"{path} is not a text file; save it as UTF-8")
    return text


def decoded(content: bytes) -> str | None:
    """Return what `read_text` would, or None if this is not text."""
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return None


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return (encoding,)
    if b"\0" in content[:2]:
        return ("utf-16-be" if content[0] == 0 else "utf-16-le",)
    return "utf-8-sig", "cp1252"
