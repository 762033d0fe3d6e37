"""A cache of each recording's results, so that a second run analyses only what changed."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ambula import __version__
from ambula.batch.study.recordings import Recording
from ambula.errors import InputError
from ambula.formats.person import PERSON_FILE, details_path, load_person
from ambula.formats.simulated_mark import MARK_FILE

# Part of every fingerprint, so that what is kept in another layout is made again.
_LAYOUT_VERSION = 1


@dataclass(frozen=True)
class Cache:
    folder: Path

    def report(self, name: str) -> Path:
        return self.folder / "reports" / f"{name}.html"

    def save(self, name: str, fingerprint: str, parts: dict[str, Any]) -> None:
        """The file appears whole or not at all. Each part has a line, to be read without the others."""
        path = self._path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        lines = [fingerprint, *(f"{key} {json.dumps(value)}" for key, value in parts.items())]
        unfinished = path.with_suffix(".new")
        unfinished.write_text("\n".join([*lines, fingerprint]), encoding="ascii")
        unfinished.replace(path)

    def load(self, name: str, part: str) -> Any:
        with self._path(name).open(encoding="ascii") as file:
            return next(json.loads(line[len(part) :]) for line in file if line.startswith(f"{part} "))

    def is_current(self, name: str, fingerprint: str) -> bool:
        with suppress(OSError):
            kept, mark = self._path(name).read_bytes(), fingerprint.encode()
            return kept.startswith(mark) and kept[1:].endswith(mark) and self.report(name).is_file()
        return False

    def names(self) -> list[str]:
        return [path.stem for path in self._path("any").parent.glob("*.txt")]

    def forget(self, name: str) -> None:
        """Removes a recording's cached results and its report."""
        if self._path(name).exists():
            self.report(name).unlink(missing_ok=True)
            self._path(name).unlink()

    def _path(self, name: str) -> Path:
        return self.folder / ".ambula-cache" / f"{name}.txt"


def fingerprint(recording: Recording) -> str:
    """A hash of everything that a result and its report depend on.

    Files are hashed by content: times change when a study is copied, and not when two files swap names.
    """
    options = dict(recording.options)
    paths = [each for line in recording.lines for each in (line.path, *_read_beside(line.path))]
    paths += filter(None, [options.pop("calibration", None)])
    labels = recording.lines[0].labels
    facts = [__version__, _LAYOUT_VERSION, labels["subject"], sorted(options.items())]
    contents = [content for path in paths for content in _contents(path)]
    return hashlib.sha256(ascii(facts + contents).encode()).hexdigest()


def _read_beside(path: Path) -> Iterator[Path]:
    yield from (details_path(path), path.parent / PERSON_FILE, path.parent / MARK_FILE)
    with suppress(InputError, OSError):
        if (person := load_person(path.parent)) and person.calibration:
            yield path.parent / person.calibration


def _contents(path: Path) -> Iterator[tuple[str, str]]:
    """Hashes a file, or a folder's files. An unreadable one is skipped here, and refused by the analysis."""
    with suppress(OSError):
        # A recording's folder is read two levels deep.
        for file in sorted([*path.glob("*"), *path.glob("*/*")]) if path.is_dir() else [path]:
            if file.is_file():
                with file.open("rb") as stream:
                    digest = hashlib.file_digest(stream, "sha256").hexdigest()
                yield file.relative_to(path.parent).as_posix(), digest
