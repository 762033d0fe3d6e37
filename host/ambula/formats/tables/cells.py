"""From a block of lines to columns of numbers: fast where it is regular, line by line where it is not."""

import math
import re
from dataclasses import dataclass

import numpy as np
from arro3.core import Array, ChunkedArray, DataType, Field, Schema
from arro3.io import read_csv

from ambula.formats.tables import dates
from ambula.formats.tables.layout import MISSING, Layout, split_cells
from ambula.formats.tables.members import Flaws
from ambula.signals import Floats

Columns = dict[int, Floats]

BAD_LINES = "Lines left out as torn or not data"
BAD_CELLS = "Cells that are not numbers, taken as missing"

_BY_HAND_BYTES = 16_384
# A spreadsheet's error values, such as #REF!, start no comment.
_COMMENT = re.compile(r"//|#(?![A-Z/0]+[!?]|N/A)")
_TIDY = str.maketrans({"−": "-", "－": "-", "．": ".", ",": "."} | dict.fromkeys("'’ \u00a0\u202f"))


@dataclass(frozen=True)
class CellParser:
    layout: Layout
    numbers: frozenset[int]
    # The columns of dates, each with the order of its day and month.
    moments: dict[int, str | None]

    def parse(self, block: bytes, flaws: Flaws) -> Columns:
        if not block.endswith(b"\n") and self._is_torn(block):
            block = block[: block.rfind(b"\n") + 1]
            flaws[BAD_LINES] += 1
        return self._by_hand(block, flaws) if self.layout.grouping else self._by_halves(block, flaws)

    def _is_torn(self, block: bytes) -> bool:
        """A last line without its end is suspect if its last number has fewer decimals than all before."""
        lines = block[-4096:].split(b"\n")[1:]
        *before, last = [len(re.split(rb"[^\d]", line[-30:])[-1]) for line in lines] or [0]
        return len(before) > 5 and len(set(before)) == 1 and last < before[0]

    def _by_halves(self, block: bytes, flaws: Flaws) -> Columns:
        """Close in on the lines that the fast parser refuses."""
        if (columns := self._at_once(block)) is not None:
            return columns
        middle = block.rfind(b"\n", 0, len(block) // 2) + 1
        if len(block) < _BY_HAND_BYTES or not middle:
            return self._by_hand(block, flaws)
        first, second = self._by_halves(block[:middle], flaws), self._by_halves(block[middle:], flaws)
        return {index: np.concatenate([first[index], second[index]]) for index in first}

    def _at_once(self, block: bytes) -> Columns | None:
        text, separator = _regular(block, self.layout)
        types = dict.fromkeys(self.numbers, DataType.float64()) | dict.fromkeys(
            self.moments, DataType.string()
        )
        if max(types, default=0) >= self.layout.width:
            return None
        schema = Schema([Field(str(i), types.get(i, DataType.null())) for i in range(self.layout.width)])
        try:
            table = read_csv(text, schema, has_header=False, delimiter=separator, batch_size=4096).read_all()
        except Exception:  # arro3 raises nothing narrower
            return None
        # A stray quote swallows the lines after it.
        if not table.num_rows or (
            b'"' in text and table.num_rows != len(text.split(b"\n")) - text.endswith(b"\n")
        ):
            return None
        return {index: _floats(table.column(index)) for index in self.numbers} | {
            index: _moments_s(table.column(index), order) for index, order in self.moments.items()
        }

    def _by_hand(self, block: bytes, flaws: Flaws) -> Columns:
        rows = []
        width = max(self.layout.widths)
        for line in block.decode(errors="replace").split("\n"):
            row = split_cells(line, self.layout.separator)
            if not any(row) or _COMMENT.match(line):
                continue
            whole = len(row) in self.layout.widths or (len(row) > width and not any(row[width:]))
            if whole and any(re.match(r"[-+−.,]?\d", cell) for cell in row):
                rows.append(row + [""] * (width - len(row)))
            elif line != "\x1a":
                flaws[BAD_LINES] += 1
        return {
            index: np.array([self._number(row[index], flaws) for row in rows], float)
            for index in self.numbers
        } | {
            index: dates.to_seconds([row[index] for row in rows], order)
            for index, order in self.moments.items()
        }

    def _number(self, cell: str, flaws: Flaws) -> float:
        try:
            return float(cell.replace(self.layout.grouping, "").translate(_TIDY))
        except ValueError:
            if cell.lower() not in MISSING:
                flaws[BAD_CELLS] += 1
            return math.nan


def _regular(block: bytes, layout: Layout) -> tuple[bytes, str]:
    """The block with decimal points and no padding, and its separator."""
    separator = layout.separator
    if layout.has_decimal_comma and separator != ",":
        block = block.replace(b",", b".")
    elif layout.has_decimal_comma:
        letters = np.frombuffer(block, np.uint8).copy()
        letters[np.logical_xor.accumulate(letters == ord('"')) & (letters == ord(","))] = ord(".")
        block = letters.tobytes()
    if separator == " ":
        block = block.replace(b"\t", b" ")
    if layout.is_padded:
        while b"  " in block:
            block = block.replace(b"  ", b" ")
        for mark in {b"\n", separator.encode()} - {b" "}:
            block = block.replace(mark + b" ", mark).replace(b" " + mark, mark)
        block = block.strip(b" ")
    return block, separator


def _floats(column: ChunkedArray) -> Floats:
    return np.concatenate([_filled(chunk) for chunk in column.chunks])


def _filled(array: Array) -> Floats:
    if array.null_count == len(array):
        return np.full(len(array), np.nan)
    return np.asarray(array.to_pylist() if array.null_count else array.to_numpy(), float)


def _moments_s(column: ChunkedArray, order: str | None) -> Floats:
    if order == "ymd" and column.chunks[0].slice(0, 1).cast(DataType.timestamp("us")).null_count == 0:
        iso = column.cast(DataType.timestamp("us"))
        if iso.null_count == 0:
            return _floats(iso.cast(DataType.int64())) / 1e6
    return dates.to_seconds(list(column.to_pylist()), order)
