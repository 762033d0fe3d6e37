"""Opens whatever file the user names, and gives its data in physical units."""

import re
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ambula.errors import InputError
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.records import is_recording
from ambula.formats.tables import open_table
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.nodes import read_nodes
from ambula.formats.touchstone import open_touchstone
from ambula.placements import PLACEMENTS, Placement
from ambula.signals import Progress, Source


def analysis_module(placement: Placement) -> ModuleType:
    return import_module(f"ambula.analysis.{placement.analysis}")


def open_sources(
    path: Path,
    hints: TableHints | None = None,
    calibration: dict[str, Any] | None = None,
    progress: Progress | None = None,
) -> list[Source]:
    """One source for a table, and one for each node in a recording or its export."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if is_recording(path):
        sources = [node.source for node in open_recording(path, progress).nodes]
    elif re.fullmatch(r"\.s\d+p|\.ts", path.suffix.lower()):
        sources = [open_touchstone(path)]
    elif path.suffix.lower() in (".wav", ".wave", ".rf64"):
        # SciPy's filters take longer to import than most files take to read.
        from ambula.formats.wav import open_wav

        sources = [open_wav(path, progress)]
    elif path.is_dir() and (nodes := read_nodes(path, hints or TableHints(), progress)):
        sources = nodes
    else:
        sources = [open_table(path, hints, progress)]
    if calibration:
        # Given to a node that it does not suit, it is refused by that node's analysis.
        for source in [each for each in sources if each.placement == calibration["node"]] or sources:
            source.calibration = calibration
    return [in_physical_units(source) for source in sources]


def in_physical_units(source: Source) -> Source:
    """Most nodes describe a linear scale. The others' analysis has a `convert`."""
    if not source.description or source.placement not in PLACEMENTS:
        return source
    convert = getattr(analysis_module(PLACEMENTS[source.placement]), "convert", None)
    return convert(source) if convert else source
