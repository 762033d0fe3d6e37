"""Analyses each node of one recording, and merges the results. One that fails is left out."""

from dataclasses import replace

from ambula.analysis.measurements import Options
from ambula.analysis.results.merging import merge_results
from ambula.analysis.results.result import Result
from ambula.errors import InputError
from ambula.pipeline.one_node import analyze_source
from ambula.placements import PLACEMENTS, SIDES, Placement
from ambula.signals import Source
from ambula.sources import analysis_module


def analyze_nodes(sources: list[Source], chosen: Placement | None, options: Options) -> Result:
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
