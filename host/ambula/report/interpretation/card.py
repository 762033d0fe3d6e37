"""One card at the top of a report: a figure, its interpretation and the supporting measures."""

from dataclasses import dataclass, field
from typing import Literal

from ambula.analysis.measurements import Phase
from ambula.analysis.report_sections import Measure

Tone = Literal["good", "caution", "concern", "plain"]


@dataclass(frozen=True)
class Scale:
    """A value and its error on a coloured bar that starts at 0. Each band is given by its upper limit."""

    value: float
    bands: dict[float, Tone]
    unit: str
    error: float | None = None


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
    # The 95 % interval of the value, as in "± 0.12".
    interval: str = ""
    doubts: list[str] = field(default_factory=list)
    # Says so if the method has been checked on simulated signals alone.
    evidence: str = ""


def known(*measures: Measure | None) -> list[Measure]:
    return [measure for measure in measures if measure and measure.value is not None]
