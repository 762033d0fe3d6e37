"""Classifies a usual gait speed by the published thresholds of 0.6 and 1.0 m/s."""

from bisect import bisect_right

from ambula.analysis.report_sections import Measure
from ambula.report import text
from ambula.report.interpretation.card import Answer, Scale, Tone

SLOW_MPS = 0.6
USUAL_MPS = 1.0

_LIMITS_MPS = (SLOW_MPS, USUAL_MPS)
_BANDS: list[tuple[Tone, str, str]] = [
    (
        "concern",
        f"Very slow: under {SLOW_MPS} m/s",
        "Most older adults whose usual pace is this slow have difficulty walking 400 m.",
    ),
    (
        "caution",
        f"Slow: under {USUAL_MPS} m/s",
        "In older adults, such a usual pace goes with a higher risk of losing mobility.",
    ),
    (
        "good",
        f"In the usual range: {USUAL_MPS} m/s or more",
        "In older adults, such a usual pace goes with a lower risk of losing mobility.",
    ),
]


def banded_speed(
    title: str,
    speed_mps: float,
    error_mps: float | None,
    remark: str,
    measures: list[Measure],
    straight_mps: float | None = None,
) -> Answer:
    """`straight_mps` is the speed outside the turns, if the walk had any."""
    band = _band(speed_mps)
    tone, verdict, meaning = _BANDS[band]
    if straight_mps is not None and _band(straight_mps) > band:
        tone, verdict = "plain", f"Under {_LIMITS_MPS[band]} m/s with the turns, but not without them"
        meaning = "The thresholds are for a straight walk."
    scale = Scale(
        round(speed_mps, 2), {SLOW_MPS: "concern", USUAL_MPS: "caution", 2.0: "good"}, "m/s", error_mps
    )
    spanned = [str(limit) for limit in _LIMITS_MPS if abs(scale.value - limit) < round(error_mps or 0, 2)]
    unsure = (
        f"The interval includes {' and '.join(spanned)} m/s, so the band is not certain." if spanned else ""
    )
    return Answer(
        title,
        verdict,
        text.sentences(meaning, unsure, remark),
        tone,
        text.number(speed_mps),
        "m/s",
        scale,
        measures=measures,
        interval=text.plus_minus(error_mps),
    )


def _band(speed_mps: float) -> int:
    """Goes by the rounded speed, so that the band agrees with the figure that is shown."""
    return bisect_right(_LIMITS_MPS, round(speed_mps, 2))
