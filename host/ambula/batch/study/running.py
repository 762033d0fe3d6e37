"""Brings a study's folder up to date with its manifest."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from ambula.batch import run_all
from ambula.batch.study.cache import Cache, fingerprint
from ambula.batch.study.job import StudyJob
from ambula.batch.study.manifest import Manifest
from ambula.batch.study.recordings import Names, Recording, find_recordings
from ambula.signals import Progress


@dataclass
class Study:
    manifest: Manifest
    cache: Cache
    # In the order of the manifest.
    recordings: list[Recording] = field(default_factory=list)
    # By the recording's name.
    errors: dict[str, str] = field(default_factory=dict)
    unchanged: int = 0


def run_study(
    manifest: Manifest, folder: Path, check_report: Callable[[Path], None], progress: Progress
) -> Study:
    """`check_report` is shown each report's path before it is written, and may raise."""
    study, names = Study(manifest, Cache(folder)), Names()
    _update(study, find_recordings(manifest.lines, names), check_report, progress)

    # One bad file must not cost the other foot its result.
    broken = [each for each in study.recordings if each.lines[1:] and each.name in study.errors]
    study.recordings = [
        each for each in study.recordings if not each.lines[1:] or each.name not in study.errors
    ]
    feet = [names.recording((line,), study.errors[pair.name]) for pair in broken for line in pair.lines]
    _update(study, feet, check_report, progress)

    study.recordings.sort(key=lambda recording: min(line.number for line in recording.lines))
    for name in set(study.cache.names()) - ({each.name for each in study.recordings} - study.errors.keys()):
        study.cache.forget(name)
    return study


def _update(
    study: Study, recordings: list[Recording], check_report: Callable[[Path], None], progress: Progress
) -> None:
    study.recordings += recordings
    study.errors |= {each.name: error for each in recordings if (error := each.lines[0].error)}
    usable = [each for each in recordings if each.name not in study.errors]
    with ThreadPoolExecutor() as pool:
        fingerprints = list(pool.map(fingerprint, usable))
    jobs = [
        StudyJob.of(recording, mark, study.cache)
        for recording, mark in zip(usable, fingerprints, strict=True)
        if not study.cache.is_current(recording.name, mark)
    ]
    study.unchanged += len(usable) - len(jobs)
    for job in jobs:
        check_report(study.cache.report(job.name))
    for job in jobs:
        study.cache.forget(job.name)
    for job, outcome in zip(jobs, run_all(jobs, progress), strict=True):
        if outcome.error:
            study.errors[job.name] = outcome.error
