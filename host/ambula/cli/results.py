"""Prints results: one in full, in the report's wording, or many as a table."""

from collections.abc import Sequence

from ambula.analysis.report_sections import Measure, Section, Table
from ambula.analysis.results.result import Result, other_warnings
from ambula.analysis.results.scope import count_falls
from ambula.batch import Outcome
from ambula.cli.terminal import say, say_table
from ambula.report import common_sections, text
from ambula.report.interpretation.answers import answers
from ambula.report.interpretation.card import Answer
from ambula.report.interpretation.clinical_tests import tug_time
from ambula.report.trend.visits import Visit, cautions, changes

# Not every terminal, and no pipe on Windows, can encode the report's typography.
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "“": '"', "”": '"', "±": "+/-", "\N{NO-BREAK SPACE}": " "}
)


def show_result(result: Result, name: str) -> None:
    facts = [
        text.sensors(result).lower(),
        result.duration_s and text.duration(result.duration_s),
        result.started_at and text.date(result.started_at),
        result.subject.code and f"subject {result.subject.code}",
        result.simulated and "simulated",
    ]
    say(f"{name}: {', '.join(fact for fact in facts if fact)}")
    if result.subject.notes:
        say(f"Notes: {result.subject.notes}")
    for answer in answers(result):
        _show_answer(answer)
    if len(result.tugs) > 1:
        _block(
            "All tests",
            [(text.moment(result, tug.start_s), f"{tug_time(tug)} s") for tug in result.tugs],
        )
    for section in common_sections.summaries(result):
        for table in section.tables:
            _block(section.title, _table_rows(table))
    for node in result.nodes or [result]:
        for section in node._sections:
            show_measures(section, f"{text.sensor(node)}: " if result.nodes else "")
    warnings = other_warnings(result)
    none = "No other warnings." if result.doubts else "No warnings."
    _block("Warnings" if warnings else none, [(warning,) for warning in warnings])


def show_measures(section: Section, prefix: str = "") -> None:
    if rows := _measure_rows(section.measures):
        _block(prefix + section.title, rows)


def show_outcomes(outcomes: Sequence[Outcome]) -> None:
    gait = ["Steps", "Speed m/s", "Straight m/s", "Steps/min", "Stride m"]
    rows = [["File", "Length", *gait, "TUG s", "Falls", "Doubts", "Warnings"]]
    for outcome in outcomes:
        cells = ["failed", *[""] * (len(rows[0]) - 2)]
        if result := outcome.result:
            cells = [
                text.duration(result.duration_s),
                text.number(result.summary.steps),
                text.with_interval(result.summary.speed_mps, result.summary.speed_error_mps),
                text.number(result.summary.straight_speed_mps),
                text.number(result.summary.cadence_spm, 0),
                text.number(result.summary.stride_length_m),
                tug_time(result.tug) if result.tug else text.UNKNOWN,
                text.number(count_falls(result)),
                text.number(len(result.doubts)),
                text.number(len(other_warnings(result))),
            ]
        rows.append([str(outcome.path), *(cell.translate(_PLAIN) for cell in cells)])
    say_table(rows)
    say()
    say("Speed is the mean of all strides, with its 95 % interval. Straight leaves out the turns.")
    if any(outcome.result and outcome.result.warnings for outcome in outcomes):
        say("To read doubts and warnings, give --summary FILE.csv or analyse a file alone.")


def show_visits(visits: list[Visit]) -> None:
    rows = [["Visit", "Date", "Kind", "Speed m/s", "Change", "TUG s", "Files"]]
    for visit in visits:
        started_at, (change, _) = visit.result.started_at, changes(visit, visits)
        changed = change and text.sentences(
            text.number(change.speed_mps, signed=True),
            f"(within {text.plus_minus(change.detectable_mps)})" if change.size == "none" else change.size,
        )
        cells = [
            str(visit.number),
            text.day(started_at) if started_at else text.UNKNOWN,
            visit.series,
            text.number(visit.speed_mps),
            changed or text.UNKNOWN,
            text.number(visit.shown_tug_s, 1),
        ]
        rows.append([*(cell.translate(_PLAIN) for cell in cells), ", ".join(visit.files)])
    say_table(rows)
    say()
    for caution in cautions(visits):
        say(caution)


def _show_answer(answer: Answer) -> None:
    figure = text.sentences(
        answer.value, answer.interval, answer.unit, "(95 % interval)" if answer.interval else ""
    )
    phases = [
        Measure(phase.name.replace("_", " ").capitalize(), phase.end_s - phase.start_s, "s")
        for phase in answer.phases
    ]
    remarks = [*(f"Doubt: {doubt}" for doubt in answer.doubts), answer.explanation, answer.evidence]
    title = f"{answer.title}: {figure}. " if answer.value else f"{answer.title}: "
    _block(f"{title}{answer.verdict}.", [(remark,) for remark in remarks if remark])
    _rows(_measure_rows(phases + answer.measures))


def _measure_rows(measures: list[Measure]) -> list[tuple[str, ...]]:
    return [
        (measure.label, text.quantity(measure), measure.note)
        for measure in measures
        if measure.value is not None
    ]


def _table_rows(table: Table) -> list[list[str]]:
    return [table.header, *([text.number(cell, table.decimals) for cell in row] for row in table.rows)]


def _block(title: str, rows: Sequence[Sequence[str]]) -> None:
    say()
    say(title.translate(_PLAIN))
    _rows(rows)


def _rows(rows: Sequence[Sequence[str]]) -> None:
    say_table([[cell.translate(_PLAIN) for cell in row] for row in rows], indent="  ")
