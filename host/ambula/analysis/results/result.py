"""The one result type, and its plain form for JSON."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from ambula.analysis.clinical.walk_test import WalkTest
from ambula.analysis.gait.bouts import Bout, find_bouts
from ambula.analysis.gait.daily import Day, summarise_days
from ambula.analysis.gait.summary import Summary, summarise
from ambula.analysis.measurements import Activity, Fall, FootEvent, Measurements, Options, Stride, Tug, Turn
from ambula.analysis.report_sections import Section
from ambula.analysis.results import display
from ambula.analysis.results.data_frames import data_frame
from ambula.analysis.results.to_json import public_fields, to_json, to_json_in_place
from ambula.analysis.sampling.data_quality import Gap
from ambula.errors import InputError
from ambula.placements import worn_name
from ambula.signals import Doubt, Source, Subject

RESULT_VERSION = 1

# The lists that make a flat table, each with the type of its rows.
ROW_TYPES: dict[str, type] = {
    "strides": Stride,
    "bouts": Bout,
    "contacts": FootEvent,
    "toe_offs": FootEvent,
    "turns": Turn,
    "falls": Fall,
    "activities": Activity,
    "days": Day,
}


@dataclass(frozen=True, repr=False)
class Result:
    """What was measured. Times are seconds from the first sample; what is unknown is None."""

    placement: str
    side: str | None
    task: str | None
    subject: Subject
    started_at: datetime | None
    simulated: bool
    duration_s: float
    summary: Summary
    contacts: list[FootEvent]
    toe_offs: list[FootEvent]
    strides: list[Stride]
    bouts: list[Bout]
    turns: list[Turn]
    falls: list[Fall]
    tug: Tug | None
    tugs: list[Tug]
    gaps_s: list[Gap]
    details: dict[str, Any]
    warnings: list[str]
    doubts: list[Doubt] = field(default_factory=list)
    activities: list[Activity] = field(default_factory=list)
    days: list[Day] = field(default_factory=list)
    walk_test: WalkTest | None = None
    # With several nodes in one recording: each node's own result, and how they compare.
    nodes: list["Result"] = field(default_factory=list)
    comparison: dict[str, Any] | None = None
    _sections: list[Section] = field(default_factory=list, compare=False)
    _one_foot: bool = field(default=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The same as `ambula analyze --json` prints."""
        return {key: to_json(value) for key, value in top_level(self).items()}

    def to_frame(self, name: str = "strides", library: str = "pandas") -> Any:
        """`strides`, `bouts`, `contacts` or another list, for `pandas`, `polars` or as `numpy` arrays."""
        if name not in ROW_TYPES:
            raise InputError(f"There is no table {name!r}. Choose one of: {', '.join(ROW_TYPES)}.")
        return data_frame(ROW_TYPES[name], getattr(self, name), library)

    def __repr__(self) -> str:
        return display.one_line(self, other_warnings(self))

    def _repr_html_(self) -> str:
        return display.html(self, other_warnings(self), tuple(ROW_TYPES))


def node_name(result: Result) -> str:
    return worn_name(result.placement, result.side)


def other_warnings(result: Result) -> list[str]:
    """Those that do not repeat a doubt."""
    doubted = {doubt.text for doubt in result.doubts}
    return [warning for warning in result.warnings if warning not in doubted]


def with_doubt(result: Result, doubt: Doubt) -> Result:
    return replace(result, doubts=[doubt, *result.doubts], warnings=[doubt.text, *result.warnings])


def top_level(result: Result) -> dict[str, Any]:
    """The keys of `to_dict`, with values that are not yet plain."""
    return {"version": RESULT_VERSION, **public_fields(result)}


def build_result(placement: str, source: Source, options: Options, measurements: Measurements) -> Result:
    bouts = find_bouts(measurements)
    doubts = list(dict.fromkeys(source.doubts + measurements.doubts))
    return Result(
        placement=placement,
        side=source.side,
        task=options.task,
        subject=replace(source.subject, height_m=options.height_m, hip_height_m=options.hip_height_m),
        started_at=source.started_at,
        simulated=source.simulated,
        duration_s=measurements.duration_s,
        summary=summarise(measurements, bouts),
        contacts=measurements.contacts,
        toe_offs=measurements.toe_offs,
        strides=measurements.strides,
        bouts=bouts,
        turns=measurements.turns,
        falls=measurements.falls,
        tug=measurements.tugs[0] if measurements.tugs else None,
        tugs=measurements.tugs,
        gaps_s=measurements.gaps_s,
        # A program that shows only the warnings must not miss a doubt.
        warnings=list(
            dict.fromkeys([*(doubt.text for doubt in doubts), *source.warnings, *measurements.warnings])
        ),
        doubts=doubts,
        activities=measurements.activities,
        days=summarise_days(source, measurements, bouts),
        # Last, as it changes the measurements.
        details=to_json_in_place(measurements.details),
        _sections=measurements.sections,
        _one_foot=measurements.one_foot,
    )
