"""Analyses many files in parallel. A file that fails gives an error, and does not stop the others."""

import os
from collections.abc import Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ambula.analysis.results.result import Result
from ambula.errors import InputError
from ambula.pipeline import analyze
from ambula.pipeline.pair import Pair
from ambula.signals import Progress

_MOST_WORKERS = 61  # Windows allows no more


@dataclass(frozen=True)
class Job:
    path: Path
    # Keyword arguments of `ambula.analyze`.
    options: dict[str, Any]
    report: Path | None = None
    # The right foot's file, where `path` is the left foot's.
    right: Path | None = None

    @property
    def given(self) -> Path | Pair:
        return Pair(self.path, self.right) if self.right else self.path

    def run(self, progress: Progress | None = None) -> Result:
        result = self.analyze(progress)
        if self.report:
            # Matplotlib takes longer to import than most files take to analyse.
            from ambula.report.recording import write_report

            write_report(result, self.report, source_name=self.given.name)
        return result

    def analyze(self, progress: Progress | None) -> Result:
        return analyze(self.given, **self.options, progress=progress)


@dataclass(frozen=True)
class Outcome:
    path: Path
    result: Result | None = None
    error: str | None = None


def run_all(jobs: Sequence[Job], progress: Progress) -> list[Outcome]:
    """Returns the outcomes in the order of the jobs."""
    if not jobs:
        return []
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    pool = ProcessPoolExecutor(min(cores, len(jobs), _MOST_WORKERS))
    try:
        futures = [pool.submit(_attempt, job) for job in jobs]
        for done, _ in enumerate(as_completed(futures), 1):
            progress(done / len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return [_collect(job, future) for job, future in zip(jobs, futures, strict=True)]


def _attempt(job: Job) -> Outcome:
    try:
        # The plots' data is large, and of no use once the report is written.
        return Outcome(job.path, replace(job.run(), _sections=[]))
    except (InputError, OSError) as error:
        return Outcome(job.path, error=str(error))
    except Exception as error:
        return Outcome(job.path, error=f"Ambula failed with {error!r}. Analyse this file alone to see where.")


def _collect(job: Job, future: Future[Outcome]) -> Outcome:
    """A killed worker breaks the whole pool, so each remaining job is retried in a pool of its own."""
    if not isinstance(future.exception(), BrokenProcessPool):
        return future.result()
    with ProcessPoolExecutor(1) as pool:
        try:
            return pool.submit(_attempt, job).result()
        except BrokenProcessPool:
            return Outcome(job.path, error="The analysis was killed. Free some memory, or split the file.")
