"""One file of rows and columns, with its first block parsed so that its meaning can be worked out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import PurePosixPath

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables.cells import CellParser, Columns
from ambula.formats.tables.dates import MOMENT, find_date_order
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.layout import MISSING, NUMBER, find_layout
from ambula.formats.tables.members import Flaws, Member
from ambula.formats.tables.names import Name, parse_name
from ambula.signals import Progress


class Table:
    def __init__(self, member: Member, hints: TableHints) -> None:
        self.member = member
        self.name = member.name
        self.stem = PurePosixPath(member.name).name.removesuffix(".gz").rsplit(".", 1)[0]
        block = next(member.blocks(Flaws()), b"")
        self.layout = find_layout(block, member.name)
        self.names = self._names(hints.columns)

        numbers, moments = set(), {}
        for index in range(len(self.names)):
            cells = [cell for cell in self.cells(index) if cell.lower() not in MISSING]
            if 2 * sum(1 for cell in cells if MOMENT.fullmatch(cell)) > len(cells):
                moments[index] = find_date_order(cells) or hints.date_order
            elif 2 * sum(1 for cell in cells if NUMBER.fullmatch(cell)) >= len(cells):
                numbers.add(index)
        self.date_orders = moments
        self._parser = CellParser(self.layout, frozenset(numbers), moments)
        self._head_block = block[self.layout.data_offset :]
        self._head_flaws = Flaws()
        self.head = self._parser.parse(self._head_block, self._head_flaws)

    def cells(self, index: int) -> list[str]:
        return [row[index] for row in self.layout.sample if index < len(row)]

    def check_numbers(self, index: int) -> None:
        """A bad cell here and there is only warned of, but losing many would bend the signal."""
        cells = self.cells(index)
        text = [cell for cell in cells if cell.lower() not in MISSING and not NUMBER.fullmatch(cell)]
        if len(text) > 2 + len(cells) / 10 or index not in self.head:
            raise InputError(
                f"The column {self.names[index].text or index + 1!r} in {self.name} holds text such as "
                f"{text[0][:30]!r}. Save it as plain numbers, or name the right columns with --columns."
            )

    def has_values(self, index: int) -> bool:
        return index in self.head and bool(np.isfinite(self.head[index]).any())

    def read(self, wanted: set[int], flaws: Flaws, progress: Progress | None) -> Iterator[Columns]:
        parser = replace(
            self._parser,
            numbers=self._parser.numbers & wanted,
            moments={index: order for index, order in self.date_orders.items() if index in wanted},
        )
        # Flaws may lie in columns that are not wanted.
        yield parser.parse(self._head_block, flaws) if self._head_flaws else self.head
        for block in islice(self.member.blocks(flaws, progress), 1, None):
            yield parser.parse(block, flaws)

    def _names(self, given: str | None) -> list[Name]:
        width = max(self.layout.widths)
        headings, units = (
            row + [""] * (width - len(row)) for row in (self.layout.headings, self.layout.units)
        )
        if given is not None:
            headings = self._renamed(headings, [entry.strip() for entry in given.split(",")])
        return [parse_name(heading, unit) for heading, unit in zip(headings, units, strict=False)]

    def _renamed(self, headings: list[str], entries: list[str]) -> list[str]:
        if not any("=" in entry for entry in entries):
            if len(entries) > len(headings):
                raise InputError(
                    f"--columns names {len(entries)} columns, but {self.name} has {len(headings)}. "
                    "Give one name for each, in the file's order."
                )
            return entries + [""] * (len(headings) - len(entries))
        renamed = [""] * len(headings)
        for entry in entries:
            new, _, old = (part.strip() for part in entry.partition("="))
            numbered = [str(number + 1) for number in range(len(headings))]
            if not old or old not in headings + numbered:
                raise InputError(
                    f"{self.name} has no column {old or new!r}. "
                    "In --columns, write NAME=HEADING or NAME=NUMBER."
                )
            renamed[(headings + numbered).index(old) % len(headings)] = new
        # Unless it is named too, time is still found by its heading.
        if not any(parse_name(name).is_time for name in renamed):
            return [
                new or (old if parse_name(old).is_time else "")
                for new, old in zip(renamed, headings, strict=True)
            ]
        return renamed
