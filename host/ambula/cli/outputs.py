"""Checks, before any work is done, that writing a file will destroy nothing."""

from collections.abc import Iterable
from pathlib import Path

from ambula.errors import InputError

# An earlier report can be made again, so it may be replaced.
REPORT_MARK = b'<meta name="generator" content="Ambula'


def check_output(path: Path, inputs: Iterable[Path], *, force: bool, own_mark: bytes | None = None) -> None:
    """An input is never replaced. Another file is, with `force` or if `own_mark` shows it to be ours."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    if not path.is_file():
        return
    for given in filter(Path.exists, inputs):
        is_inside = given.is_dir() and path.resolve().is_relative_to(given.resolve())
        if path.samefile(given) or (is_inside and not _has_mark(path, own_mark)):
            raise InputError(
                f"{path} is an input, and would be overwritten. Choose another place for the output."
            )
    if not (force or path.stat().st_size == 0 or _has_mark(path, own_mark)):
        raise InputError(f"{path} already exists. Choose another name, or give --force to replace it.")


def _has_mark(path: Path, mark: bytes | None) -> bool:
    with path.open("rb") as file:
        return mark is not None and mark in file.read(1024)
