"""From a file to a result."""

import os
from dataclasses import replace
from pathlib import Path

from ambula.analysis.findings import Options
from ambula.analysis.result import Result
from ambula.errors import InputError
from ambula.formats.calibration import load_calibration
from ambula.formats.tables.hints import TableHints
from ambula.pipeline.one_node import analyze_source
from ambula.pipeline.several_nodes import analyze_nodes
from ambula.pipeline.timed_walk import with_walk_test
from ambula.placements import PLACEMENTS, WALK_TESTS, Placement, find_placement
from ambula.signals import Progress, Source, check_heights
from ambula.sources import open_sources

__all__ = ["analyze", "analyze_source", "analyze_sources"]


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
    """Analyse a recording or a table. Raises `InputError` when it cannot be used: see docs/python-api.md."""
    check_heights(height_m, hip_height_m)
    chosen = find_placement(placement) if placement is not None else None
    try:
        document = load_calibration(Path(calibration)) if calibration is not None else None
        sources = open_sources(Path(path), hints, document, progress)
        options = Options(task or _remembered_task(sources, chosen), height_m, hip_height_m, method)
        return analyze_sources(sources, chosen, options)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. Check the path."
        ) from error


def _remembered_task(sources: list[Source], chosen: Placement | None) -> str | None:
    """The task that the recording was made for, if it can be analysed for it."""
    task = sources[0].task
    placements = [chosen] if chosen else [PLACEMENTS.get(source.placement or "") for source in sources]
    return task if task in WALK_TESTS or any(each and task in each.tasks for each in placements) else None


def analyze_sources(sources: list[Source], chosen: Placement | None, options: Options) -> Result:
    if options.task in WALK_TESTS:
        plain = analyze_sources(sources, chosen, replace(options, task=None))
        return with_walk_test(plain, options.task, sources)
    if len(sources) > 1:
        return analyze_nodes(sources, chosen, options)
    return analyze_source(sources[0], chosen, options)
