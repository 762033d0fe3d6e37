"""CSV that is safe to open in a spreadsheet, whatever users' text it holds."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

Cell = str | int | float | None

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def guard(cell: Cell) -> Cell:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay numbers."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return f"'{cell}"
    return cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """None becomes an empty cell."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        # Quoting all text keeps `a;=1+1` in one cell where the list separator is a semicolon.
        csv.writer(file).writerow(map(guard, header))
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows(map(guard, row) for row in rows)
