"""The cards for the TUG, the timed walks and the two- and six-minute walks."""

from ambula.analysis.clinical.walk_test import WalkTest
from ambula.analysis.measurements import Tug
from ambula.analysis.report_sections import Measure
from ambula.analysis.results.result import Result
from ambula.placements import ENDURANCE_WALKS, WALK_TESTS
from ambula.report import text
from ambula.report.interpretation.card import Answer, Scale, Tone, known
from ambula.report.interpretation.reference_values import published_speed, published_tug_time
from ambula.report.interpretation.speed_bands import banded_speed
from ambula.words import count

TUG_SCREEN_S = 12.0
MEANING_OF_SCREEN = (
    f"The CDC’s STEADI screen takes {TUG_SCREEN_S:g} s or more from “go” as a risk of falling "
    "in older adults."
)
SHORTER_THAN_STOPWATCH = (
    "The moment of “go” is not known, so the time runs from the start of rising and is shorter than "
    "a stopwatch’s."
)

# Allows a second for the reaction to "go", and half of one for the sensor's error.
_NEAR_SCREEN_S = TUG_SCREEN_S - 1.5
_SPELLED = {120: "Two", 360: "Six"}


def task_name(task: str) -> str:
    if task in ENDURANCE_WALKS:
        return f"{_SPELLED[int(ENDURANCE_WALKS[task])]}-minute walk"
    return f"{WALK_TESTS[task]:g} m walk test" if task in WALK_TESTS else "Timed Up and Go"


def shown_tug_s(time_s: float) -> float:
    """Rounded to tenths, but never up to the 12 s threshold."""
    return round(time_s if round(time_s, 2) >= TUG_SCREEN_S else min(time_s, TUG_SCREEN_S - 0.1), 1)


def tug_time(tug: Tug) -> str:
    """The time from “go” where that is known, and otherwise from the start of rising."""
    return f"{shown_tug_s(tug.from_go_s or tug.total_s):.1f}"


def screen(time_s: float, is_from_go: bool) -> tuple[Tone, str]:
    if shown_tug_s(time_s) >= TUG_SCREEN_S:
        return "concern", f"{TUG_SCREEN_S:g} s or more: at risk of falling"
    if not is_from_go and shown_tug_s(time_s) >= _NEAR_SCREEN_S:
        return "caution", f"Close to {TUG_SCREEN_S:g} s: a stopwatch may show more"
    return "good", f"Under {TUG_SCREEN_S:g} s: not flagged by the screen"


def tug_answer(result: Result, tug: Tug) -> Answer:
    time_s, is_from_go = tug.from_go_s or tug.total_s, tug.from_go_s is not None
    tone, verdict = screen(time_s, is_from_go)
    times = text.listed([f"{tug_time(each)} s" for each in result.tugs])
    explanation = text.sentences(
        MEANING_OF_SCREEN,
        "The time runs from “go” until seated." if is_from_go else SHORTER_THAN_STOPWATCH,
        f"This is the first of {len(result.tugs)} tests, which took {times}." if result.tugs[1:] else "",
    )
    bands: dict[float, Tone] = {TUG_SCREEN_S: "good"}
    if not is_from_go:
        bands = {_NEAR_SCREEN_S: "good", TUG_SCREEN_S: "caution"}
    bands[max(20, 10 * (time_s // 10 + 1))] = "concern"
    summary = result.summary
    speed = (
        None if summary.speed_mps is None else text.with_interval(summary.speed_mps, summary.speed_error_mps)
    )
    measures = known(
        published_tug_time(result.subject),
        Measure("From the start of rising", shown_tug_s(tug.total_s) if is_from_go else None, "s", 1),
        Measure("Speed out", tug.speed_out_mps, "m/s", note="3 m, from standing to mid-turn"),
        Measure("Speed back", tug.speed_back_mps, "m/s", note="3 m, from mid-turn to the chair"),
        Measure("Gait speed", speed, "m/s", note="All strides, with the turns"),
        Measure("Cadence", summary.cadence_spm, "steps/min", 0),
        _share("Evenly timed steps", tug.consistent_step_share, 0, "Within 20 % of the mean step time"),
        _share("Fast side-to-side sway", tug.sway_over_60_dps_share, 1, "Of the walking, over 60 °/s"),
        Measure("Tries to rise", tug.rise_attempts if (tug.rise_attempts or 0) > 1 else None),
    )
    scale = Scale(time_s, bands, "s")
    return Answer(
        "Timed Up and Go", verdict, explanation, tone, tug_time(tug), "s", scale, tug.phases, measures
    )


def walk_test_answer(result: Result, test: WalkTest) -> Answer:
    title, distance = task_name(result.task or ""), f"{test.distance_m:g} m"
    step = f"One step more or less: {text.plus_minus(test.one_step_mps)}"
    timing = known(
        Measure("Time", test.total_s, "s", note="First heel strike to last"),
        Measure("Sensor’s own distance", test.sensor_distance_m, "m", 1),
        Measure("Cadence", result.summary.cadence_spm, "steps/min", 0, "With setting off and stopping"),
    )
    if test.steady_speed_mps is None:
        explanation = (
            "It includes setting off and stopping, so it reads slower than the steady speed that the usual "
            f"thresholds are for, and this sensor gives no steady speed. {step} m/s."
        )
        verdict = f"Timed speed: {distance} from standing to standing"
        return Answer(
            title, verdict, explanation, "plain", text.number(test.speed_mps), "m/s", measures=timing
        )
    timed = Measure("Timed speed", test.speed_mps, "m/s", note=f"{distance}, standing to standing. {step}")
    return banded_speed(
        title,
        test.steady_speed_mps,
        test.steady_speed_error_mps,
        "This is the steady speed, between setting off and slowing down.",
        known(timed, published_speed(result.subject), *timing),
    )


def endurance_answer(result: Result, test: WalkTest) -> Answer:
    if test.lengths is None or test.course_m is None:
        verdict = "Distance by the sensor’s strides"
        explanation = (
            "" if test.course_m else "With the course’s length given, the lengths are counted instead."
        )
    else:
        rest_m = max(test.distance_m - test.lengths * test.course_m, 0)
        verdict = f"{count(test.lengths, 'length')} of {test.course_m:g} m, and {rest_m:.0f} m more"
        explanation = (
            "The lengths are counted by the turns. Only the last part rests on the sensor’s strides."
        )
    rests = [
        f"{rest.end_s - rest.start_s:.0f} s at {text.minutes_and_seconds(round(rest.start_s - test.start_s))}"
        for rest in test.rests
    ]
    measures = known(
        Measure("Mean speed", test.speed_mps, "m/s", note="Over the whole time, with turns and rests"),
        Measure("Rests", len(rests), note=text.listed(rests)),
        Measure("Cadence", result.summary.cadence_spm, "steps/min", 0),
        *(
            Measure(f"Minute {minute}", speed_mps, "m/s")
            for minute, speed_mps in enumerate(test.speed_by_minute_mps, 1)
        ),
    )
    return Answer(
        task_name(result.task or ""),
        verdict,
        explanation,
        value=text.number(test.distance_m, 0),
        unit="m",
        measures=measures,
        interval=text.plus_minus(test.distance_error_m, 0),
    )


def _share(label: str, share: float | None, decimals: int, note: str) -> Measure:
    return Measure(label, None if share is None else 100 * share, "%", decimals, note)
