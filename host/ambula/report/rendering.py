"""Fills a template. Every value is escaped, so users' text stays text."""

import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ambula import __version__
from ambula.analysis.report_sections import Table
from ambula.report import text
from ambula.report.charts.figures import draw_figure
from ambula.words import count

_COMMAND = re.compile(r"`(ambula [^`]+)`")
_QUANTITY = re.compile(r"[–−+-]?[\d.,:]*( ± [\d.]+)?(\s?\S{1,4})?( \d+ min)?|[\d /]+")


def write_page(path: Path, template: str, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader("ambula.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": text.number,
        "split_at_commands": _COMMAND.split,
        "count": count,
        "day": text.day,
        "draw": draw_figure,
    }
    environment.globals |= {"version": __version__, "numeric_columns": _numeric_columns}
    page = environment.get_template(template).render(values)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.printable(page), encoding="utf-8")


def _numeric_columns(table: Table) -> set[int]:
    """Those to set flush right. The first column names the rows."""
    worded = {
        column
        for row in table.rows
        for column, cell in enumerate(row)
        if isinstance(cell, str) and (cell[:1].isalpha() or not _QUANTITY.fullmatch(cell))
    }
    return set(range(1, len(table.header))) - worded
