"""Splits a table in long format, where a column says which sensor each row is from."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ambula.formats.tables.table import Columns, Defects, Table
from ambula.signals import Floats, Progress

MAX_SENSORS = 64
NAMELESS = "Rows left out that name no sensor"

# These may as well head an activity or a posture, so time must also start again with each value.
_MAY_IDENTIFY = re.compile(r"id|name|location|position|side|site|tag|source|label", re.IGNORECASE)
_MOST_COLUMNS_TRIED = 20
_HEAD_ROWS = 10_000
_LEAST_SWITCHES = 10


def split_by_sensor(table: Table) -> list[Table]:
    """A second such column, say for the quantity, splits the parts again."""
    candidates = (index for index in range(len(table.headings)) if _may_hold_labels(table, index))
    ordered = sorted(
        candidates, key=lambda index: (not table.headings[index].is_identifier, index in table.head)
    )
    for index in ordered[:_MOST_COLUMNS_TRIED]:
        if len(keys := _sensor_keys(table, index)) > 1:
            return [each for part in _parts(table, index, keys) for each in split_by_sensor(part)]
    return [table]


def _may_hold_labels(table: Table, index: int) -> bool:
    heading = table.headings[index]
    if heading.axis or heading.unit or index in table.dates:
        return False
    values = table.head.get(index, np.empty(0))[:1000]
    return not heading.is_time and not (values[np.isfinite(values)] % 1).any()


def _sensor_keys(table: Table, index: int) -> list[float]:
    """The column's values in order of appearance, if they stand for sensors."""
    heading = table.headings[index]
    first = table.head if index in table.head else next(table.read({index}, Defects(), None))
    if len(np.unique(first[index])) > MAX_SENSORS:
        return []
    is_certain = heading.is_identifier or _interleaves(table, first[index])
    times = [each for each in table.head if each in table.dates or table.headings[each].is_time]
    if not is_certain and not (times and _MAY_IDENTIFY.fullmatch(heading.text)):
        return []
    rows: Counter[float] = Counter()
    last = np.full((2, 1), np.nan)
    for block in table.read({index} if is_certain else {index, times[0]}, Defects(), None):
        keys, places, counts = np.unique(block[index], return_index=True, return_counts=True)
        rows.update({keys[at]: counts[at] for at in np.argsort(places) if np.isfinite(keys[at])})
        if len(rows) > MAX_SENSORS:
            return []
        if not is_certain:
            last = np.hstack([last[:, -1:], [block[index], block[times[0]]]])
            is_certain = bool(((np.diff(last[0]) != 0) & (np.diff(last[1]) < 0)).any())
    # A name that is garbled in a few rows is no sensor.
    least = min(50, 1 + max(rows.values(), default=0) / 100)
    return [key for key, count in rows.items() if count > least] if is_certain else []


def _interleaves(table: Table, keys: Floats) -> bool:
    """Where the value changes, a row continues the last row of its own value, and not the row before it."""
    if np.count_nonzero(keys[1:] != keys[:-1]) < _LEAST_SWITCHES:
        return False
    # A flag on the odd row, say for each heel strike, is no second sensor.
    if np.unique(keys, return_counts=True)[1].max() > 0.85 * len(keys):
        return False
    axes = [index for index, heading in enumerate(table.headings) if heading.axis and index in table.head][:6]
    if not axes or len(table.head[axes[0]]) != len(keys):
        return False
    values = np.nan_to_num(np.column_stack([table.head[index] for index in axes])).clip(-1e15, 1e15)
    order = np.argsort(keys, kind="stable")
    resumes = (np.diff(keys[order]) == 0) & (np.diff(order) > 1)
    rows, own = order[1:][resumes], order[:-1][resumes]
    if len(rows) < _LEAST_SWITCHES:
        return False
    to_own, to_previous = (np.abs(values[rows] - values[other]).mean(axis=0) for other in (own, rows - 1))
    return bool(np.mean(to_own < 0.6 * to_previous) >= 0.5)


def _parts(table: Table, index: int, keys: list[float]) -> Iterator[Table]:
    heads: dict[float, list[Columns]] = {key: [] for key in keys}
    missing = dict.fromkeys(keys, _HEAD_ROWS)
    for block in table.read({index, *table.head}, Defects(), None):
        for key in (key for key in keys if missing[key] > 0):
            heads[key].append(_rows_of(block, index, key))
            missing[key] -= len(heads[key][-1][index])
        if max(missing.values()) <= 0:
            break
    for key in keys:
        head = {each: np.concatenate([part[each] for part in heads[key]]) for each in table.head}
        yield _part(table, index, key, keys, head)


def _part(table: Table, index: int, key: float, keys: list[float], head: Columns) -> Table:
    def read(wanted: set[int], defects: Defects, progress: Progress | None) -> Iterator[Columns]:
        for block in table.read(wanted | {index}, defects, progress):
            has_values = np.any([np.isfinite(block[each]) for each in wanted], axis=0)
            defects[NAMELESS] += int(np.count_nonzero(has_values & ~np.isin(block[index], keys)))
            if len((rows := _rows_of(block, index, key))[index]):
                yield rows

    name = f"{key:.15g}" if index in table.head else table.labels[key]
    sensor = f"{table.metadata.sensor} {name}".strip()
    return replace(table, head=head, read=read, metadata=replace(table.metadata, sensor=sensor))


def _rows_of(block: Columns, index: int, key: float) -> Columns:
    is_own = block[index] == key
    return {each: values[is_own] for each, values in block.items()}
