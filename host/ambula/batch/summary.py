"""A result as one row of a table, for `ambula analyze --summary` and `ambula study`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ambula.analysis.measurements import TUG_PHASES
from ambula.analysis.results.result import Result
from ambula.analysis.results.scope import count_falls, is_lone_sweep
from ambula.analysis.results.to_json import to_json
from ambula.batch import Outcome
from ambula.formats.spreadsheet import Cell, write_csv

SUMMARY_VERSION = 1

_PATTERN = (
    *("stance_time_s", "swing_time_s", "double_support_pct", "step_regularity", "stride_regularity"),
    *(f"harmonic_ratio_{axis}" for axis in ("vertical", "forward", "sideways")),
)


def _at(path: str) -> Callable[[Result], Cell]:
    """Reads `tug.total_s`, which is None without a `tug`."""

    def read(result: Result) -> Any:
        value = result
        for name in path.split("."):
            value = value and getattr(value, name)
        return value

    return read


def _of_summary(*names: str) -> dict[str, Callable[[Result], Cell]]:
    return {name: _at(f"summary.{name}") for name in names}


def _phase_s(name: str, result: Result) -> Cell:
    phases = result.tug.phases if result.tug else []
    return next((phase.end_s - phase.start_s for phase in phases if phase.name == name), None)


def _detail(name: str, result: Result) -> Cell:
    return result.details.get(name)


_FIRST_COLUMNS: dict[str, Callable[[Result], Cell]] = {
    "subject": _at("subject.code"),
    **{name: _at(name) for name in ("placement", "started_at", "duration_s")},
    "steps": lambda result: None if is_lone_sweep(result) else result.summary.steps,
    "walking_s": lambda result: None if is_lone_sweep(result) else result.summary.walking_s,
    **_of_summary("speed_mps", "straight_speed_mps", "cadence_spm", "stride_length_m"),
    **_of_summary("step_time_variability_pct", "step_time_asymmetry_pct"),
    "tug_s": _at("tug.total_s"),
    "walk_test_speed_mps": _at("walk_test.speed_mps"),
    "falls": count_falls,
    "simulated": lambda result: "yes" if result.simulated else "no",
    "warnings": lambda result: " ".join(result.warnings),
}
_LATER_COLUMNS: dict[str, Callable[[Result], Cell]] = {
    **{name: _at(name) for name in ("side", "task")},
    **{name: _at(f"subject.{name}") for name in ("height_m", "age_years", "sex", "walking_aid")},
    **_of_summary("speed_error_mps", "stride_time_variability_pct"),
    **{f"tug_{name}_s": partial(_phase_s, name) for name in TUG_PHASES},
    "tug_from_go_s": _at("tug.from_go_s"),
    "walk_test_distance_m": _at("walk_test.distance_m"),
    "walk_test_steady_speed_mps": _at("walk_test.steady_speed_mps"),
    **{name: partial(_detail, name) for name in _PATTERN},
    "doubts": lambda result: " ".join(dict.fromkeys(doubt.code for doubt in result.doubts)),
    "doubt_texts": lambda result: " ".join(doubt.text for doubt in result.doubts),
}
# The released columns. They keep their positions, and identify a file as one of Ambula's.
FIRST_HEADER = ("file", *_FIRST_COLUMNS, "error", "version")
SUMMARY_HEADER = (*FIRST_HEADER, *_LATER_COLUMNS)


def summary_cells(result: Result) -> dict[str, Cell]:
    return {name: to_json(read(result)) for name, read in (_FIRST_COLUMNS | _LATER_COLUMNS).items()}


def one_foot_of(pair: Result, side: str) -> Result:
    """For the row of one file of a pair: that foot's own figures, and those that take both feet."""
    foot = next((node for node in pair.nodes if node.side == side), None)
    if foot is None:
        return replace(pair, side=side)
    summary = replace(
        foot.summary,
        step_time_variability_pct=pair.summary.step_time_variability_pct,
        step_time_asymmetry_pct=pair.summary.step_time_asymmetry_pct,
    )
    return replace(pair, side=side, summary=summary, details=foot.details)


def write_summary(path: Path, outcomes: Sequence[Outcome]) -> None:
    rows = []
    for outcome in outcomes:
        cells = summary_cells(outcome.result) if outcome.result else {}
        cells |= {"file": str(outcome.path), "error": outcome.error, "version": SUMMARY_VERSION}
        rows.append([cells.get(name) for name in SUMMARY_HEADER])
    path.parent.mkdir(parents=True, exist_ok=True)
    write_csv(path, SUMMARY_HEADER, rows)
