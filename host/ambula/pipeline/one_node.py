"""Hands one source to the analysis of its placement."""

from dataclasses import replace
from functools import cache

from ambula.analysis.measurements import Measurements, Options
from ambula.analysis.results.result import Result, build_result
from ambula.analysis.sampling.heap import releasing_freed_memory
from ambula.errors import InputError
from ambula.placements import PLACEMENTS, WALK_TESTS, Placement, find_placement
from ambula.signals import Source
from ambula.sources import analysis_module


def analyze_source(source: Source, placement: Placement | None, options: Options) -> Result:
    options = replace(
        options,
        height_m=options.height_m or source.subject.height_m,
        hip_height_m=options.hip_height_m or source.subject.hip_height_m,
    )
    is_stated = placement is not None or source.placement is not None
    placement = placement or _placement_of(source)
    if "imu" in source.tracks and "imu" in placement.tables:
        placement, measurements = _analyze_imu(source, placement, is_stated, options)
    else:
        measurements = _analyze(source, placement, options)
    with releasing_freed_memory(measurements.duration_s):
        return build_result(placement.name, source, options, measurements)


def _analyze(source: Source, placement: Placement, options: Options) -> Measurements:
    _check_fit(source, placement, options)
    measurements: Measurements = analysis_module(placement).analyze(source, options)
    return measurements


def _analyze_imu(
    source: Source, placement: Placement, is_stated: bool, options: Options
) -> tuple[Placement, Measurements]:
    # SciPy's filters are slow to import, and other sensors may not need them.
    from ambula.pipeline.recognition import add_verdict, recognise
    from ambula.pipeline.survey import Survey

    survey = Survey(source.tracks["imu"])
    surveyed = replace(source, tracks=source.tracks | {"imu": survey.track})

    @cache
    def analyzed_as(name: str) -> Measurements | None:
        """None where a placement that was only recognised cannot serve, as a foot cannot for a TUG."""
        try:
            return _analyze(surveyed, PLACEMENTS[name], options)
        except InputError:
            if name == placement.name:
                raise
            return None

    name = placement.name
    if not is_stated:
        survey.preview()
        # The analysis takes the survey to the end of the file, which seldom changes its verdict.
        analyzed_as(recognise(survey.walking_s) or name)
        if (recognised := recognise(survey.walking_s)) and analyzed_as(recognised):
            name = recognised
    measurements = analyzed_as(name)
    assert measurements is not None
    add_verdict(measurements, survey.walking_s, name, is_stated)
    measurements.activities = sorted(
        measurements.activities + survey.non_wear.activities(), key=lambda activity: activity.start_s
    )
    return PLACEMENTS[name], measurements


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
