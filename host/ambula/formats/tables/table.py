"""What every format is parsed into: headed columns of numbers, read block by block."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from pathlib import PurePosixPath

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables.dates import DateColumn
from ambula.formats.tables.headings import Heading
from ambula.signals import Doubt, Floats, Progress, Subject

# One block of rows, by column number.
Columns = dict[int, Floats]
# How often each kind of defect was met in one reading of a file. The keys start the warnings.
Defects = Counter[str]


@dataclass
class Remarks:
    """What the stages have to tell the user."""

    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    # When the local clock was changed, and by how much.
    clock_changes_s: list[tuple[float, float]] = field(default_factory=list)

    def count(self, defects: Defects, file_name: str) -> None:
        self.warnings += [
            f"{defect}: {count:,} in {file_name}." for defect, count in defects.items() if count
        ]


@dataclass(frozen=True)
class Metadata:
    """What a file says beside its samples."""

    rate_hz: float | None = None
    # The calendar time of the first row, or that at which the time column read zero.
    started_at: datetime | None = None
    clock_zero: datetime | None = None
    zone: tzinfo | None = None
    # Which part of the file this table is.
    trial: str = ""
    sensor: str = ""
    # Where the sensor was worn, in the file's own words.
    location: str = ""
    # The format fixes the units, so they need no check against gravity.
    has_fixed_units: bool = False
    # iOS reports the pull of gravity, where every other accelerometer reports the push against it.
    acc_is_negated: bool = False
    # ActiLife fills a logger's idle sleep with copies of the last reading.
    pads_idle_sleep: bool = False
    # As in `Source`, except that `go_s` is on the time column's clock.
    placement: str | None = None
    side: str | None = None
    task: str | None = None
    subject: Subject = field(default_factory=Subject)
    go_s: float | None = None
    course_m: float | None = None
    # Why the recording ended before its test did.
    cut_short: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    # Of the file, for messages.
    name: str
    headings: Sequence[Heading]
    # The first block of every column of numbers or dates, from which their meaning is worked out.
    head: Columns
    # Gives all blocks, with at least the columns that are asked for.
    read: Callable[[set[int], Defects, Progress | None], Iterator[Columns]]
    metadata: Metadata = field(default_factory=Metadata)
    dates: dict[int, DateColumn] = field(default_factory=dict)
    # For each column that holds much text, an example. Those not in `head` are read as keys of `labels`.
    text: dict[int, str] = field(default_factory=dict)
    labels: dict[float, str] = field(default_factory=dict)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).name.removesuffix(".gz").rsplit(".", 1)[0]

    def has_values(self, index: int) -> bool:
        return index in self.head and bool(np.isfinite(self.head[index]).any())

    def check_numbers(self, index: int) -> None:
        """A bad cell here and there is only warned of, but losing many would bend the signal."""
        if index in self.text:
            raise InputError(
                f"The column {self.headings[index].text or index + 1!r} in {self.name} holds text such as "
                f"{self.text[index][:30]!r}. Save it as plain numbers, or name the right columns with "
                "--columns."
            )


def utc_offsets_of(index: int) -> int:
    """The number under which `read` gives the UTC offsets, in seconds, of a date column that has them."""
    return -1 - index
