"""The overview of a study: which recordings failed or need a look, and then all of them."""

from dataclasses import dataclass
from pathlib import Path

from ambula.analysis.gait.anthropometry import ASSUMED_HEIGHT_M
from ambula.analysis.results.result import Result, other_warnings
from ambula.report import text
from ambula.report.interpretation.answers import answers
from ambula.report.interpretation.clinical_tests import task_name
from ambula.report.rendering import write_page
from ambula.words import count

# A test with a larger share of gaps needs a look. In a recording of days, gaps are nights and charging.
_MOST_GAP_SHARE = 0.1


@dataclass(frozen=True)
class Review:
    """One recording's line in the overview. It holds only text, so it can be cached without the result."""

    sensors: str
    # The clinical test, if there was one, and its figure.
    test: str
    test_figure: str
    speed: str
    steps: str
    reasons: list[str]
    warnings: list[str]
    simulated: bool
    lacks_height: bool


@dataclass(frozen=True)
class Entry:
    files: list[str]
    subject: str
    visit: str
    date: str
    # A recording has a report (a path relative to the overview) and a review, or else an error.
    report: str | None = None
    review: Review | None = None
    error: str | None = None

    @property
    def status(self) -> str:
        if self.review is None:
            return "failed"
        return "check" if self.review.reasons else "ok"


def review(result: Result) -> Review:
    headline, summary, subject = answers(result)[-1], result.summary, result.subject
    return Review(
        sensors=text.sensors(result),
        test=headline.title if result.task else "",
        test_figure=f"{headline.value} {headline.unit}" if result.tug or result.walk_test else "",
        speed=text.with_interval(summary.speed_mps, summary.speed_error_mps),
        steps=text.number(summary.steps),
        reasons=_reasons(result),
        warnings=other_warnings(result),
        simulated=result.simulated,
        lacks_height=result.placement in ("lower-back", "thighs")
        and not (subject.height_m or subject.hip_height_m),
    )


def _reasons(result: Result) -> list[str]:
    reasons = [doubt.text for doubt in result.doubts]
    if result.falls:
        reasons.append(f"It holds {count(len(result.falls), 'possible fall')}.")
    if result.task and not (result.tug or result.walk_test):
        reasons.append(f"{task_name(result.task)}: No complete test was found.")
    elif not result.bouts:
        reasons.append("No walking was found.")
    if len(result.tugs) > 1:
        reasons.append(f"It holds {len(result.tugs)} tests, and the tables give only the first.")
    if result.walk_test and result.walk_test.plausible is False:
        reasons.append("What was timed is probably not the walk test.")
    gaps_s = sum(end_s - start_s for start_s, end_s in result.gaps_s)
    if not result.days and gaps_s > _MOST_GAP_SHARE * result.duration_s:
        reasons.append(f"Nothing was measured in {100 * gaps_s / result.duration_s:.0f} % of the time.")
    return reasons


def write_overview(path: Path, manifest_name: str, entries: list[Entry], remarks: list[str]) -> None:
    reviews = [entry.review for entry in entries if entry.review]
    if without := sum(review.lacks_height for review in reviews):
        remarks = [
            f"No height is known for {count(without, 'recording')}, so {ASSUMED_HEIGHT_M:.2f} m was assumed. "
            "Give it in a column called height_m.",
            *remarks,
        ]
    subjects = {entry.subject for entry in entries if entry.subject}
    write_page(
        path,
        "study.html",
        title="Study overview",
        name=manifest_name,
        facts={"Manifest": manifest_name, "Subjects": len(subjects), "Recordings": len(entries)},
        entries=entries,
        remarks=remarks,
        simulated=bool(reviews) and all(review.simulated for review in reviews),
    )
