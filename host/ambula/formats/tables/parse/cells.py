"""From a block of lines to columns of numbers: fast where it is regular, line by line where it is not.

Arrow's CSV reader is as fast on one core as pandas or Polars, at a fraction of their size and import time.
"""

import re
from dataclasses import dataclass

import numpy as np
from arro3.core import ChunkedArray, DataType, Field, Schema
from arro3.io import read_csv

from ambula.formats.tables.parse.arrow import to_floats
from ambula.formats.tables.parse.column_types import ColumnTypes
from ambula.formats.tables.parse.decimals import parse_decimals
from ambula.formats.tables.parse.layout import Layout
from ambula.formats.tables.parse.tokens import split_cells
from ambula.formats.tables.table import Columns, Defects, utc_offsets_of

BAD_LINES = "Lines left out as torn or not data"

_BY_HAND_BYTES = 16_384
# A spreadsheet's error values, such as #REF!, start no comment.
_COMMENT = re.compile(r"//|#(?![A-Z/0]+[!?]|N/A)")


@dataclass(frozen=True)
class CellParser:
    layout: Layout
    types: ColumnTypes
    wanted: frozenset[int]

    def parse(self, block: bytes, defects: Defects) -> Columns:
        if not block.endswith(b"\n") and self._is_torn(block):
            block = block[: block.rfind(b"\n") + 1]
            defects[BAD_LINES] += 1
        return self._by_hand(block, defects) if self.layout.grouping else self._by_halves(block, defects)

    def _is_torn(self, block: bytes) -> bool:
        """A last line without its end is suspect if its last number has fewer decimals than all before."""
        lines = block[-4096:].split(b"\n")[1:]
        *before, last = [len(re.split(rb"[^\d]", line[-30:])[-1]) for line in lines] or [0]
        return len(before) > 5 and len(set(before)) == 1 and last < before[0]

    def _by_halves(self, block: bytes, defects: Defects) -> Columns:
        """Close in on the lines that the fast parser refuses."""
        if (columns := self._at_once(block, defects)) is not None:
            return columns
        middle = block.rfind(b"\n", 0, len(block) // 2) + 1
        if len(block) < _BY_HAND_BYTES or not middle:
            return self._by_hand(block, defects)
        first, second = self._by_halves(block[:middle], defects), self._by_halves(block[middle:], defects)
        return {index: np.concatenate([first[index], second[index]]) for index in first}

    def _at_once(self, block: bytes, defects: Defects) -> Columns | None:
        text, separator = _regular(block, self.layout)
        types = {
            index: DataType.float64() if index in self.types.numbers else DataType.string()
            for index in self.wanted
        }
        if max(types, default=0) >= self.layout.width:
            return None
        if self.wanted <= set(self.types.numbers):
            values = parse_decimals(text, separator, self.layout.width)
            if values is not None:
                return {index: values[:, index].copy() for index in self.wanted}
        schema = Schema([Field(str(i), types.get(i, DataType.null())) for i in range(self.layout.width)])
        # The parser reserves room for a whole batch of every column.
        rows = min(4096, len(text) // self.layout.width + 1)
        try:
            table = read_csv(text, schema, has_header=False, delimiter=separator, batch_size=rows).read_all()
        except Exception:  # arro3 raises nothing narrower
            return None
        # A stray quote swallows the lines after it.
        if not table.num_rows or (
            b'"' in text and table.num_rows != len(text.split(b"\n")) - text.endswith(b"\n")
        ):
            return None
        columns: Columns = {}
        for index in self.wanted:
            if index in self.types.numbers:
                columns[index] = to_floats(table.column(index))
            else:
                columns |= self._from_text(index, table.column(index), defects)
        return columns

    def _from_text(self, index: int, column: ChunkedArray, defects: Defects) -> Columns:
        """Arrow parses ISO dates far faster, but drops their UTC offsets, which seldom change in a block."""
        kind, iso = self.types.dates.get(index), DataType.timestamp("us")
        first, last = column.chunks[0].slice(0, 1), column.chunks[-1].slice(len(column.chunks[-1]) - 1, 1)
        if kind and kind.has_date and kind.order == "ymd" and not first.cast(iso).null_count:
            ends = self.types.convert(index, first.to_pylist() + last.to_pylist(), defects)
            offsets_s = ends.get(utc_offsets_of(index), np.zeros(2))
            if offsets_s[0] == offsets_s[1] and not (moments := column.cast(iso)).null_count:
                seconds = to_floats(moments.cast(DataType.int64())) / 1e6
                # Arrow takes a few abbreviations for zones, which would shift only some rows.
                if np.abs(seconds[[0, -1]] - ends[index]).max() < 1e-3:
                    return {key: np.full(len(column), offsets_s[0]) for key in ends} | {index: seconds}
        return self.types.convert(index, list(column.to_pylist()), defects)

    def _by_hand(self, block: bytes, defects: Defects) -> Columns:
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
                defects[BAD_LINES] += 1
        columns: Columns = {}
        for index in self.wanted:
            columns |= self.types.convert(index, [row[index] for row in rows], defects)
        return columns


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
