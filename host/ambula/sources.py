"""Opens whatever file the user names, and gives its data in physical units."""

import os
import re
import warnings
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from ambula.errors import InputError
from ambula.formats.calibration import load_calibration
from ambula.formats.export import node_names
from ambula.formats.person import apply_person_files, load_details, merged_hints
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.records import is_recording
from ambula.formats.simulated_mark import is_marked
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.nodes import read_nodes
from ambula.formats.tables.reader import read_frame, read_path
from ambula.formats.touchstone import open_touchstone
from ambula.placements import PLACEMENTS, Placement
from ambula.signals import Floats, Progress, Source, Track

# For file dialogs and searches. What a file is, is told from its content wherever that can be done.
SUFFIXES = (
    *(".ambula", ".csv", ".tsv", ".txt", ".tab", ".dat", ".log", ".gz", ".zip"),
    *(".cwa", ".gt3x", ".bin", ".mat", ".parquet", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".wav", ".s1p", ".s2p", ".ts"),
)


class DataFrame(Protocol):
    """Of pandas, Polars or Arrow."""

    @property
    def columns(self) -> Any: ...


Data = str | os.PathLike[str] | DataFrame | Mapping[str, Any]


def analysis_module(placement: Placement) -> ModuleType:
    return import_module(f"ambula.analysis.sensors.{placement.analysis}")


def open_sources(
    data: Data,
    hints: TableHints | None = None,
    calibration: dict[str, Any] | None = None,
    progress: Progress | None = None,
    placement: str | None = None,
) -> list[Source]:
    """One source for each node in a recording or its export. Of a table, the one that suits `placement`."""
    if not isinstance(hints, TableHints | None):
        raise InputError(f"The hints are of type {type(hints).__name__}. Give a TableHints.")
    if isinstance(data, str | os.PathLike):
        path = Path(data)
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        details = load_details(path)
        wanted = placement or (details.placement if details else None)
        sources = _open_file(path, merged_hints(details, hints), progress, wanted)
        if is_marked(path):
            for source in sources:
                source.simulated = True
        apply_person_files(path, details, sources)
    else:
        sources = read_frame(data, hints or TableHints(), progress, placement)
    if calibration:
        # Given to a node that it does not suit, it is refused by that node's analysis.
        for source in [each for each in sources if each.placement == calibration["node"]] or sources:
            source.calibration = calibration
    return [in_physical_units(source) for source in sources]


def _open_file(
    path: Path, hints: TableHints, progress: Progress | None, placement: str | None
) -> list[Source]:
    if is_recording(path):
        return [node.source for node in open_recording(path, progress).nodes]
    if re.fullmatch(r"\.s\d+p|\.ts", path.suffix.lower()):
        return [open_touchstone(path)]
    if path.suffix.lower() in (".wav", ".wave", ".rf64"):
        # SciPy's filters take longer to import than most files take to read.
        from ambula.formats.wav import open_wav

        return [open_wav(path, progress)]
    nodes = read_nodes(path, hints, progress) if path.is_dir() else []
    return nodes or read_path(path, hints, progress, placement)


def in_physical_units(source: Source) -> Source:
    """Most nodes describe a linear scale. The others' analysis has a `convert`."""
    if not source.description or source.placement not in PLACEMENTS:
        return source
    convert = getattr(analysis_module(PLACEMENTS[source.placement]), "convert", None)
    return convert(source) if convert else source


def read(
    path: Data,
    *,
    calibration: str | os.PathLike[str] | None = None,
    hints: TableHints | None = None,
    progress: Progress | None = None,
) -> dict[str, dict[str, Floats]]:
    """Each stream's columns, in physical units. Raises `InputError`: see docs/reference/python-api.md."""
    try:
        document = load_calibration(Path(calibration)) if calibration is not None else None
        sources = open_sources(path, hints, document, progress)
        prefixes = [f"{node}/" for node in node_names(sources)] if len(sources) > 1 else [""]
        streams = {
            prefix + name: columns
            for prefix, source in zip(prefixes, sources, strict=True)
            for name, track in source.tracks.items()
            if (columns := _whole_columns(track))
        }
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or 'the file'}: {error.strerror or error}.") from error
    for source in sources:
        for text in (*source.warnings, *(doubt.text for doubt in source.doubts)):
            warnings.warn(text, stacklevel=2)
    return streams


def _whole_columns(track: Track) -> dict[str, Floats]:
    parts: dict[str, list[Floats]] = {}
    for chunk in track.chunks():
        for name, values in {"time_s": chunk.time_s, **chunk.columns}.items():
            parts.setdefault(name, []).append(values)
    # Column by column, so that a week of samples is not in memory twice.
    return {name: np.concatenate(parts.pop(name)) for name in list(parts)}
