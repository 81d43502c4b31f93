"""The one reader for tables: CSV and its kin, as spreadsheets and people save them."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.numbers import mentions_pi, parse_number, unit_size
from robot_kinematics.files.text import FilePath, read_text

_DELIMITERS = ",;\t| "
MAX_ROWS = 200_000
_MAX_TITLE_LINES = 50
_REMARKS = ("note", "comment", "remark", "description")
_SUMMARIES = ("total", "sum", "mean", "average")
# `x (mm)`, `x [mm]`, `x/mm` or `x_mm`
_HEADING_WITH_UNIT = re.compile(r"(.+?)(?: ?[(\[]([^()\[\]]+)[)\]]| ?[_/ ] ?(m|cm|mm|in|rad|deg|s))")
# `#DIV/0!`, `#NAME?`, `#N/A` and their translations, or the hashes of a column that is too narrow.
_FAILED_FORMULA = re.compile(r"#\S+[!?]|#N/?[A-Z]|#{3,}")


@dataclass(frozen=True)
class Row:
    """One line of a table, by column name."""

    place: str
    cells: Mapping[str, str]
    units: Mapping[str, str]
    decimal_comma: bool

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def text(self, column: str) -> str:
        """Return the cell, or "" if it is blank or the table lacks the column."""
        return self.cells.get(column, "")

    def numeral(self, column: str) -> str:
        """Return the cell with a decimal point, whichever mark the file uses."""
        return self.text(column).replace(",", ".") if self.decimal_comma else self.text(column)

    def number(self, column: str, units: dict[str, float] | None = None) -> float:
        """Return the cell; in SI if `units` is given and the heading names one of them."""
        text = self.text(column)
        try:
            if not text:
                raise InputError("the cell is empty")
            value = parse_number(self.numeral(column))
            size = unit_size(self.units[column], units) if units and column in self.units else 1.0
            if size != 1.0 and mentions_pi(text):
                raise InputError(f"{text!r} is in radians, but the heading says {self.units[column]}")
        except InputError as error:
            raise self.error(f"column {column}: {error}") from None
        return value * size


def read_table(
    path: FilePath,
    required: Sequence[str],
    optional: Sequence[str] = (),
    synonyms: Mapping[str, str] | None = None,
) -> list[Row]:
    """Return the rows under the first line that names all the `required` columns.

    Columns come in any order and letter case. Titles above the header, blank rows and lines that
    start with `#` are passed over, as is a column of notes. `synonyms` maps other headings to names.
    """
    lines = read_text(path).split("\n", 2 * MAX_ROWS)
    if "\n" in lines[-1].strip():
        raise InputError(f"{path} has more rows than the limit of {MAX_ROWS}")
    start, delimiter, headings = _find_header(path, lines, required, synonyms or {})
    names = [name for name, _ in headings]
    known = [*required, *optional]
    for name in filter(None, names):
        if name not in known and name.removesuffix("s") not in _REMARKS:
            raise InputError(f"{path}:{start + 1}: {unknown_name('column', name, known)}")
        if names.count(name) > 1:
            raise InputError(f"{path}:{start + 1}: column {name!r} is given twice")
    units = {name: unit for name, unit in headings if unit}
    rows: list[Row] = []
    for line_number, cells in _records(path, lines, start + 1, delimiter):
        if not any(cells) or _is_comment(cells, len(names)):
            continue
        if len(rows) == MAX_ROWS:
            raise InputError(f"{path} has more rows than the limit of {MAX_ROWS}")
        if cells[0].lower() in _SUMMARIES:
            raise InputError(f"{path}:{line_number}: this row is a summary, not data; start it with #")
        if any(cells[len(names) :]):
            raise InputError(f"{path}:{line_number}: {len(cells)} cells under {len(names)} headings")
        # In a comma-separated file, a quoted "1,234" may be a thousand as well as one and a bit.
        rows.append(
            Row(f"{path}:{line_number}", dict(zip(names, cells, strict=False)), units, delimiter != ",")
        )
    if not rows:
        raise InputError(f"{path} has a header but no rows")
    return rows


def _is_comment(cells: list[str], width: int) -> bool:
    is_failed_formula = len(cells) == width and any(cells[1:]) and _FAILED_FORMULA.fullmatch(cells[0])
    return cells[0].startswith("#") and not is_failed_formula


def _records(path: FilePath, lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines[start:], start + 1):
        try:
            yield number, _split(line, delimiter)
        except csv.Error as error:
            raise InputError(f"{path}:{number}: {error}") from None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _find_header(
    path: FilePath, lines: list[str], required: Sequence[str], synonyms: Mapping[str, str]
) -> tuple[int, str, list[tuple[str, str]]]:
    fewest_missing = list(required)
    for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            cells = _split(line[:2000].lstrip("#"), delimiter)
            headings = [_parse_heading(cell, synonyms) for cell in cells]
            missing = [name for name in required if name not in dict(headings)]
            if not missing:
                return index, delimiter, headings
            fewest_missing = min(fewest_missing, missing, key=len)
    raise InputError(
        f"{path}: no header line names the columns {', '.join(required)}; missing {', '.join(fewest_missing)}"
    )


def _parse_heading(cell: str, synonyms: Mapping[str, str]) -> tuple[str, str]:
    plain = " ".join(cell.lower().split())
    match = None if plain in synonyms else _HEADING_WITH_UNIT.fullmatch(plain)
    name, unit = (match[1], match[2] or match[3]) if match else (plain, "")
    name = name.replace(" ", "_")
    return synonyms.get(name, name), unit
