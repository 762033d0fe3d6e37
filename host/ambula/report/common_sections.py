"""The report's sections that are common to all sensors: nodes, days, activities and bouts."""

from collections.abc import Callable

from ambula.analysis.measurements import Activity
from ambula.analysis.report_sections import Cell, Section, Table
from ambula.analysis.results.result import Result
from ambula.report import text
from ambula.report.interpretation.clinical_tests import tug_time

_MOST_BOUTS = 10

_NODE_ROWS: dict[str, Callable[[Result], str]] = {
    "Gait speed (m/s)": lambda node: text.with_interval(node.summary.speed_mps, node.summary.speed_error_mps),
    "Cadence (steps/min)": lambda node: text.number(node.summary.cadence_spm, 0),
    "Stride length (m)": lambda node: text.number(node.summary.stride_length_m),
    "Steps": lambda node: text.number(node.summary.steps),
    "Time walking": lambda node: text.duration(node.summary.walking_s),
    "Step time variability (%)": lambda node: text.number(node.summary.step_time_variability_pct, 1),
    "Stride time variability (%)": lambda node: text.number(node.summary.stride_time_variability_pct, 1),
    "Step time asymmetry (%)": lambda node: text.number(
        (pct := node.summary.step_time_asymmetry_pct) and abs(pct), 1
    ),
    "Timed Up and Go (s)": lambda node: tug_time(node.tug) if node.tug else text.UNKNOWN,
}


def sections(result: Result) -> list[Section]:
    """All sections between the headline cards and the notes on data quality."""
    own = [] if result.nodes else result._sections
    return [*summaries(result), *own, *filter(None, [_bouts(result)])]


def summaries(result: Result) -> list[Section]:
    """The tables that set nodes, days or activities side by side."""
    comparisons = result._sections if result.nodes else []
    return list(filter(None, [_side_by_side(result), *comparisons, _days(result), _activities(result)]))


def _side_by_side(result: Result) -> Section | None:
    if not result.nodes:
        return None
    cells = {label: list(map(show, result.nodes)) for label, show in _NODE_ROWS.items()}
    rows: list[list[Cell]] = [[label, *row] for label, row in cells.items() if set(row) != {text.UNKNOWN}]
    return Section("Sensors side by side", tables=[Table("", ["", *map(text.sensor, result.nodes)], rows)])


def _days(result: Result) -> Section | None:
    if not result.days:
        return None
    header = [
        "Day",
        "Recorded",
        "Worn",
        "Steps",
        "Walking",
        "Bouts over 10 / 30 / 60 s",
        "Typical speed (m/s)",
        "Best speed (m/s)",
    ]
    rows: list[list[Cell]] = [
        [
            "Undated period" if day.is_spell else day.date or f"Day {day.day}",
            text.duration(day.recorded_s),
            text.duration(day.worn_s),
            day.steps,
            text.duration(day.walking_s),
            f"{day.bouts_over_10s} / {day.bouts_over_30s} / {day.bouts_over_60s}",
            day.typical_speed_mps,
            day.best_speed_mps,
        ]
        for day in result.days
    ]
    return Section("Day by day", tables=[Table("", header, rows)])


def _activities(result: Result) -> Section | None:
    by_kind: dict[str, list[Activity]] = {}
    for activity in result.activities:
        by_kind.setdefault(activity.kind, []).append(activity)
    rows: list[list[Cell]] = [
        [
            kind.replace("_", " ").capitalize(),
            text.duration(sum(each.end_s - each.start_s for each in same_kind)),
            len(same_kind),
            text.moment(result, same_kind[0].start_s),
        ]
        for kind, same_kind in by_kind.items()
    ]
    table = Table("", ["Activity", "Total time", "Episodes", "First at"], rows)
    return Section("Not level walking", "No speed comes from this time.", tables=[table]) if rows else None


def _bouts(result: Result) -> Section | None:
    if len(result.bouts) < 2 or result.tugs:
        return None
    longest = sorted(result.bouts, key=lambda bout: bout.start_s - bout.end_s)[:_MOST_BOUTS]
    header = ["Began at", "Lasted", "Steps", "Speed (m/s)", "Cadence (steps/min)", "Stride (m)"]
    rows: list[list[Cell]] = [
        [
            text.moment(result, bout.start_s),
            text.duration(bout.end_s - bout.start_s),
            bout.steps,
            bout.speed_mps,
            text.number(bout.cadence_spm, 0),
            bout.stride_length_m,
        ]
        for bout in sorted(longest, key=lambda bout: bout.start_s)
    ]
    title = (
        "" if len(longest) == len(result.bouts) else f"The {len(longest)} longest of {len(result.bouts):,}"
    )
    return Section("Bouts of walking", tables=[Table(title, header, rows)])
