"""Delimited text, as sensor software and spreadsheets save it."""

from collections.abc import Iterator
from itertools import islice

from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.parse.cells import CellParser
from ambula.formats.tables.parse.column_types import ColumnTypes
from ambula.formats.tables.parse.files import Member
from ambula.formats.tables.parse.header import parse_headings
from ambula.formats.tables.parse.layout import find_layout, spread_lines
from ambula.formats.tables.parse.preamble import read_preamble, stated_date_order
from ambula.formats.tables.parse.tokens import split_cells
from ambula.formats.tables.table import Columns, Defects, Table
from ambula.signals import Progress


def parse_text(member: Member, hints: TableHints) -> Table:
    block = next(member.blocks(Defects()), b"")
    layout = find_layout(block, member.name)
    headings = parse_headings(layout.headings, layout.units, max(layout.widths), hints.columns, member.name)

    def later_cells(index: int) -> Iterator[str]:
        for each in member.blocks(Defects()):
            for line in (*spread_lines(each), each[-1000:].decode(errors="replace").strip().split("\n")[-1]):
                yield from split_cells(line, layout.separator)[index : index + 1]

    types = ColumnTypes(member.name, hints.date_order or stated_date_order(layout.preamble), layout.grouping)
    for index in range(len(headings)):
        types.add(index, [row[index] for row in layout.sample if index < len(row)], later_cells)
    head_block, head_defects = block[layout.data_offset :], Defects()
    head = CellParser(layout, types, frozenset({*types.numbers, *types.dates})).parse(
        head_block, head_defects
    )

    def read(wanted: set[int], defects: Defects, progress: Progress | None) -> Iterator[Columns]:
        parser = CellParser(layout, types, frozenset(wanted))
        # The head's defects may lie in columns that are not wanted.
        yield head if wanted <= head.keys() and not head_defects else parser.parse(head_block, defects)
        for each in islice(member.blocks(defects, progress), 1, None):
            yield parser.parse(each, defects)

    metadata = read_preamble(layout.preamble, layout.separator, types.date_order, member.name)
    return Table(member.name, headings, head, read, metadata, types.dates, types.text, types.labels)
