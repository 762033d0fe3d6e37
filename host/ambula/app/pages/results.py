"""The rows of a person's list of results, one for each file."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ambula.analysis.results.result import Result
from ambula.app.analyses import Analysis
from ambula.app.clinic import Clinic
from ambula.app.data_folder import PersonFolder
from ambula.app.recordings import HOME_LOG
from ambula.report.interpretation.answers import answers
from ambula.report.interpretation.card import Answer
from ambula.report.interpretation.clinical_tests import task_name


@dataclass
class Row:
    analysis: Analysis
    # None while it is analysed, if that failed, or if it is not known to be this person's.
    result: Result | None
    problem: str | None

    @classmethod
    def of(cls, analysis: Analysis, person: PersonFolder) -> "Row":
        result = analysis.result
        if result and (code := result.subject.code) != person.code:
            whose = f"is of {code}" if code else "does not say whose it is"
            return cls(analysis, None, f"This file {whose}. Confirm or correct that in its details.")
        return cls(analysis, result, analysis.error)

    @property
    def is_pending(self) -> bool:
        return self.result is None and self.problem is None

    @property
    def title(self) -> str:
        if self.result is None:
            return self.analysis.path.name
        if self.result.task:
            return task_name(self.result.task)
        if self.analysis.path.stem.endswith(HOME_LOG):
            return "Home log"
        return "Daily life" if self.result.days else "Walk" if self.result.bouts else "Recording"

    @property
    def when(self) -> datetime | None:
        return self.result.started_at if self.result else None

    @cached_property
    def answers(self) -> list[Answer]:
        return answers(self.result) if self.result else []


def rows_of(clinic: Clinic, person: PersonFolder) -> list[Row]:
    """The newest first. A file that is still being recorded is left out."""
    running = clinic.running
    paths = [path for path in reversed(person.files()) if not (running and path == running.path)]
    rows = [Row.of(clinic.analyses.of(path), person) for path in paths]
    return sorted(rows, key=lambda row: -(row.when.timestamp() if row.when else float("inf")))
