"""One result for a recording of several nodes."""

from collections.abc import Sequence
from dataclasses import replace

from ambula.analysis.gait.bouts import find_bouts
from ambula.analysis.gait.summary import summarise
from ambula.analysis.measurements import Activity, Measurements
from ambula.analysis.results.comparison import compare, two_feet
from ambula.analysis.results.result import Result, node_name
from ambula.analysis.sampling.data_quality import join_gaps
from ambula.signals import Doubt


def merge_results(results: list[Result]) -> Result:
    """The top level comes from the first node that did the task or has a speed, or from both feet.

    Only those nodes' doubts are the result's. The other nodes' doubts remain among the warnings.
    """
    lead = min(results, key=lambda result: (result.task is None, result.summary.speed_mps is None))
    feet = two_feet([result for result in results if result.placement == lead.placement])
    comparison, sections = compare(results)
    return replace(
        _both_feet(*feet) if feet else lead,
        duration_s=max(result.duration_s for result in results),
        falls=next((result.falls for result in results if result.falls), []),
        warnings=_name_warnings(results),
        doubts=_name_doubts(feet or [lead], results),
        nodes=results,
        comparison=comparison,
        _sections=sections,
    )


def _both_feet(left: Result, right: Result) -> Result:
    measurements = Measurements(
        max(left.duration_s, right.duration_s),
        contacts=sorted(left.contacts + right.contacts, key=lambda event: event.time_s),
        toe_offs=sorted(left.toe_offs + right.toe_offs, key=lambda event: event.time_s),
        strides=sorted(left.strides + right.strides, key=lambda stride: stride.start_s),
        turns=left.turns or right.turns,
        # The feet share their sensors' kind and the method, so their errors do not average out.
        speed_error_mps=max(
            filter(None, (foot.summary.speed_error_mps for foot in (left, right))), default=None
        ),
    )
    bouts = find_bouts(measurements)
    return replace(
        left,
        side=None,
        summary=summarise(measurements, bouts),
        contacts=measurements.contacts,
        toe_offs=measurements.toe_offs,
        strides=measurements.strides,
        bouts=bouts,
        turns=measurements.turns,
        gaps_s=join_gaps(left.gaps_s + right.gaps_s),
        details={},
        activities=_joined(left.activities + right.activities),
        _one_foot=False,
    )


def _joined(activities: list[Activity]) -> list[Activity]:
    joined = [
        Activity(*span_s, kind)
        for kind in {activity.kind for activity in activities}
        for span_s in join_gaps((each.start_s, each.end_s) for each in activities if each.kind == kind)
    ]
    return sorted(joined, key=lambda activity: activity.start_s)


def _name_warnings(results: list[Result]) -> list[str]:
    return list(
        dict.fromkeys(_named(text, result, results) for result in results for text in result.warnings)
    )


def _name_doubts(leads: Sequence[Result], results: list[Result]) -> list[Doubt]:
    named = (
        replace(doubt, text=_named(doubt.text, lead, results)) for lead in leads for doubt in lead.doubts
    )
    return list(dict.fromkeys(named))


def _named(text: str, result: Result, results: list[Result]) -> str:
    """Puts the node's name before a text that does not apply to every node."""
    is_shared = all(text in other.warnings for other in results)
    return text if is_shared else f"{node_name(result).capitalize()}: {text}"
