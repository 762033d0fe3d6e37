"""From a file to a result."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ambula.analysis.findings import Options
from ambula.analysis.merging import merge_results
from ambula.analysis.result import Result, build_result
from ambula.analysis.walk_test import Walking, time_walk
from ambula.errors import InputError
from ambula.formats.calibration import load_calibration
from ambula.formats.tables.hints import TableHints
from ambula.placements import EVENT_TABLES, PLACEMENTS, SIDES, WALK_TESTS, Placement, find_placement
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
    options = Options(task or _remembered_task(sources, chosen), height_m, hip_height_m, method)
    return analyze_sources(sources, chosen, options)


def _remembered_task(sources: list[Source], chosen: Placement | None) -> str | None:
    """The task that the recording was made for, if it can be analysed for it."""
    task = sources[0].task
    placements = [chosen] if chosen else [PLACEMENTS.get(source.placement or "") for source in sources]
    return task if task in WALK_TESTS or any(each and task in each.tasks for each in placements) else None


def analyze_sources(sources: list[Source], chosen: Placement | None, options: Options) -> Result:
    if options.task in WALK_TESTS:
        plain = analyze_sources(sources, chosen, replace(options, task=None))
        return _with_walk_test(plain, options.task, sources)
    if len(sources) > 1:
        return _analyze_nodes(sources, chosen, options)
    return analyze_source(sources[0], chosen, options)


def _with_walk_test(result: Result, task: str, sources: list[Source]) -> Result:
    """Timed after the nodes are merged, so that two feet count as one walker."""
    placement = PLACEMENTS[result.placement]
    own = [source for source in sources if source.placement == placement.name] or sources
    sampled_s = [
        np.concatenate([chunk.time_s for chunk in track.chunks()])
        for source in own
        for name, track in source.tracks.items()
        if name in placement.tables and name not in EVENT_TABLES
    ]
    walking = Walking(
        result.bouts, result.strides, result.turns, result._one_foot, placement.misses_short_steps
    )
    test, warnings = time_walk(walking, WALK_TESTS[task], sampled_s, sources[0].go_s)
    return replace(result, task=task, walk_test=test, warnings=warnings + result.warnings)


def _analyze_nodes(sources: list[Source], chosen: Placement | None, options: Options) -> Result:
    """A placement picks its own nodes. The task and the method go to the nodes that have them."""
    by_placement = {
        placement.name: _joined(placement, own)
        for placement in ([chosen] if chosen else PLACEMENTS.values())
        if (own := [source for source in sources if source.placement == placement.name])
    }
    if not by_placement:
        held = ", ".join(sorted({str(source.placement) for source in sources}))
        raise InputError(f"The recording's nodes are {held}. Leave the placement out, or choose one of them.")
    placements = [PLACEMENTS[name] for name in by_placement]
    has_task = any(options.task in placement.tasks for placement in placements)
    has_method = any(options.method in placement.methods for placement in placements)

    results, failures = [], []
    for placement in placements:
        own_options = replace(
            options,
            task=None if has_task and options.task not in placement.tasks else options.task,
            method=None if has_method and options.method not in placement.methods else options.method,
        )
        for source in by_placement[placement.name]:
            try:
                results.append(analyze_source(source, placement, own_options))
            except InputError as error:
                failures.append((placement.name, error))
    if not results:
        raise failures[0][1]
    result = merge_results(results) if len(results) > 1 else results[0]
    result.warnings.extend(f"A {name} node was left out. {error}" for name, error in failures)
    return result


def _joined(placement: Placement, sources: list[Source]) -> list[Source]:
    """An analysis that needs both sides at once has a `join`."""
    join = getattr(analysis_module(placement), "join", None)
    is_pair = len(sources) == 2 and {source.side for source in sources} == set(SIDES)
    return [join(sources)] if join and is_pair else sources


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
        ("task", options.task, (*placement.tasks, *WALK_TESTS)),
        ("method", options.method, placement.methods),
    ):
        if chosen is not None and chosen not in offered:
            cure = f"Choose {' or '.join(offered)}." if offered else "Leave it out."
            raise InputError(f"The placement {placement.name} has no {kind} {chosen!r}. {cure}")
