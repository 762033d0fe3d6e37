"""What the commands that analyse many files share."""

import os
import sys
from collections.abc import Sequence

import typer

from ambula.cli.terminal import say


def use_one_thread_per_process() -> None:
    """Each core analyses its own file, so NumPy's threads would compete. Call before importing NumPy."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def say_errors(failures: Sequence[tuple[str, str]]) -> None:
    """Prints each file's error, and exits with status 2 if there are any."""
    for name, error in failures:
        where = "" if error.startswith(f"{name} ") else f"{name}: "
        say(f"ambula: {where}{error}", sys.stderr)
    if failures:
        raise typer.Exit(2)
