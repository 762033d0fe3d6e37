"""The folder in which the app keeps everything. Nothing here replaces or deletes a user's file.

A name from the browser is only ever compared with those in a listing, and never joined to a path.
"""

import os
import re
import threading
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import count
from pathlib import Path

from ambula.batch.visits import visit_paths
from ambula.errors import InputError
from ambula.formats.person import (
    DETAILS_SUFFIX,
    Person,
    details_path,
    load_document,
    load_person,
    save_document,
    save_person,
)
from ambula.signals import Subject

MAX_CODE_LENGTH = 40

_MAX_NAME_LENGTH = 60
_DEVICE_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)
# Held from checking that a name is free until it is taken.
_NAMING = threading.RLock()


class MissingError(LookupError):
    """The address names something that is not in the folder."""


@dataclass(frozen=True)
class PersonFolder:
    path: Path
    person: Person

    @property
    def code(self) -> str:
        return self.person.subject.code or ""

    @property
    def subject(self) -> Subject:
        return self.person.on(date.today())

    def files(self) -> list[Path]:
        """The files that `ambula trend` would take as visits."""
        visits, _ = visit_paths([self.path], [])
        return [path for path in _data_files(self.path) if path in visits]

    def file(self, name: str) -> Path:
        return _named(self.files(), name)

    def save(self, changed: Person) -> None:
        save_person(self.path, changed)


class DataFolder:
    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Name a folder for --data.")
        self.path = path.absolute()
        self.inbox = self.path / "inbox"
        # For the short test recordings made when a log starts, which are not visits.
        self.log_checks = self.path / "log-checks"
        self._people = self.path / "people"
        self._people.mkdir(parents=True, exist_ok=True)

    def people(self) -> tuple[list[PersonFolder], list[str]]:
        """The people in order of their codes, and an error message for each folder that cannot be read."""
        people, problems = [], []
        for path in _entries(self._people):
            try:
                if person := load_person(path):
                    people.append(PersonFolder(path, person))
            except (InputError, OSError) as error:
                problems.append(str(error))
        return sorted(people, key=lambda person: _natural_order(person.code)), problems

    def person(self, folder_name: str) -> PersonFolder:
        path = _named(_entries(self._people), folder_name)
        if person := load_person(path):
            return PersonFolder(path, person)
        raise MissingError

    def person_with_code(self, code: str) -> PersonFolder | None:
        wanted = code.strip().casefold()
        return next((person for person in self.people()[0] if person.code.casefold() == wanted), None)

    def add_person(self, subject: Subject) -> PersonFolder:
        code = (subject.code or "").strip()
        person = Person(replace(subject, code=code, notes=None), date.today())
        if len(code) > MAX_CODE_LENGTH or not code.isprintable():
            raise InputError(f"A code has at most {MAX_CODE_LENGTH} characters, all of them visible.")
        name = re.sub(r"[^\w-]+", "_", code)
        with _NAMING:
            if self.person_with_code(code):
                raise InputError(f"There is already a person with the code {code}. Choose another.")
            path = unused_path(self._people / (f"{name}_" if _DEVICE_ON_WINDOWS.fullmatch(name) else name))
            path.mkdir()
            save_person(path, person)
        return PersonFolder(path, person)

    def waiting_files(self) -> list[Path]:
        """Uploads that belong to nobody yet."""
        return _data_files(self.inbox)

    def waiting_file(self, name: str) -> Path:
        return _named(self.waiting_files(), name)

    def move_to_removed(self, path: Path) -> None:
        """Moves a file or a person's folder to `removed`, from where it can be restored by hand."""
        move(path, self.path / "removed" / path.parent.name / path.name)

    @property
    def phone_page(self) -> str | None:
        return load_document(self.path / "app.json", "ambula-app", lambda values: str(values["phone_page"]))

    def set_phone_page(self, url: str) -> None:
        save_document(self.path / "app.json", "ambula-app", {"phone_page": url})


def timestamped_path(folder: Path, name: str) -> Path:
    """An unused path, made of the time and the end of `name`, that is valid on any file system."""
    safe = re.sub(r"[^\w.-]+", "_", name.replace("\\", "/").rpartition("/")[2])
    safe = safe[-_MAX_NAME_LENGTH:].strip("._").replace(DETAILS_SUFFIX, ".json")
    return unused_path(folder / f"{datetime.now():%Y%m%d-%H%M%S}-{safe or 'file'}")


def unused_path(path: Path) -> Path:
    stem, dot, suffixes = path.name.partition(".")
    paths = (path.with_name(f"{stem}-{number}{dot}{suffixes}") if number > 1 else path for number in count(1))
    return next(each for each in paths if not (os.path.lexists(each) or details_path(each).exists()))


def move(path: Path, wanted: Path) -> Path:
    """Moves a file together with its details. It is renamed if the name is taken."""
    with _NAMING:
        wanted.parent.mkdir(parents=True, exist_ok=True)
        target = path.rename(unused_path(wanted))
        if details_path(path).exists():
            details_path(path).rename(details_path(target))
    return target


def _entries(folder: Path) -> list[Path]:
    """Leaves out symbolic links, which could lead out of the folder."""
    return sorted(path for path in folder.glob("[!.]*") if not path.is_symlink())


def _data_files(folder: Path) -> list[Path]:
    return [path for path in _entries(folder) if path.is_file() and not path.name.endswith(DETAILS_SUFFIX)]


def _named(paths: list[Path], name: str) -> Path:
    for path in paths:
        if path.name == name:
            return path
    raise MissingError


def _natural_order(code: str) -> str:
    """P-2 comes before P-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(MAX_CODE_LENGTH), code.casefold())
