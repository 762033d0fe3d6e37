"""One result for a recording of several nodes."""

from dataclasses import replace

from ambula.analysis.bouts import find_bouts
from ambula.analysis.comparison import compare, two_feet
from ambula.analysis.findings import Findings
from ambula.analysis.flaws import join_gaps
from ambula.analysis.result import Result, node_name
from ambula.analysis.summary import summarise


def merge_results(results: list[Result]) -> Result:
    """The top level is the first node that did the task or has a speed; of two feet, both together."""
    lead = min(results, key=lambda result: (result.task is None, result.summary.speed_mps is None))
    feet = two_feet([result for result in results if result.placement == lead.placement])
    comparison, sections = compare(results)
    return replace(
        _both_feet(*feet) if feet else lead,
        duration_s=max(result.duration_s for result in results),
        falls=next((result.falls for result in results if result.falls), []),
        warnings=_name_warnings(results),
        nodes=results,
        comparison=comparison,
        _sections=sections,
    )


def _both_feet(left: Result, right: Result) -> Result:
    findings = Findings(
        max(left.duration_s, right.duration_s),
        contacts=sorted(left.contacts + right.contacts, key=lambda event: event.time_s),
        toe_offs=sorted(left.toe_offs + right.toe_offs, key=lambda event: event.time_s),
        strides=sorted(left.strides + right.strides, key=lambda stride: stride.start_s),
        turns=left.turns or right.turns,
    )
    bouts = find_bouts(findings)
    return replace(
        left,
        side=None,
        summary=summarise(findings, bouts),
        contacts=findings.contacts,
        toe_offs=findings.toe_offs,
        strides=findings.strides,
        bouts=bouts,
        turns=findings.turns,
        gaps_s=join_gaps(left.gaps_s + right.gaps_s),
        details={},
        _one_foot=False,
    )


def _name_warnings(results: list[Result]) -> list[str]:
    """A warning that is not true of every node says which it is about."""
    return list(
        dict.fromkeys(
            text
            if all(text in other.warnings for other in results)
            else f"{node_name(result).capitalize()}: {text}"
            for result in results
            for text in result.warnings
        )
    )
