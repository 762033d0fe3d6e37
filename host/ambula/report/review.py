"""A result as one line of a study's overview, with the reasons why someone should look at it."""

from dataclasses import dataclass

from ambula.analysis.results.result import Result, other_warnings
from ambula.report import text
from ambula.report.interpretation.answers import answers
from ambula.words import count

# In a test, more than this is seldom lost by chance. Over days, gaps are nights and charging.
_MOST_GAP_SHARE = 0.1


@dataclass(frozen=True)
class Review:
    """Text alone, so that it can be kept without the result."""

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


def review(result: Result) -> Review:
    headline, summary, subject = answers(result)[-1], result.summary, result.subject
    error = "" if summary.speed_error_mps is None else f" ± {text.number(summary.speed_error_mps)}"
    return Review(
        sensors=text.sensors(result),
        test=headline.title if result.task else "",
        test_figure=f"{headline.value} {headline.unit}" if result.tug or result.walk_test else "",
        speed=text.number(summary.speed_mps) + error,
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
        reasons.append(f"No complete test was found for the task {result.task}.")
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
