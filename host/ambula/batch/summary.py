"""The table of `ambula analyze --summary`, with a row for each file."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ambula.analysis.plain import plain
from ambula.analysis.result import Result
from ambula.batch import Outcome
from ambula.formats.spreadsheet import Cell, write_csv

SUMMARY_VERSION = 1

_COLUMNS: dict[str, Callable[[Result], Cell]] = {
    "subject": lambda result: result.subject.code,
    "placement": lambda result: result.placement,
    "started_at": lambda result: plain(result.started_at),
    "duration_s": lambda result: result.duration_s,
    "steps": lambda result: result.summary.steps,
    "walking_s": lambda result: result.summary.walking_s,
    "speed_mps": lambda result: result.summary.speed_mps,
    "straight_speed_mps": lambda result: result.summary.straight_speed_mps,
    "cadence_spm": lambda result: result.summary.cadence_spm,
    "stride_length_m": lambda result: result.summary.stride_length_m,
    "step_time_variability_pct": lambda result: result.summary.step_time_variability_pct,
    "step_time_asymmetry_pct": lambda result: result.summary.step_time_asymmetry_pct,
    "tug_s": lambda result: result.tug.total_s if result.tug else None,
    "walk_test_speed_mps": lambda result: result.walk_test.speed_mps if result.walk_test else None,
    "falls": lambda result: len(result.falls),
    "simulated": lambda result: "yes" if result.simulated else "no",
    "warnings": lambda result: " ".join(result.warnings),
}
SUMMARY_HEADER = ("file", *_COLUMNS, "error", "version")


def write_summary(path: Path, outcomes: Sequence[Outcome]) -> None:
    rows = []
    for outcome in outcomes:
        cells = [value(outcome.result) if outcome.result else None for value in _COLUMNS.values()]
        rows.append([str(outcome.path), *plain(cells), outcome.error, SUMMARY_VERSION])
    path.parent.mkdir(parents=True, exist_ok=True)
    write_csv(path, SUMMARY_HEADER, rows)
