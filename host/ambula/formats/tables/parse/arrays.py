"""Columns that come as arrays, from a data frame, a Parquet file or MATLAB, made into a table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambula.errors import InputError
from ambula.formats.tables.dates import DateColumn
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.parse.column_types import ColumnTypes
from ambula.formats.tables.parse.files import check_width
from ambula.formats.tables.parse.header import parse_headings
from ambula.formats.tables.parse.tokens import NUMBER, find_grouping
from ambula.formats.tables.table import Columns, Defects, Metadata, Table
from ambula.signals import Progress

BATCH_ROWS = 50_000
_SAMPLE_CELLS = 60

Batch = dict[int, NDArray[Any]]


@dataclass(frozen=True)
class Arrays:
    headings: list[str]
    # Gives these columns, some rows at a time, each time with the share that has been read.
    batches: Callable[[set[int]], Iterator[tuple[Batch, float]]]
    # Of the `datetime64` columns that are in UTC.
    zones: dict[int, tzinfo]

    @classmethod
    def in_memory(
        cls, headings: list[str], columns: Sequence[NDArray[Any]], zones: dict[int, tzinfo] | None = None
    ) -> "Arrays":
        def batches(wanted: set[int]) -> Iterator[tuple[Batch, float]]:
            rows = len(columns[0]) if columns else 0
            for first in range(0, rows, BATCH_ROWS):
                stop = min(first + BATCH_ROWS, rows)
                yield {index: columns[index][first:stop] for index in wanted}, stop / rows

        return cls(headings, batches, zones or {})


def parse_arrays(name: str, arrays: Arrays, hints: TableHints, metadata: Metadata | None = None) -> Table:
    check_width(name, len(arrays.headings))
    first = next((batch for batch, _ in arrays.batches(set(range(len(arrays.headings))))), None)
    if not first:
        raise InputError(f"{name} is empty. Give one that holds samples.")

    types = _column_types(name, first, arrays, hints)

    def read(wanted: set[int], defects: Defects, progress: Progress | None) -> Iterator[Columns]:
        for batch, share in arrays.batches(wanted):
            yield _converted(batch, types, defects)
            if progress:
                progress(share)

    units = ["s" if first[index].dtype.kind == "m" else "" for index in sorted(first)]
    texts = ["time" if unit else text for text, unit in zip(arrays.headings, units, strict=True)]
    headings = parse_headings(texts, units, len(texts), hints.columns, name)
    head = _converted({index: first[index] for index in (*types.numbers, *types.dates)}, types, Defects())
    return Table(name, headings, head, read, metadata or Metadata(), types.dates, types.text, types.labels)


def _column_types(name: str, first: Batch, arrays: Arrays, hints: TableHints) -> ColumnTypes:
    def later_cells(index: int) -> Iterator[str]:
        for batch, _ in arrays.batches({index}):
            yield from _sample(batch[index])

    samples = {index: _sample(values) for index, values in first.items() if _is_text(values)}
    numbers = [cell for cells in samples.values() for cell in cells if NUMBER.fullmatch(cell)]
    types = ColumnTypes(name, hints.date_order, find_grouping(numbers))
    for index, values in first.items():
        if index in samples:
            types.add(index, samples[index], later_cells)
        elif values.dtype.kind == "M":
            types.dates[index] = DateColumn(has_time=values.dtype != "M8[D]", zone=arrays.zones.get(index))
        else:
            types.numbers.add(index)
    return types


def _converted(batch: Batch, types: ColumnTypes, defects: Defects) -> Columns:
    columns: Columns = {}
    for index, values in batch.items():
        if _is_text(values):
            columns |= types.convert(index, _as_text(values), defects)
        elif values.dtype.kind in "mM":
            since = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
            columns[index] = since / np.timedelta64(1, "s")
        else:
            columns[index] = values.astype(float)
    return columns


def _is_text(values: NDArray[Any]) -> bool:
    """Objects, such as Python's own dates, are read from how they print."""
    return values.dtype.kind not in "fiubmM"


def _sample(values: NDArray[Any]) -> list[str]:
    return _as_text(values[np.unique(np.linspace(0, len(values) - 1, _SAMPLE_CELLS).astype(int))])


def _as_text(values: NDArray[Any]) -> list[str]:
    return [
        (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
        for value in values.tolist()
    ]
