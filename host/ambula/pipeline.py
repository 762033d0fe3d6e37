"""From a file to a result."""

import os
from pathlib import Path

from ambula.analysis.findings import Options
from ambula.analysis.result import Result, build_result
from ambula.errors import InputError
from ambula.formats.calibration import load_calibration
from ambula.formats.tables.hints import TableHints
from ambula.placements import PLACEMENTS, Placement, find_placement
from ambula.signals import Progress, Source, check_heights
from ambula.sources import analysis_module, open_sources


def analyze(
    path: str | os.PathLike[str],
    placement: str | None = None,
    task: str | None = None,
    height_m: float | None = None,
    hip_height_m: float | None = None,
    *,
    method: str | None = None,
    calibration: str | os.PathLike[str] | None = None,
    hints: TableHints | None = None,
    progress: Progress | None = None,
) -> Result:
    """Analyse a recording or a table. Raises `InputError` when it cannot be used."""
    check_heights(height_m, hip_height_m)
    chosen = find_placement(placement) if placement is not None else None
    document = load_calibration(Path(calibration)) if calibration is not None else None
    sources = open_sources(Path(path), hints, document, progress)
    return analyze_source(sources[0], chosen, Options(task, height_m, hip_height_m, method))


def analyze_source(source: Source, placement: Placement | None, options: Options) -> Result:
    placement = placement or _placement_of(source)
    _check_fit(source, placement, options)
    options = Options(
        options.task,
        options.height_m or source.subject.height_m,
        options.hip_height_m or source.subject.hip_height_m,
        options.method,
    )
    findings = analysis_module(placement).analyze(source, options)
    return build_result(placement.name, source, options, findings)


def _placement_of(source: Source) -> Placement:
    if source.placement is not None:
        return find_placement(source.placement)
    for placement in PLACEMENTS.values():
        if source.tracks.keys() & placement.tables.keys():
            return placement
    raise InputError(f"No analysis reads {', '.join(source.tracks)} data alone. Give the main stream's file.")


def _check_fit(source: Source, placement: Placement, options: Options) -> None:
    if not source.tracks.keys() & placement.tables.keys():
        raise InputError(
            f"The placement {placement.name} needs {' or '.join(placement.tables)} data, but the file holds "
            f"{', '.join(source.tracks) or 'no'} data. Leave the placement out, or choose another file."
        )
    for kind, chosen, offered in (
        ("task", options.task, placement.tasks),
        ("method", options.method, placement.methods),
    ):
        if chosen is not None and chosen not in offered:
            cure = f"Choose {' or '.join(offered)}." if offered else "Leave it out."
            raise InputError(f"The placement {placement.name} has no {kind} {chosen!r}. {cure}")
