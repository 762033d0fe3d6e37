"""Tables of samples, as sensor software and spreadsheets save them. docs/files.md says what is understood."""

from pathlib import Path
from typing import TYPE_CHECKING

from ambula.formats.tables.hints import TableHints

if TYPE_CHECKING:
    from ambula.signals import Progress, Source

__all__ = ["TableHints", "open_table"]


def open_table(path: Path, hints: TableHints | None = None, progress: "Progress | None" = None) -> "Source":
    """Open a table, or a folder or zip of one recording's tables. The tracks stream from the files."""
    # Imported late, so that `TableHints` comes without numpy.
    from ambula.formats.tables.reader import read_with_origin

    return read_with_origin(path, hints or TableHints(), progress)[0]
