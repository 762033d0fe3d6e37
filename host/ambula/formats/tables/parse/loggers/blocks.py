"""What the loggers share: samples come in blocks, and only each block has a time stamp."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from ambula.errors import InputError
from ambula.formats.tables.dates import DateColumn
from ambula.formats.tables.headings import parse_heading
from ambula.formats.tables.table import Columns, Defects, Metadata, Table
from ambula.signals import Floats, Indices, Progress

DAMAGED = "Damaged blocks left out, each leaving a gap"

_HEADINGS = ("time", *(f"acc_{axis} (g)" for axis in "xyz"), *(f"gyr_{axis} (deg/s)" for axis in "xyz"))
# A sensor's oscillator is within a few percent of its nominal rate. A lost block doubles the interval.
_RATE_TOLERANCE = 0.15


@dataclass(frozen=True)
class Blocks:
    # For each block: its first sample's time on the local clock, in seconds from 1970, and its samples.
    starts_s: Floats
    counts: Indices
    rate_hz: float
    # One row an axis: acceleration in g, and then any rate of turn in °/s.
    values: Floats


def logger_table(
    name: str,
    decode: Callable[[Defects, Progress | None], Iterator[Blocks]],
    metadata: Metadata,
    zone: tzinfo | None = None,
) -> Table:
    """`zone` is the fixed UTC offset of the logger's clock, if the file states it."""
    offset = zone and zone.utcoffset(None)

    def read(_: set[int], defects: Defects, progress: Progress | None) -> Iterator[Columns]:
        parts = (part for part in decode(defects, progress) if len(part.counts))
        part = next(parts, None)
        while part:
            following = next(parts, None)
            time_s = _sample_times_s(part, following.starts_s[0] if following else np.inf)
            yield dict(enumerate([time_s - (offset.total_seconds() if offset else 0), *part.values]))
            part = following

    defects = Defects()
    head = next(read(set(), defects, None), None)
    if head is None:
        cause = "only damaged blocks" if defects[DAMAGED] else "no raw samples"
        raise InputError(f"{name} holds {cause}. Download it from the logger again.")
    headings = [parse_heading(text) for text in _HEADINGS[: len(head)]]
    return Table(
        name, headings, head, read, replace(metadata, has_fixed_units=True), {0: DateColumn(zone=zone)}
    )


def signed(values: NDArray[np.integer], bits: int) -> NDArray[np.int32]:
    """The lowest bits, as two's complement."""
    sign = 1 << (bits - 1)
    return ((values & (2 * sign - 1)).astype(np.int32) ^ sign) - sign


def _sample_times_s(blocks: Blocks, next_start_s: float) -> Floats:
    """A block's samples fill the time up to the next block, unless a gap follows."""
    periods_s = np.diff(blocks.starts_s, append=next_start_s) / blocks.counts
    is_joined = np.abs(periods_s * blocks.rate_hz - 1) < _RATE_TOLERANCE
    periods_s[~is_joined] = np.median(periods_s[is_joined]) if is_joined.any() else 1 / blocks.rate_hz
    places = np.arange(blocks.counts.sum()) - np.repeat(blocks.counts.cumsum() - blocks.counts, blocks.counts)
    time_s: Floats = np.repeat(blocks.starts_s, blocks.counts) + places * np.repeat(periods_s, blocks.counts)
    return time_s
