"""Chooses the headline of a result: the test's outcome, or else the gait speed, and any falls."""

from dataclasses import replace

from ambula.analysis.report_sections import Measure
from ambula.analysis.results.result import Result, node_name
from ambula.analysis.results.scope import is_lone_sweep
from ambula.placements import ENDURANCE_WALKS
from ambula.report import text
from ambula.report.interpretation.card import Answer, known
from ambula.report.interpretation.clinical_tests import (
    endurance_answer,
    task_name,
    tug_answer,
    walk_test_answer,
)
from ambula.report.interpretation.evidence import simulated_evidence
from ambula.report.interpretation.reference_values import published_speed
from ambula.report.interpretation.speed_bands import SLOW_MPS, USUAL_MPS, banded_speed
from ambula.words import count

# With more bouts or more turning than this, the recording is of daily activity and not of a straight walk.
_MOST_TEST_BOUTS = 4
_MOST_TEST_TURNING_SHARE = 1 / 3


def answers(result: Result) -> list[Answer]:
    """Returns the cards at the top of a report, the most urgent first. The last one is the headline."""
    found = [_falls(result)] if result.falls else []
    if result.task is not None and result.tug is None and result.walk_test is None:
        reason = "The notes on data quality say why." if result.warnings else ""
        found.append(Answer(task_name(result.task), "No complete test was found", reason, "caution"))
    headline = _headline(result)
    if headline.value:
        headline = replace(headline, evidence=simulated_evidence(result))
    return [*found, _doubted(headline, result) if result.doubts else headline]


def _headline(result: Result) -> Answer:
    if result.tug is not None:
        return tug_answer(result, result.tug)
    if result.walk_test is not None:
        answer = endurance_answer if result.task in ENDURANCE_WALKS else walk_test_answer
        return answer(result, result.walk_test)
    return _sweep(result.details["sweep"]["angle_deg"]) if is_lone_sweep(result) else _walking(result)


def _doubted(headline: Answer, result: Result) -> Answer:
    headline = replace(headline, doubts=[doubt.text for doubt in result.doubts], tone="plain", scale=None)
    if not headline.value:
        return headline
    return replace(headline, verdict="Doubtful: this figure may be wrong", explanation="")


def _falls(result: Result) -> Answer:
    times = text.listed([text.moment(result, fall.time_s) for fall in result.falls])
    return Answer(
        "Falls",
        count(len(result.falls), "possible fall"),
        f"At {times}. Ask the wearer: a dropped sensor can look the same.",
        "concern",
    )


def _sweep(angle_deg: float | None) -> Answer:
    title = "Angle between the thighs"
    if angle_deg is None:
        return Answer(title, "The sweep shows no angle", "The notes on data quality say why.")
    return Answer(title, "From one sweep, without a walk", value=text.number(angle_deg, 0), unit="degrees")


def _walking(result: Result) -> Answer:
    summary = result.summary
    if not result.bouts:
        return Answer(
            "Gait",
            "No walking was found",
            f"This recording of {text.duration(result.duration_s)} holds no complete stride. If the person "
            "did walk, check where the sensor was worn and read the notes on data quality.",
        )
    cadence = Measure("Cadence", summary.cadence_spm, "steps/min", 0)
    # Two feet have a table of their own for it.
    has_table = result.placement == "foot" and result.comparison and result.comparison["symmetry"]
    asymmetry_pct = None if has_table else summary.step_time_asymmetry_pct
    others = [
        Measure("Stride length", summary.stride_length_m, "m"),
        Measure("Steps", summary.steps),
        Measure("Turns", len(result.turns) or None),
        Measure("Time walking", text.duration(summary.walking_s), note=count(len(result.bouts), "bout")),
        Measure("Step time variability", summary.step_time_variability_pct, "%", 1, "Lower is steadier"),
        Measure("Stride time variability", summary.stride_time_variability_pct, "%", 1, "Lower is steadier"),
        # No sensor has been shown to name the side rightly in 95 % of walks: see docs/accuracy/change.md.
        Measure("Step time asymmetry", asymmetry_pct and abs(asymmetry_pct), "%", 1, "Lower is more even"),
    ]
    if summary.speed_mps is not None:
        return _speed(summary.speed_mps, result, known(cadence, *others, _other_speeds(result)))
    why = "This recording shows when each step was taken, but not how long it was."
    if any(activity.kind != "not_worn" for activity in result.activities):
        why = "Only level walking gets a speed. The activities are listed below."
    return Answer(
        "Cadence",
        "Gait speed was not measured",
        why,
        value=text.number(summary.cadence_spm, 0),
        unit=cadence.unit,
        measures=known(*others),
    )


def _other_speeds(result: Result) -> Measure:
    """With several sensors, the reader must know whose speed is shown, and whether the others agree."""
    others = [node.summary.speed_mps for node in result.nodes if node.placement != result.placement]
    known_mps = sorted(speed_mps for speed_mps in others if speed_mps is not None)
    ends = dict.fromkeys(map(text.number, known_mps[:1] + known_mps[-1:]))
    lead = "feet" if result.placement == "foot" and result.side is None else node_name(result)
    note = f"All else here is from the {lead}"
    return Measure("Speed by other sensors", " to ".join(ends) or None, "m/s", note=note)


def _is_moving_about(result: Result) -> bool:
    turning_s = sum(turn.end_s - turn.start_s for turn in result.turns)
    return (
        bool(result.days)
        or len(result.bouts) > _MOST_TEST_BOUTS
        or turning_s > _MOST_TEST_TURNING_SHARE * result.summary.walking_s
    )


def _speed(speed_mps: float, result: Result, measures: list[Measure]) -> Answer:
    error_mps, straight_mps = result.summary.speed_error_mps, result.summary.straight_speed_mps
    if straight_mps is None or _is_moving_about(result):
        return Answer(
            "Gait speed",
            "The mean of all walking, with its stops and turns",
            f"The thresholds of {SLOW_MPS} and {USUAL_MPS} m/s are for a straight walk at the usual pace, "
            "which is faster. To apply them, record such a walk by itself.",
            value=text.number(speed_mps),
            unit="m/s",
            measures=measures,
            interval=text.plus_minus(error_mps),
        )
    straight = Measure("Speed outside the turns", straight_mps if result.turns else None, "m/s")
    measures = known(straight, published_speed(result.subject), *measures)
    remark = "This is the mean of all strides, with the turns." if result.turns else ""
    return banded_speed("Gait speed", speed_mps, error_mps, remark, measures, straight_mps)
