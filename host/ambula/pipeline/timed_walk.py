"""Adds a walk test to a result."""

from dataclasses import replace

from ambula.analysis.clinical.endurance import measure_endurance
from ambula.analysis.clinical.walk_test import Walking, time_walk
from ambula.analysis.results.result import Result
from ambula.pipeline.headline import with_relevant_doubts
from ambula.placements import ENDURANCE_WALKS, EVENT_TABLES, PLACEMENTS, WALK_TESTS
from ambula.signals import Source, Track


def with_walk_test(result: Result, task: str, sources: list[Source]) -> Result:
    """Measured after the nodes are merged, so that two feet count as one walker."""
    go_s = sources[0].go_s
    if task in WALK_TESTS:
        outcome = time_walk(walking_of(result), WALK_TESTS[task], _sampled_tracks(result, sources), go_s)
    else:
        outcome = measure_endurance(walking_of(result), ENDURANCE_WALKS[task], sources[0].course_m, go_s)
    tested = replace(
        result,
        task=task,
        walk_test=outcome.test,
        warnings=[doubt.text for doubt in outcome.doubts] + outcome.warnings + result.warnings,
        doubts=outcome.doubts + result.doubts,
    )
    return with_relevant_doubts(tested)


def walking_of(result: Result) -> Walking:
    return Walking(
        result.bouts,
        result.strides,
        result.turns,
        result._one_foot,
        PLACEMENTS[result.placement].misses_short_steps,
        result.summary.speed_error_mps,
        result.gaps_s,
        result.duration_s,
    )


def _sampled_tracks(result: Result, sources: list[Source]) -> list[Track]:
    placement = PLACEMENTS[result.placement]
    own = [source for source in sources if source.placement == placement.name] or sources
    return [
        track
        for source in own
        for name, track in source.tracks.items()
        if name in placement.tables and name not in EVENT_TABLES
    ]
