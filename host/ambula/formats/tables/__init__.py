"""Other makers' files and data frames, read as tables of samples.

docs/reference/files.md says what is understood.

`reader` passes the data through four stages, none of which knows a later one:

parse      any format → `Table`: headed columns of numbers, and metadata
channels   which columns are which quantity, and which sensor is wanted
timing     the time column → rising seconds on the sensor's even clock
streams    sensors aligned, units checked against gravity, padding left out
"""

from pathlib import Path
from typing import TYPE_CHECKING

from ambula.formats.tables.hints import TableHints

if TYPE_CHECKING:
    from ambula.signals import Progress, Source

__all__ = ["TableHints", "open_table"]


def open_table(path: Path, hints: TableHints | None = None, progress: "Progress | None" = None) -> "Source":
    """Open one sensor of a file, or of a folder or zip. The tracks stream from the files."""
    # Imported late, so that `TableHints` comes without numpy.
    from ambula.formats.tables.reader import read_path

    return read_path(path, hints or TableHints(), progress)[0]
