"""What the commands share: the `--json` flag, printing and exit codes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import typer

from robot_kinematics.files.saving.ledger import ledger

NOT_ACHIEVED = 1
BAD_INPUT = 2

JSON_FLAG = typer.Option(False, "--json", help="Print one JSON object and nothing else.")
# Lets -0.5 through as an argument.
TAKES_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}


def print_json(result: Mapping[str, Any]) -> None:
    """Print one line of JSON; NumPy values become lists and numbers."""
    if kept := ledger().kept:
        result = {**result, "kept": [str(copy) for copy in kept]}
    print(json.dumps(result, default=lambda value: value.tolist(), allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], title: str | None = None) -> None:
    """Print a table whose cells are plain text, never markup, and never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(title=title, box=box.SIMPLE_HEAD, title_justify="left", show_edge=False)
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, highlight=False, width=1000).print(table)


def decimals(values: Iterable[float], places: int = 6) -> list[str]:
    """Format numbers alike, without a minus sign on zero."""
    return [f"{round(float(value), places) + 0.0:.{places}f}" for value in values]


def exit_unless(achieved: bool) -> None:
    if not achieved:
        raise typer.Exit(NOT_ACHIEVED)
