"""A person's files, which the app writes and every command reads. See docs/reference/stored-formats.md."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar

from ambula.errors import InputError
from ambula.formats.calibration import load_calibration
from ambula.formats.tables.hints import TableHints
from ambula.placements import TASKS, find_placement
from ambula.signals import Source, Subject, check_course

T = TypeVar("T")

VERSION = 1
PERSON_FILE = "person.json"
DETAILS_SUFFIX = ".details.json"

_MAX_FILE_BYTES = 100_000
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Person:
    subject: Subject
    # The day on which they were `subject.age_years` old.
    age_on: date
    # The name of a file in the same folder.
    calibration: str | None = None
    # A calibration from a simulated walk is applied only to simulated recordings.
    calibration_is_simulated: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.subject.code, str) and self.subject.code):
            raise InputError("Give the person a code, such as P-01.")
        if self.calibration is not None and Path(self.calibration).name != self.calibration:
            raise InputError("The calibration must be in the person's own folder.")

    def on(self, day: date) -> Subject:
        """The subject on that day, with the age adjusted by whole years."""
        if self.subject.age_years is None:
            return self.subject
        years = int((day - self.age_on).days / _DAYS_A_YEAR)
        try:
            return replace(self.subject, age_years=self.subject.age_years + years)
        except InputError:
            # A logger whose clock was never set.
            return self.subject


@dataclass(frozen=True)
class Details:
    """What the user entered about one file. It takes precedence over the file's own metadata."""

    subject: Subject = field(default_factory=Subject)
    placement: str | None = None
    task: str | None = None
    course_m: float | None = None
    # Only for a file that has no date.
    started_at: datetime | None = None
    hints: TableHints = field(default_factory=TableHints)

    def __post_init__(self) -> None:
        check_course(self.course_m)
        if self.placement is not None:
            find_placement(self.placement)
        if self.task not in (None, *TASKS):
            raise InputError(f"There is no test {self.task!r}. Choose one of: {', '.join(TASKS)}.")


def details_path(file: Path) -> Path:
    return file.parent / (file.name + DETAILS_SUFFIX)


def load_person(folder: Path) -> Person | None:
    def parse(values: dict[str, Any]) -> Person:
        subject, age_on = _known_fields(Subject, values["subject"]), date.fromisoformat(values["age_on"])
        return _known_fields(Person, values | {"subject": subject, "age_on": age_on})

    return load_document(folder / PERSON_FILE, "ambula-person", parse)


def save_person(folder: Path, person: Person) -> None:
    save_document(folder / PERSON_FILE, "ambula-person", asdict(person))


def load_details(file: Path) -> Details | None:
    def parse(values: dict[str, Any]) -> Details:
        nested = {
            "subject": _known_fields(Subject, values["subject"]),
            "started_at": values.get("started_at") and datetime.fromisoformat(values["started_at"]),
            "hints": _known_fields(TableHints, values.get("hints", {})),
        }
        return _known_fields(Details, values | nested)

    return load_document(details_path(file), "ambula-details", parse)


def save_details(file: Path, details: Details) -> None:
    save_document(details_path(file), "ambula-details", asdict(details))


def merged_hints(details: Details | None, given: TableHints | None) -> TableHints:
    """The hints that were given, completed by those in the file's details."""
    stated = {name: value for name, value in asdict(given or TableHints()).items() if value is not None}
    return replace(details.hints if details else TableHints(), **stated)


def apply_person_files(file: Path, details: Details | None, sources: list[Source]) -> None:
    """Applies the details, and the person's height and calibration, so that all their visits compare."""
    person = load_person(file.parent)
    for source in sources:
        if details:
            source.subject, source.task, source.course_m = details.subject, details.task, details.course_m
            source.started_at = source.started_at or details.started_at
            if details.placement and len(sources) == 1:
                source.placement = details.placement
        if person and source.subject.code == person.subject.code:
            _apply_person(person, file.parent, source)


def _apply_person(person: Person, folder: Path, source: Source) -> None:
    known = person.on(source.started_at.date() if source.started_at else person.age_on)
    sized = known if known.height_m else source.subject
    source.subject = replace(
        source.subject,
        height_m=sized.height_m,
        hip_height_m=sized.hip_height_m,
        age_years=known.age_years or source.subject.age_years,
        sex=known.sex or source.subject.sex,
    )
    if person.calibration and person.calibration_is_simulated == source.simulated:
        calibration = load_calibration(folder / person.calibration)
        is_unplaced_imu = source.placement is None and "imu" in source.tracks
        if calibration["node"] == ("lower-back" if is_unplaced_imu else source.placement):
            source.calibration = calibration


def load_document(path: Path, kind: str, parse: Callable[[dict[str, Any]], T]) -> T | None:
    """None if there is no such file, or it is another program's."""
    if not os.path.isfile(path):  # noqa: PTH113 (`Path.is_file` raises for a name that is too long)
        return None
    with path.open("rb") as file:
        content = file.read(_MAX_FILE_BYTES)
    if content and kind.encode() not in content.replace(b"\0", b""):
        return None
    try:
        values = json.loads(content)
        if values["version"] != VERSION:
            raise InputError(f"It is of version {values['version']}. Upgrade Ambula.")
        return parse(values)
    except InputError as error:
        raise InputError(f"{path} cannot be used. {error}") from error
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged. Mend it, or restore it from a copy.") from error


def save_document(path: Path, kind: str, values: dict[str, Any]) -> None:
    """Writes atomically: a power cut leaves either the old file or the new one."""
    document = {"format": kind, "version": VERSION, **values}
    unfinished = path.with_name(f".{path.name}.new")
    with unfinished.open("w", encoding="utf-8") as file:
        file.write(json.dumps(document, indent=2, default=lambda moment: moment.isoformat()) + "\n")
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


def _known_fields(kind: type[T], values: dict[str, Any]) -> T:
    """Ignores unknown keys, which a later release may add."""
    return kind(**{name: values[name] for name in signature(kind).parameters if name in values})
