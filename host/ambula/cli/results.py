"""Results as the terminal shows them: one in full, or many in a table."""

from collections.abc import Sequence

from ambula.analysis.findings import Tug
from ambula.analysis.result import Result
from ambula.analysis.walk_test import WalkTest
from ambula.cli.batch import Outcome
from ambula.cli.terminal import say, say_table

_UNKNOWN = "-"
_TUG = "Timed Up and Go"


def show_result(result: Result, name: str) -> None:
    facts = [
        ", ".join(map(_sensor, result.nodes or [result])),
        _duration(result.duration_s),
        result.started_at and f"{result.started_at:%Y-%m-%d %H:%M}",
        result.subject.code and f"subject {result.subject.code}",
        result.simulated and "simulated",
    ]
    say(f"{name}: {', '.join(fact for fact in facts if fact)}")
    if result.subject.notes:
        say(f"Notes: {result.subject.notes}")
    if result.falls:
        _block("Possible falls", [("At", f"{fall.time_s:.1f} s") for fall in result.falls])
    for number, tug in enumerate(result.tugs, 1):
        _block(_TUG + (f" {number}" if len(result.tugs) > 1 else ""), _tug_rows(tug))
    if result.task == "tug" and not result.tugs:
        _block("No complete Timed Up and Go was found.", [])
    if test := result.walk_test:
        _block(f"{test.distance_m:g} m walk test, from standing to standing", _walk_test_rows(test))
    for node in result.nodes or [result]:
        _show_walking(node, f" ({_sensor(node)})" if result.nodes else "")
    _show_days(result)
    _block("Warnings" if result.warnings else "No warnings.", [(warning,) for warning in result.warnings])


def show_outcomes(outcomes: Sequence[Outcome]) -> None:
    rows = [["File", "Length", "Steps", "Speed m/s", "Steps/min", "Stride m", "TUG s", "Falls", "Warnings"]]
    for outcome in outcomes:
        cells = ["failed", *[""] * (len(rows[0]) - 2)]
        if result := outcome.result:
            cells = [
                _duration(result.duration_s),
                str(result.summary.steps),
                _number(result.summary.speed_mps, 2),
                _number(result.summary.cadence_spm, 0),
                _number(result.summary.stride_length_m, 2),
                _number(result.tug.total_s if result.tug else None, 2),
                str(len(result.falls)),
                str(len(result.warnings)),
            ]
        rows.append([str(outcome.path), *cells])
    say_table(rows)
    if any(outcome.result and outcome.result.warnings for outcome in outcomes):
        say()
        say("To read the warnings, give --summary FILE.csv or analyse a file alone.")


def _show_walking(result: Result, which: str) -> None:
    summary = result.summary
    rows = [
        ("Gait speed", _number(summary.speed_mps, 2, "m/s")),
        ("Cadence", _number(summary.cadence_spm, 0, "steps/min")),
        ("Stride length", _number(summary.stride_length_m, 2, "m")),
        ("Steps", f"{summary.steps:,}"),
        ("Time walking", _duration(summary.walking_s)),
        ("Bouts", f"{len(result.bouts):,}"),
        ("Turns", _number(len(result.turns) or None, 0)),
        ("Step time variability", _number(summary.step_time_variability_pct, 1, "%")),
        ("Stride time variability", _number(summary.stride_time_variability_pct, 1, "%")),
        ("Step time, left minus right", _number(summary.step_time_asymmetry_pct, 1, "%")),
    ]
    if result.bouts:
        _block(f"Walking{which}", rows)
    else:
        _block(f"No walking was found{which}.", [])
    for section in result._sections:
        measures = [(m.label, _number(m.value, m.decimals, m.unit)) for m in section.measures]
        if measures and not section.title.startswith(_TUG):
            _block(section.title + which, measures)


def _tug_rows(tug: Tug) -> list[tuple[str, str]]:
    screen = "12 s or more: at risk of falling" if tug.takes_12_s_or_more else "under the 12 s screen"
    return [
        ("Total time", f"{tug.total_s:.2f} s ({screen})"),
        *((f"  {p.name.replace('_', ' ')}", f"{p.end_s - p.start_s:.2f} s") for p in tug.phases),
        ("Speed out", _number(tug.speed_out_mps, 2, "m/s")),
        ("Speed back", _number(tug.speed_back_mps, 2, "m/s")),
        ("Step timing", {True: "consistent", False: "uneven", None: _UNKNOWN}[tug.steps_are_consistent]),
        ("Sway", tug.sway or _UNKNOWN),
    ]


def _walk_test_rows(test: WalkTest) -> list[tuple[str, str]]:
    doubt = " (doubtful: see the warnings)" if test.plausible is False else ""
    return [
        ("Distance over time", f"{test.speed_mps:.2f} m/s{doubt}"),
        ("Time", f"{test.total_s:.2f} s, first heel strike to last"),
        ("One step more or less", f"{test.one_step_mps:.2f} m/s"),
        ("Sensor's own speed", _number(test.sensor_speed_mps, 2, "m/s")),
        ("Sensor's own distance", _number(test.sensor_distance_m, 1, "m")),
    ]


def _show_days(result: Result) -> None:
    rows = [
        (
            day.date or str(day.day),
            _duration(day.recorded_s),
            f"{day.steps:,}",
            _duration(day.walking_s),
            _number(day.typical_speed_mps, 2),
            _number(day.best_speed_mps, 2),
        )
        for day in result.days
    ]
    if rows:
        _block("Day by day", [("Day", "Recorded", "Steps", "Walking", "Typical m/s", "Best m/s"), *rows])


def _block(title: str, rows: Sequence[Sequence[str]]) -> None:
    say()
    say(title)
    say_table([row for row in rows if row[1:] != (_UNKNOWN,)], indent="  ")


def _sensor(result: Result) -> str:
    return f"{result.side or ''} {result.placement}".strip()


def _number(value: float | str | None, decimals: int, unit: str = "") -> str:
    if value is None or value != value:
        return _UNKNOWN
    return f"{value if isinstance(value, str) else format(value, f'z,.{decimals}f')} {unit}".strip()


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
