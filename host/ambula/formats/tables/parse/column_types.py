"""Which columns of text hold numbers, dates or labels, and their conversion to numbers."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ambula.formats.tables import dates
from ambula.formats.tables.dates import DateColumn
from ambula.formats.tables.parse.tokens import MISSING, NUMBER, to_number
from ambula.formats.tables.table import Columns, Defects, utc_offsets_of

BAD_CELLS = "Cells that are not numbers, taken as missing"
_DATES_THAT_SHOW_THE_ORDER = 3


@dataclass
class ColumnTypes:
    """The last three fields are those of `Table`."""

    file_name: str
    # As the user or the file states it.
    date_order: str | None
    grouping: str = ""
    numbers: set[int] = field(default_factory=set)
    dates: dict[int, DateColumn] = field(default_factory=dict)
    text: dict[int, str] = field(default_factory=dict)
    labels: dict[float, str] = field(default_factory=dict)

    def add(self, index: int, sample: Sequence[str], later: Callable[[int], Iterator[str]]) -> None:
        """`sample` has cells of the first block. `later` gives a column's cells from all over the file."""
        cells = [cell for cell in sample if cell.lower() not in MISSING]
        text = [cell for cell in cells if not NUMBER.fullmatch(cell)]
        moments = [cell for cell in text if dates.match_date(cell)]
        if 2 * len(moments) > len(cells):
            self.dates[index] = self._date_column(moments, later(index))
            return
        if 2 * len(text) <= len(cells):
            self.numbers.add(index)
        if index not in self.numbers or len(text) > 2 + len(sample) / 10:
            self.text[index] = text[0]

    def convert(self, index: int, cells: Sequence[str | None], defects: Defects) -> Columns:
        if index in self.numbers:
            return {index: np.array([self._number(cell or "", defects) for cell in cells], float)}
        if kind := self.dates.get(index):
            columns = {index: dates.to_seconds(cells, kind.order)}
            if kind.has_offsets:
                endings = {cell[-6:]: cell for cell in cells if cell}
                offsets_s = {ending: dates.utc_offset_s(cell) for ending, cell in endings.items()}
                columns[utc_offsets_of(index)] = np.array(
                    [offsets_s[cell[-6:]] if cell else np.nan for cell in cells], float
                )
            return columns
        keys = {cell: self._label_key((cell or "").strip()) for cell in set(cells)}
        return {index: np.array([keys[cell] for cell in cells], float)}

    def _number(self, cell: str, defects: Defects) -> float:
        number = to_number(cell, self.grouping)
        if number is None and cell.lower() not in MISSING:
            defects[BAD_CELLS] += 1
        return np.nan if number is None else number

    def _label_key(self, label: str) -> float:
        if label.lower() in MISSING:
            return np.nan
        key = float(zlib.crc32(label.encode(errors="replace")))
        self.labels[key] = label
        return key

    def _date_column(self, cells: list[str], later: Iterator[str]) -> DateColumn:
        # A spreadsheet writes midnight as a bare date.
        first = next(filter(dates.MOMENT.fullmatch, cells), cells[0])
        if order := dates.find_date_order(cells) or self.date_order:
            return dates.describe_column(first, order)
        days: dict[str, None] = {}
        for cell in later:
            if day := dates.DATE.match(cell):
                days[day[0]] = None
            if len(days) == _DATES_THAT_SHOW_THE_ORDER:
                break
        if order := dates.find_date_order(days):
            return dates.describe_column(first, order)
        order = dates.closest_date_order([*cells, *days])
        outcome = "so only the time of day was used. Give --date-order dmy or mdy."
        if order:
            outcome = (
                f"and was read as {order}, which puts the file's dates days and not months apart. "
                "If that is wrong, give --date-order."
            )
        warning = f"The date {first} in {self.file_name} could have the day or the month first, {outcome}"
        return replace(dates.describe_column(first, order), warning=warning)
