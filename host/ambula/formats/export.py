"""A source's streams as CSV tables that `analyze` reads back."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from arro3.core import Array, RecordBatch
from arro3.io import write_csv

from ambula.errors import InputError
from ambula.placements import TABLES
from ambula.signals import Signal, Source, Track

_ROWS_AT_ONCE = 50_000


def plan_export(sources: Sequence[Source]) -> dict[Path, Track]:
    """Each track's file, relative to the output folder."""
    folders = node_names(sources) if len(sources) > 1 else [""]
    return {
        Path(folder, f"{safe_name(name)}.csv"): track
        for folder, source in zip(folders, sources, strict=True)
        for name, track in source.tracks.items()
    }


def export_tables(plan: dict[Path, Track], folder: Path) -> dict[Path, int]:
    """Write the files, and count their rows."""
    with staged(folder) as stage:
        return {folder / path: _write_table(stage / path, track) for path, track in plan.items()}


def node_names(sources: Sequence[Source]) -> list[str]:
    """`foot-left`, `foot-right`; nodes that nothing else tells apart are numbered."""
    seen: Counter[str] = Counter()
    names = []
    for source in sources:
        name = safe_name("-".join(filter(None, (source.placement, source.side))) or "sensor")
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}-{seen[name]}")
    return names


def safe_name(text: str) -> str:
    """Names come from the recording, and must not act as a path or as a spreadsheet formula."""
    return re.sub(r"[^\w-]|^-", "_", text, flags=re.ASCII)[:60]


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A folder whose files move into `folder` once all are complete, so none is left half written."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for --out.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".ambula-", dir=folder) as name:
            yield Path(name)
            for file in [path for path in Path(name).rglob("*") if path.is_file()]:
                target = folder / file.relative_to(name)
                target.parent.mkdir(parents=True, exist_ok=True)
                file.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another folder.") from None


def format_rows(signal: Signal, separator: str = ",", missing: bytes = b"") -> Iterator[bytes]:
    """Time to the microsecond, and each value in the fewest digits that read back as the same float."""
    for first in range(0, len(signal), _ROWS_AT_ONCE):
        rows = signal[first : first + _ROWS_AT_ONCE]
        columns = [np.round(rows.time_s, 6), *rows.columns.values()]
        arrays = [Array.from_numpy(np.ascontiguousarray(values, float)) for values in columns]
        batch = RecordBatch.from_arrays(arrays, names=["time_s", *rows.columns])
        text = io.BytesIO()
        write_csv(batch, text, header=False, delimiter=separator)
        yield text.getvalue().replace(b"NaN", missing)


def _write_table(path: Path, track: Track) -> int:
    def header(columns: Sequence[str]) -> bytes:
        return ",".join(["time_s", *map(safe_name, columns)]).encode() + b"\n"

    path.parent.mkdir(parents=True, exist_ok=True)
    rows = 0
    with path.open("wb") as file:
        for chunk in track.chunks():
            if not file.tell():
                file.write(header(list(chunk.columns)))
            file.writelines(format_rows(chunk))
            rows += len(chunk)
        if not file.tell():
            file.write(header(TABLES.get(track.name, ())))
    return rows
