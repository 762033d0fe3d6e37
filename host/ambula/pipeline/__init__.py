"""From a file to a result."""

import os
from dataclasses import asdict, replace
from functools import partial, reduce
from pathlib import Path

from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result, with_doubt
from ambula.errors import InputError
from ambula.formats.calibration import load_calibration
from ambula.formats.tables.hints import TableHints
from ambula.pipeline.headline import with_relevant_doubts
from ambula.pipeline.one_node import analyze_source
from ambula.pipeline.pair import Pair, check_pair, open_pair
from ambula.pipeline.several_nodes import analyze_nodes
from ambula.pipeline.timed_walk import with_walk_test
from ambula.placements import ENDURANCE_WALKS, PLACEMENTS, SIDES, WALK_TASKS, Placement, find_placement
from ambula.signals import Progress, Source, Subject, check_course
from ambula.sources import Data, open_sources

__all__ = ["analyze", "analyze_source", "analyze_sources"]


def analyze(
    path: Data | Pair,
    placement: str | None = None,
    task: str | None = None,
    height_m: float | None = None,
    hip_height_m: float | None = None,
    *,
    age_years: float | None = None,
    sex: str | None = None,
    walking_aid: str | None = None,
    side: str | None = None,
    course_m: float | None = None,
    method: str | None = None,
    calibration: str | os.PathLike[str] | None = None,
    hints: TableHints | None = None,
    progress: Progress | None = None,
) -> Result:
    """Analyse a recording or a table, or raise `InputError`. See docs/reference/python-api.md."""
    given = Subject(None, height_m, hip_height_m, None, age_years, sex, walking_aid)
    check_course(course_m)
    chosen = find_placement(placement) if placement is not None else None
    try:
        document = load_calibration(Path(calibration)) if calibration is not None else None
        open_file = partial(
            open_sources, hints=hints, calibration=document, progress=progress, placement=placement
        )
        sources = open_pair(path, chosen, open_file) if isinstance(path, Pair) else open_file(path)
        options = Options(task or _remembered_task(sources, chosen), height_m, hip_height_m, method)
        if course_m is not None and options.task not in ENDURANCE_WALKS:
            raise InputError(
                f"A course is for the tasks {' and '.join(ENDURANCE_WALKS)}. Choose one, or leave it out."
            )
        if side is not None:
            _set_side(sources, side)
        for source in sources:
            source.subject = _updated(source.subject, given)
            source.course_m = course_m or source.course_m
        result = analyze_sources(sources, chosen, options)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or 'the file'}: {error.strerror or error}. Check the path."
        ) from error
    if side is not None and not result._one_foot:
        raise InputError(f"A side is for a sensor on one leg, not for the {result.placement}. Leave it out.")
    return check_pair(result) if isinstance(path, Pair) else result


def _updated(stored: Subject, given: Subject) -> Subject:
    return replace(stored, **{name: value for name, value in asdict(given).items() if value is not None})


def _set_side(sources: list[Source], side: str) -> None:
    if side not in SIDES:
        raise InputError(f"There is no side {side!r}. Choose left or right.")
    if len(sources) > 1 or sources[0].side not in (None, side):
        raise InputError("The file itself says on which side each sensor was. Leave the side out.")
    sources[0].side = side


def _remembered_task(sources: list[Source], chosen: Placement | None) -> str | None:
    """The task that the recording was made for, if it can be analysed for it."""
    task = sources[0].task
    placements = [chosen] if chosen else [PLACEMENTS.get(source.placement or "") for source in sources]
    return task if task in WALK_TASKS or any(each and task in each.tasks for each in placements) else None


def analyze_sources(sources: list[Source], chosen: Placement | None, options: Options) -> Result:
    if options.task in WALK_TASKS:
        plain = analyze_sources(sources, chosen, replace(options, task=None))
        return with_walk_test(plain, options.task, sources)
    if len(sources) > 1:
        result = analyze_nodes(sources, chosen, options)
    else:
        result = analyze_source(sources[0], chosen, options)
    result = with_relevant_doubts(result)
    return result if sources[0].go_s is None or not result.tugs else _timed_from_go(result, sources[0].go_s)


def _timed_from_go(result: Result, go_s: float) -> Result:
    # The search for a TUG imports SciPy's filters, which most commands do not need.
    from ambula.analysis.clinical.tug.from_go import time_from_go

    tugs, doubts = time_from_go(result.tugs, go_s)
    nodes = [_timed_from_go(node, go_s) if node.tugs else node for node in result.nodes]
    return reduce(with_doubt, doubts, replace(result, tug=tugs[0], tugs=tugs, nodes=nodes))
