"""Terminal output. Users' text is escaped, so that it cannot act as control codes."""

import sys
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TextIO

_QUIET_S = 0.5


def say(line: str = "", file: TextIO | None = None) -> None:
    """Print one line. Control characters, and those that the terminal cannot encode, are shown escaped."""
    file = file or sys.stdout
    shown = "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cf", "Cs", "Zl", "Zp") else letter
        for letter in line
    )
    # Without a console, as under pythonw, there is no standard output.
    encoding = getattr(file, "encoding", None) or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=file)


def say_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, once the work has proved slow enough to need one, if a person is watching."""
    began_s = time.monotonic()
    show: Callable[[float], None] | None = None
    with ExitStack() as stack:

        def report(share: float) -> None:
            nonlocal show
            if show is None and time.monotonic() - began_s > _QUIET_S and sys.stderr.isatty():
                show = _start_bar(label, stack)
            if show:
                show(share)

        yield report


def _start_bar(label: str, stack: ExitStack) -> Callable[[float], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
    task = bar.add_task(label, total=1)
    return lambda share: bar.update(task, completed=share)
