"""Hands one source to the analysis of its placement."""

from dataclasses import replace

from ambula.analysis.findings import Options
from ambula.analysis.result import Result, build_result
from ambula.errors import InputError
from ambula.placements import PLACEMENTS, WALK_TESTS, Placement, find_placement
from ambula.signals import Source
from ambula.sources import analysis_module


def analyze_source(source: Source, placement: Placement | None, options: Options) -> Result:
    placement = placement or _placement_of(source)
    _check_fit(source, placement, options)
    options = replace(
        options,
        height_m=options.height_m or source.subject.height_m,
        hip_height_m=options.hip_height_m or source.subject.hip_height_m,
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
