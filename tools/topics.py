"""The command line and the tables that the validation and the benchmarks share."""

import argparse
import pkgutil
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

Cell = str | int | float | None


def run_topics(package: str) -> int:
    """Call `run(data)` of the chosen modules of a package; the exit status is 1 if any returns False.

    A module that sets `ON_REQUEST = True` runs only when it is named.
    """
    found = (info.name for info in pkgutil.iter_modules(import_module(package).__path__))
    modules = {name: import_module(f"{package}.{name}") for name in found if name != "__main__"}
    topics = {name: module for name, module in modules.items() if hasattr(module, "run")}

    parser = argparse.ArgumentParser(prog=f"python -m {package}", description=import_module(package).__doc__)
    parser.add_argument("data", type=Path, metavar="DATA_FOLDER", help="the public recordings")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(topics)}")
    arguments = parser.parse_args()
    names = [name.replace("-", "_") for name in arguments.names]
    if unknown := [name for name in names if name not in topics]:
        parser.error(f"there is no {unknown[0]!r}; choose from {', '.join(topics)}")

    missed = []
    for name in names or [name for name in topics if not getattr(topics[name], "ON_REQUEST", False)]:
        print(f"\n## {name}", flush=True)
        if topics[name].run(arguments.data) is False:
            missed.append(name)
    if missed:
        print(f"\nTargets were missed in: {', '.join(missed)}.")
    return 1 if missed else 0


def has_folder(folder: Path) -> bool:
    """Says so when a set of recordings is absent."""
    if not folder.is_dir():
        print(f"\nSkipped: {folder} is absent.")
    return folder.is_dir()


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], decimals: int = 3) -> None:
    """In Markdown, so that it can go into the docs as it is."""
    lines = [list(header), *([_text(cell, decimals) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print("|", " | ".join(map(str.ljust, line, widths)), "|", flush=True)


def _text(cell: Cell, decimals: int) -> str:
    if cell is None or cell != cell:
        return "-"
    return f"{cell:.{decimals}f}" if isinstance(cell, float) else str(cell)
