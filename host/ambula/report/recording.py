"""The report on one recording."""

import os
from pathlib import Path

from ambula.analysis.results.result import Result, other_warnings
from ambula.analysis.sampling.data_quality import join_gaps
from ambula.report import common_sections, text
from ambula.report.interpretation.answers import answers
from ambula.report.interpretation.clinical_tests import task_name
from ambula.report.rendering import write_page


def write_report(result: Result, path: str | os.PathLike[str], source_name: str | None = None) -> None:
    """Write one HTML file that needs nothing else. `source_name` is shown as the file that was analysed."""
    subject, task = result.subject, "tug" if result.tug else result.task
    facts = {
        "Subject": subject.code,
        "Age": subject.age_years and f"{int(subject.age_years)} years",
        "Sex": subject.sex and subject.sex.capitalize(),
        "Walking aid": subject.walking_aid,
        "Recorded": result.started_at and text.date(result.started_at),
        "Length": result.duration_s and text.duration(result.duration_s),
        "Worn": _time_worn(result),
        "Sensors" if result.nodes else "Sensor": text.sensors(result),
        "Height": subject.height_m and f"{subject.height_m:.2f} m",
        "Hip height": subject.hip_height_m and f"{subject.hip_height_m:.2f} m",
        "File": source_name,
    }
    write_page(
        Path(path),
        "report.html",
        title=f"{task_name(task) if task else 'Gait'} report",
        name=subject.code or source_name,
        facts=facts,
        simulated=any(part.simulated for part in (result, *result.nodes)),
        notes=subject.notes,
        answers=answers(result),
        sections=common_sections.sections(result),
        nodes=[(text.sensor(node), common_sections.sections(node)) for node in result.nodes],
        warnings=_warnings(result),
    )


def _time_worn(result: Result) -> str | None:
    """None if the sensor was worn throughout."""
    off_s = [(each.start_s, each.end_s) for each in result.activities if each.kind == "not_worn"]
    unworn_s = sum(end_s - start_s for start_s, end_s in join_gaps(off_s + result.gaps_s))
    return text.duration(max(result.duration_s - unworn_s, 0)) if off_s else None


def _warnings(result: Result) -> list[str]:
    """The result's warnings, and those of its nodes that it does not repeat."""
    return other_warnings(result) + [
        f"{text.sensor(node)}: {warning}"
        for node in result.nodes
        for warning in node.warnings
        if not any(warning in said for said in result.warnings)
    ]
