"""Analyses one recording of a study, and keeps what the tables and the overview need of it."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

from ambula.analysis.results.result import ROW_TYPES, Result, with_doubt
from ambula.analysis.results.to_json import to_json
from ambula.batch import Job
from ambula.batch.study.cache import Cache
from ambula.batch.study.recordings import Recording
from ambula.batch.summary import one_foot_of, summary_cells
from ambula.placements import SIDES
from ambula.report.study import review
from ambula.signals import Doubt, Progress

# The lists of a result that become tables, each with its columns.
LISTS = {name: [each.name for each in fields(ROW_TYPES[name])] for name in ("bouts", "strides", "days")}


@dataclass(frozen=True, kw_only=True)
class StudyJob(Job):
    name: str
    subject: str
    fingerprint: str
    cache: Cache

    @classmethod
    def of(cls, recording: Recording, fingerprint: str, cache: Cache) -> Self:
        first, *others = recording.lines
        return cls(
            first.path,
            recording.options,
            cache.report(recording.name),
            others[0].path if others else None,
            name=recording.name,
            subject=first.labels["subject"],
            fingerprint=fingerprint,
            cache=cache,
        )

    def analyze(self, progress: Progress | None) -> Result:
        result = super().analyze(progress)
        stored = result.subject.code
        if stored and self.subject and _normalised_code(stored) != _normalised_code(self.subject):
            text = f"The manifest lists this file under {self.subject}, but it was recorded for {stored}."
            result = with_doubt(result, Doubt("other_subject", text))
        return replace(result, subject=replace(result.subject, code=self.subject or stored))

    def run(self, progress: Progress | None = None) -> Result:
        result = super().run(progress)
        by_line = [one_foot_of(result, side) for side in SIDES] if self.right else [result]
        parts: dict[str, Any] = {
            "review": asdict(review(result)),
            "summary": list(map(summary_cells, by_line)),
        }
        for name, columns in LISTS.items():
            parts[name] = [[to_json(getattr(row, each)) for each in columns] for row in getattr(result, name)]
        self.cache.save(self.name, self.fingerprint, parts)
        # These are in the cache now, and those of forty weeks would not fit in one process.
        return replace(result, contacts=[], toe_offs=[], strides=[], bouts=[], turns=[], nodes=[], details={})


def _normalised_code(code: str) -> str:
    """Ignores case and leading zeros, as a spreadsheet turns 007 into 7."""
    return code.casefold().strip().lstrip("0")
