"""A file from a phone or a logger: into the inbox, and from there into a person's folder."""

import filecmp
import os
import secrets
import shutil
from collections.abc import AsyncIterator
from dataclasses import replace
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from ambula.app.data_folder import DataFolder, PersonFolder, move, timestamped_path
from ambula.errors import InputError
from ambula.formats.person import Details, load_details, save_details
from ambula.formats.tables.hints import TableHints
from ambula.placements import PLACEMENTS, TASKS
from ambula.signals import Subject
from ambula.sources import open_sources

# A week from a logger with a gyroscope takes under half of this.
MAX_UPLOAD_BYTES = 2_000_000_000
TOO_LARGE = f"The file is over {MAX_UPLOAD_BYTES / 1e9:g} GB. Compress it, or split it."
# Left free, so that an upload never stops a test from being recorded.
_SPARE_BYTES = 100_000_000


class TooLargeError(InputError):
    pass


async def receive(folder: DataFolder, name: str, size_bytes: int, chunks: AsyncIterator[bytes]) -> Path:
    """The file shows in the inbox only once it is whole. `size_bytes` is 0 where it is not known."""
    folder.inbox.mkdir(exist_ok=True)
    room_bytes = shutil.disk_usage(folder.inbox).free - _SPARE_BYTES
    _check_size(size_bytes, room_bytes)
    unfinished = folder.inbox / f".{secrets.token_hex(8)}.part"
    try:
        with unfinished.open("xb") as file:
            async for chunk in chunks:
                _check_size(file.tell() + len(chunk), room_bytes)
                await run_in_threadpool(file.write, chunk)
            if not file.tell():
                raise InputError("The file is empty. Save or export it again.")
            file.flush()
            await run_in_threadpool(os.fsync, file.fileno())
        return move(unfinished, timestamped_path(folder.inbox, name))
    finally:
        unfinished.unlink(missing_ok=True)


def _check_size(size_bytes: int, room_bytes: int) -> None:
    if size_bytes > MAX_UPLOAD_BYTES:
        raise TooLargeError(TOO_LARGE)
    if size_bytes > room_bytes:
        raise TooLargeError("The disk has too little room for this file. Free some space.")


def read_details(path: Path, hints: TableHints | None = None) -> Details:
    """The file's own metadata, overridden by any saved details. Raises `InputError` if it is unreadable."""
    try:
        source, *others = open_sources(path, hints)
    except InputError as error:
        raise InputError(str(error).replace(str(path), path.name)) from error
    return Details(
        source.subject,
        source.placement if source.placement in PLACEMENTS and not others else None,
        source.task if source.task in TASKS else None,
        source.course_m,
        source.started_at,
        (load_details(path) or Details()).hints,
    )


def file_if_unambiguous(folder: DataFolder, path: Path, dropped_on: PersonFolder | None) -> Path | None:
    """Files an upload whose person, placement and date are all known. Returns its new path, or None."""
    try:
        details = read_details(path)
        code = details.subject.code
        named = folder.person_with_code(code) if code else dropped_on
        if not (details.placement and details.started_at) or (dropped_on and named != dropped_on):
            return None
        return file_under(folder, path, named or folder.add_person(details.subject), details)
    except InputError:
        return None


def file_under(folder: DataFolder, path: Path, person: PersonFolder, details: Details) -> Path:
    """Moves a file to a person's folder. A duplicate is dropped, as it would count as another visit."""
    if path.parent == folder.inbox and (first := _find_duplicate(path, details.hints, person)):
        path.unlink()
        return first
    entered = details.subject
    if entered.code and entered.code.strip().casefold() != person.code.casefold():
        # Its height, age and sex are somebody else's.
        entered = Subject(notes=entered.notes, walking_aid=entered.walking_aid)
    subject = replace(
        entered, code=person.code, walking_aid=entered.walking_aid or person.subject.walking_aid
    )
    save_details(path, replace(details, subject=subject))
    return path if path.parent == person.path else move(path, person.path / path.name)


def _find_duplicate(path: Path, hints: TableHints, person: PersonFolder) -> Path | None:
    """An identical file is no duplicate if another sensor or trial is read from it."""
    for other in person.files():
        if filecmp.cmp(path, other, shallow=False):
            own = (load_details(other) or Details()).hints
            if (own.sensor, own.trial) == (hints.sensor, hints.trial):
                return other
    return None
