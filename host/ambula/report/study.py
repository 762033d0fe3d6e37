"""The overview of a study: which recordings failed or need a look, and then all of them."""

from dataclasses import dataclass
from pathlib import Path

from ambula.analysis.gait.anthropometry import ASSUMED_HEIGHT_M
from ambula.report.rendering import write_page
from ambula.report.review import Review
from ambula.words import count


@dataclass(frozen=True)
class Entry:
    files: list[str]
    subject: str
    visit: str
    date: str
    # Either these two, of which the first is a path from the overview, or the error.
    report: str | None = None
    review: Review | None = None
    error: str | None = None

    @property
    def status(self) -> str:
        if self.review is None:
            return "failed"
        return "check" if self.review.reasons else "ok"


def write_overview(path: Path, manifest_name: str, entries: list[Entry], remarks: list[str]) -> None:
    reviews = [entry.review for entry in entries if entry.review]
    if without := sum(review.lacks_height for review in reviews):
        remarks = [
            f"No height is known for {count(without, 'recording')}, so {ASSUMED_HEIGHT_M:.2f} m was assumed. "
            "Give it in a column called height_m.",
            *remarks,
        ]
    subjects = {entry.subject for entry in entries if entry.subject}
    write_page(
        path,
        "study.html",
        title="Study overview",
        name=manifest_name,
        facts={"Manifest": manifest_name, "Subjects": len(subjects), "Recordings": len(entries)},
        entries=entries,
        remarks=remarks,
        simulated=bool(reviews) and all(review.simulated for review in reviews),
    )
