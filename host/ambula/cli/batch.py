"""Analyses many files on all cores. A file that fails is an outcome like any other."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ambula.analysis.result import Result
from ambula.errors import InputError
from ambula.formats.spreadsheet import Cell, write_csv
from ambula.pipeline import analyze
from ambula.signals import Progress

_MOST_WORKERS = 61  # Windows allows no more

SUMMARY_COLUMNS: dict[str, Callable[[Result], Cell]] = {
    "subject": lambda result: result.subject.code,
    "placement": lambda result: result.placement,
    "started_at": lambda result: (
        result.started_at.isoformat(timespec="seconds") if result.started_at else None
    ),
    "duration_s": lambda result: result.duration_s,
    "steps": lambda result: result.summary.steps,
    "walking_s": lambda result: result.summary.walking_s,
    "speed_mps": lambda result: result.summary.speed_mps,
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
SUMMARY_HEADER = ("file", *SUMMARY_COLUMNS, "error")


@dataclass(frozen=True)
class Job:
    path: Path
    # Keyword arguments of `ambula.analyze`.
    options: dict[str, Any]
    report: Path | None = None

    def run(self, progress: Progress | None = None) -> Result:
        result = analyze(self.path, **self.options, progress=progress)
        if self.report:
            # Matplotlib takes longer to import than most files take to analyse.
            from ambula.report import write_report

            write_report(result, self.report, source_name=self.path.name)
        return result


@dataclass(frozen=True)
class Outcome:
    path: Path
    result: Result | None = None
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"file": str(self.path)} | (self.result.to_dict() if self.result else {"error": self.error})


def run_all(jobs: Sequence[Job], progress: Progress) -> list[Outcome]:
    """In the order of the jobs."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = ProcessPoolExecutor(min(cores, len(jobs), _MOST_WORKERS))
    try:
        futures = [pool.submit(_attempt, job) for job in jobs]
        for done, _ in enumerate(as_completed(futures), 1):
            progress(done / len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return [_collect(job, future) for job, future in zip(jobs, futures, strict=True)]


def write_summary(path: Path, outcomes: Sequence[Outcome]) -> None:
    rows = []
    for outcome in outcomes:
        cells = [value(outcome.result) if outcome.result else None for value in SUMMARY_COLUMNS.values()]
        rounded = [round(float(cell), 4) if isinstance(cell, float) else cell for cell in cells]
        rows.append([str(outcome.path), *rounded, outcome.error])
    path.parent.mkdir(parents=True, exist_ok=True)
    write_csv(path, SUMMARY_HEADER, rows)


def _attempt(job: Job) -> Outcome:
    try:
        # The plots' data is large, and of no use once the report is written.
        return Outcome(job.path, replace(job.run(), _sections=[]))
    except (InputError, OSError) as error:
        return Outcome(job.path, error=str(error))
    except Exception as error:
        return Outcome(job.path, error=f"Ambula failed with {error!r}. Analyse this file alone to see where.")


def _collect(job: Job, future: Future[Outcome]) -> Outcome:
    """A worker that is killed takes the whole pool with it, so the jobs left get one each."""
    if not isinstance(future.exception(), BrokenProcessPool):
        return future.result()
    with ProcessPoolExecutor(1) as pool:
        try:
            return pool.submit(_attempt, job).result()
        except BrokenProcessPool:
            return Outcome(job.path, error="The analysis was killed. Free some memory, or split the file.")
