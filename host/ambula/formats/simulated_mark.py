"""Marks exported tables as simulated, in a file beside them. A comment line would trip CSV readers."""

from collections.abc import Iterable
from pathlib import Path

from ambula.formats.person import load_document, save_document

MARK_FILE = "simulated.json"
FORMAT = "ambula-simulated"


def mark_tables(tables: Iterable[Path], is_simulated: bool) -> None:
    """A real table that has replaced a simulated one loses the mark."""
    for table in tables:
        before = _marked_names(table.parent)
        names = before | {table.name} if is_simulated else before - {table.name}
        if names:
            save_document(table.with_name(MARK_FILE), FORMAT, {"tables": sorted(names)})
        elif before:
            table.with_name(MARK_FILE).unlink()


def is_marked(path: Path) -> bool:
    """Whether a table, or any table of an exported folder, is simulated."""
    if path.is_dir():
        return any(map(_marked_names, (path, *path.glob("*/"))))
    return path.name in _marked_names(path.parent)


def _marked_names(folder: Path) -> set[str]:
    return load_document(folder / MARK_FILE, FORMAT, lambda values: set(values["tables"])) or set()
