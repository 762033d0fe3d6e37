"""What a physiotherapist reads first. docs/report.md gives the source of each threshold."""

from dataclasses import dataclass, field
from typing import Literal

from ambula.analysis.findings import Phase, Tug
from ambula.analysis.result import Result, node_name
from ambula.analysis.sections import Measure
from ambula.analysis.walk_test import WalkTest
from ambula.placements import WALK_TESTS
from ambula.report import text
from ambula.words import count

SLOW_MPS = 0.6
USUAL_MPS = 1.0
TUG_SCREEN_S = 12.0
SMALL_CHANGE_MPS = 0.05
SUBSTANTIAL_CHANGE_MPS = 0.10

MEANING_OF_SCREEN = (
    f"The CDC’s STEADI screen takes {TUG_SCREEN_S:g} s or more as a risk of falling in older adults."
)
MEANING_OF_CHANGE = (
    f"A change of {SMALL_CHANGE_MPS:.2f} m/s is small but meaningful, "
    f"and {SUBSTANTIAL_CHANGE_MPS:.2f} m/s is substantial."
)

_MOST_LISTED = 12
# The trunk feels the two heels with different delays.
_TRUNK_ASYMMETRY_NOISE_PCT = 10
# Past these, the recording is of moving about and not of a walk test.
_MOST_TEST_BOUTS = 4
_MOST_TEST_TURNING_SHARE = 1 / 3

Tone = Literal["good", "caution", "concern", "plain"]


@dataclass(frozen=True)
class Scale:
    """A value on a ruler from 0, whose bands are each given by their upper end."""

    value: float
    bands: dict[float, Tone]
    unit: str


@dataclass(frozen=True)
class Answer:
    title: str
    verdict: str
    explanation: str = ""
    tone: Tone = "plain"
    value: str = ""
    unit: str = ""
    scale: Scale | None = None
    phases: list[Phase] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)


def answers(result: Result) -> list[Answer]:
    """The most urgent first."""
    found = [_falls(result)] if result.falls else []
    if result.tug is not None:
        return [*found, _tug(result, result.tug)]
    if result.walk_test is not None:
        return [*found, _walk_test(result, result.walk_test)]
    if result.task is not None:
        reason = "The notes on data quality say why." if result.warnings else ""
        found.append(Answer(task_name(result.task), "No complete test was found", reason, "caution"))
    if "sweep" in result.details and not result.bouts:
        return [*found, _sweep(result.details["sweep"]["angle_deg"])]
    return [*found, _walking(result)]


def task_name(task: str) -> str:
    return f"{WALK_TESTS[task]:g} m walk test" if task in WALK_TESTS else "Timed Up and Go"


def gait_speed_mps(result: Result) -> float | None:
    """The speed that is shown: outside the turns in a test or a walk, and of all strides in moving about."""
    straight_mps = result.summary.straight_speed_mps
    is_test = result.tug is not None or not _is_moving_about(result)
    return straight_mps if is_test and straight_mps is not None else result.summary.speed_mps


def tug_time(tug: Tug) -> str:
    """In tenths, but never rounded up to the screen's limit."""
    passes = tug.total_s < TUG_SCREEN_S
    return f"{min(tug.total_s, TUG_SCREEN_S - 0.1) if passes else tug.total_s:.1f}"


def _falls(result: Result) -> Answer:
    times = _listed([text.moment(result, fall.time_s) for fall in result.falls])
    return Answer(
        "Falls",
        count(len(result.falls), "possible fall"),
        f"At {times}. Ask the wearer: a dropped sensor can look the same.",
        "concern",
    )


def _tug(result: Result, tug: Tug) -> Answer:
    at_risk = tug.total_s >= TUG_SCREEN_S
    explanation = (
        f"{MEANING_OF_SCREEN} "
        "The time runs from the start of rising until seated, so it leaves out the reaction to “go”."
    )
    if len(result.tugs) > 1:
        times = _listed([f"{tug_time(each)} s" for each in result.tugs])
        explanation += f" This is the first of {len(result.tugs)} tests, which took {times}."
    return Answer(
        "Timed Up and Go",
        f"{TUG_SCREEN_S:g} s or more: at risk of falling"
        if at_risk
        else f"Under {TUG_SCREEN_S:g} s: not flagged by the screen",
        explanation,
        "concern" if at_risk else "good",
        tug_time(tug),
        "s",
        Scale(tug.total_s, {TUG_SCREEN_S: "good", max(30, 10 * (tug.total_s // 10 + 1)): "concern"}, "s"),
        tug.phases,
        _known(
            Measure("Speed out", tug.speed_out_mps, "m/s", note="3 m, from standing to mid-turn"),
            Measure("Speed back", tug.speed_back_mps, "m/s", note="3 m, from mid-turn to the chair"),
            Measure("Gait speed", result.summary.straight_speed_mps, "m/s", note="Strides outside the turns"),
            Measure("Cadence", result.summary.cadence_spm, "steps/min", 0),
            _consistency(tug),
            _sway(tug),
            Measure("Tries to rise", tug.rise_attempts if (tug.rise_attempts or 0) > 1 else None),
        ),
    )


def _consistency(tug: Tug) -> Measure:
    if tug.consistent_step_share is None:
        return Measure("Step timing", None)
    return Measure(
        "Step timing",
        "Consistent" if tug.steps_are_consistent else "Uneven",
        note=f"{100 * tug.consistent_step_share:.0f} % of steps within 20 % of the mean time",
    )


def _sway(tug: Tug) -> Measure:
    share = tug.sway_over_60_dps_share
    note = "" if share is None else f"Faster than 60 °/s for {100 * share:.1f} % of the walking"
    return Measure("Side-to-side sway", tug.sway and tug.sway.capitalize(), note=note)


def _walk_test(result: Result, test: WalkTest) -> Answer:
    title, distance = task_name(result.task or ""), f"{test.distance_m:g} m"
    measures = _known(
        Measure("Time", test.total_s, "s", note="First heel strike to last"),
        Measure("Sensor’s own speed", test.sensor_speed_mps, "m/s", note="Mean of the strides"),
        Measure("Sensor’s own distance", test.sensor_distance_m, "m", 1),
        Measure("Cadence", result.summary.cadence_spm, "steps/min", 0),
        Measure("One step more or less", f"±{test.one_step_mps:.2f}", "m/s", note="If an end was missed"),
    )
    if test.plausible is False:
        verdict = f"Doubtful: what was timed may not be a straight {distance}"
        explanation = (
            f"The speed is {distance} over the time, so it holds only if that was the walk. "
            "The notes on data quality say what speaks against it."
        )
        return Answer(
            title, verdict, explanation, "caution", text.number(test.speed_mps), "m/s", measures=measures
        )
    protocol = (
        f"This is {distance} over the time, from a standing start to a stop at the line. "
        "A test with a run-up and run-out gives a higher speed."
    )
    return _banded(title, test.speed_mps, protocol, measures)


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
    asymmetry_pct = summary.step_time_asymmetry_pct
    slower = "left" if (asymmetry_pct or 0) > 0 else "right"
    noise_pct = _TRUNK_ASYMMETRY_NOISE_PCT if result.placement == "lower-back" else 1
    others = [
        Measure("Stride length", summary.stride_length_m, "m"),
        Measure("Steps", summary.steps),
        Measure("Turns", len(result.turns) or None),
        Measure("Time walking", text.duration(summary.walking_s), note=count(len(result.bouts), "bout")),
        Measure("Step time variability", summary.step_time_variability_pct, "%", 1, "Lower is steadier"),
        Measure("Stride time variability", summary.stride_time_variability_pct, "%", 1, "Lower is steadier"),
        Measure(
            "Step time asymmetry",
            asymmetry_pct and abs(asymmetry_pct),
            "%",
            1,
            f"The {slower} step takes longer" if abs(asymmetry_pct or 0) >= noise_pct else "",
        ),
    ]
    if summary.speed_mps is not None:
        return _speed(summary.speed_mps, result, _known(cadence, *others, _other_speeds(result)))
    return Answer(
        "Cadence",
        "Gait speed was not measured",
        "This recording shows when each step was taken, but not how long it was.",
        value=text.number(summary.cadence_spm, 0),
        unit=cadence.unit,
        measures=_known(*others),
    )


def _other_speeds(result: Result) -> Measure:
    """With several sensors, the reader must know whose speed is shown, and whether the others agree."""
    others = [gait_speed_mps(node) for node in result.nodes if node.placement != result.placement]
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
    straight_mps = result.summary.straight_speed_mps
    if straight_mps is None or _is_moving_about(result):
        verdict = "The mean of all walking, with its stops and turns"
        explanation = (
            f"The thresholds of {SLOW_MPS} and {USUAL_MPS} m/s are for a straight walk at the usual pace, "
            "which is faster. To apply them, record such a walk by itself."
        )
        return Answer(
            "Gait speed", verdict, explanation, "plain", text.number(speed_mps), "m/s", measures=measures
        )
    turning = f"This is the straight walking alone. With the turns, the mean is {text.number(speed_mps)} m/s."
    return _banded("Gait speed", straight_mps, turning if result.turns else "", measures)


def _banded(title: str, speed_mps: float, remark: str, measures: list[Measure]) -> Answer:
    # The verdict goes by the figure that the reader sees.
    shown_mps = round(speed_mps, 2)
    tone: Tone
    if shown_mps < SLOW_MPS:
        tone, verdict = "concern", f"Very slow: under {SLOW_MPS} m/s"
        meaning = "Most older adults whose usual pace is this slow have difficulty walking 400 m."
    elif shown_mps < USUAL_MPS:
        tone, verdict = "caution", f"Slow: under {USUAL_MPS} m/s"
        meaning = "In older adults, such a usual pace goes with a higher risk of losing mobility."
    else:
        tone, verdict = "good", f"In the usual range: {USUAL_MPS} m/s or more"
        meaning = "In older adults, such a usual pace goes with a lower risk of losing mobility."
    explanation = " ".join(filter(None, (meaning, remark, MEANING_OF_CHANGE)))
    scale = Scale(shown_mps, {SLOW_MPS: "concern", USUAL_MPS: "caution", 2.0: "good"}, "m/s")
    return Answer(title, verdict, explanation, tone, text.number(speed_mps), "m/s", scale, measures=measures)


def _listed(items: list[str]) -> str:
    rest = f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return "; ".join(items[:_MOST_LISTED]) + rest


def _known(*measures: Measure) -> list[Measure]:
    return [measure for measure in measures if measure.value is not None]
