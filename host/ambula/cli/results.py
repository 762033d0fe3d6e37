"""Results as the terminal shows them: one in the report's own words, or many in a table."""

from collections.abc import Sequence

from ambula.analysis.result import Result
from ambula.analysis.sections import Measure, Section, Table
from ambula.batch import Outcome
from ambula.cli.terminal import say, say_table
from ambula.report import overview, text
from ambula.report.answers import Answer, answers
from ambula.report.visits import Visit, cautions, changes

# Not every terminal, and no pipe on Windows, can encode the report's typography.
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'", "\N{NO-BREAK SPACE}": " "})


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
            [(text.moment(result, tug.start_s), f"{text.number(tug.total_s)} s") for tug in result.tugs],
        )
    for section in overview.summaries(result):
        for table in section.tables:
            _block(section.title, _table_rows(table))
    for node in result.nodes or [result]:
        for section in node._sections:
            show_measures(section, f"{text.sensor(node)}: " if result.nodes else "")
    _block("Warnings" if result.warnings else "No warnings.", [(warning,) for warning in result.warnings])


def show_measures(section: Section, prefix: str = "") -> None:
    if rows := _measure_rows(section.measures):
        _block(prefix + section.title, rows)


def show_outcomes(outcomes: Sequence[Outcome]) -> None:
    gait = ["Steps", "Speed m/s", "Straight m/s", "Steps/min", "Stride m"]
    rows = [["File", "Length", *gait, "TUG s", "Falls", "Warnings"]]
    for outcome in outcomes:
        cells = ["failed", *[""] * (len(rows[0]) - 2)]
        if result := outcome.result:
            cells = [
                text.duration(result.duration_s),
                text.number(result.summary.steps),
                text.number(result.summary.speed_mps),
                text.number(result.summary.straight_speed_mps),
                text.number(result.summary.cadence_spm, 0),
                text.number(result.summary.stride_length_m),
                text.number(result.tug.total_s if result.tug else None),
                text.number(len(result.falls)),
                text.number(len(result.warnings)),
            ]
        rows.append([str(outcome.path), *(cell.translate(_PLAIN) for cell in cells)])
    say_table(rows)
    say()
    say("Speed is the mean of all strides. Straight leaves out the turns, as a walk's report does.")
    if any(outcome.result and outcome.result.warnings for outcome in outcomes):
        say("To read the warnings, give --summary FILE.csv or analyse a file alone.")


def show_visits(visits: list[Visit]) -> None:
    rows = [["Visit", "Date", "Kind", "Speed m/s", "Change", "TUG s", "File"]]
    for visit in visits:
        started_at, (change, _) = visit.result.started_at, changes(visit, visits)
        changed = change and f"{text.number(change.speed_mps, signed=True)} {change.size}"
        cells = [
            str(visit.number),
            text.day(started_at) if started_at else text.UNKNOWN,
            visit.series,
            text.number(visit.speed_mps),
            changed.removesuffix(" none") if changed else text.UNKNOWN,
            text.number(visit.tug_s),
        ]
        rows.append([*(cell.translate(_PLAIN) for cell in cells), visit.file])
    say_table(rows)
    say()
    for caution in cautions(visits):
        say(caution)


def _show_answer(answer: Answer) -> None:
    value = f"{answer.value} {answer.unit}. " if answer.value else ""
    phases = [
        Measure(phase.name.replace("_", " ").capitalize(), phase.end_s - phase.start_s, "s")
        for phase in answer.phases
    ]
    # Without a figure, the explanation is all there is: when a fall was, or why nothing was found.
    why = [(answer.explanation,)] if answer.explanation and not answer.value else []
    _block(f"{answer.title}: {value}{answer.verdict}.", why or _measure_rows(phases + answer.measures))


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
    say_table([[cell.translate(_PLAIN) for cell in row] for row in rows], indent="  ")
