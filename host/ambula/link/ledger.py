"""Records whose data each node holds: an unfinished recording, and a log.

A node knows both only by number, so that nothing about the person is stored on it.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from ambula.formats.frames import JSON_FAULTS
from ambula.formats.recording.index import check_about
from ambula.link.keys import home_folder, write_privately

FORMAT = "ambula-ledger"
VERSION = 1

Kind = Literal["recording", "log"]


@dataclass(frozen=True)
class Entry:
    number: int
    # The header of the recording, with its subject.
    about: dict[str, Any]
    path: str
    # In hex. A node sends its description only once, and the samples cannot be read without it.
    run: str = ""
    description: str = ""


class Ledger:
    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder or home_folder() / "ledger"

    def find(self, node_id: str, kind: Kind) -> Entry | None:
        """An unreadable entry counts as none, and the data is then saved without a subject."""
        with suppress(OSError, *JSON_FAULTS):
            document = json.loads(self._path(node_id, kind).read_bytes())
            if document["version"] == VERSION:
                check_about(document["about"])
                run, description = (bytes.fromhex(document[key]).hex() for key in ("run", "description"))
                return Entry(
                    int(document["number"]), document["about"], str(document["path"]), run, description
                )
        return None

    def enter(self, node_id: str, kind: Kind, entry: Entry) -> None:
        write_privately(self._path(node_id, kind), {"format": FORMAT, "version": VERSION} | asdict(entry))

    def enter_recording(self, node_id: str, entry: Entry) -> None:
        """Lets the next recorder resume if this one crashes. A failure to write does not stop this one."""
        with suppress(OSError):
            self.enter(node_id, "recording", entry)

    def clear(self, node_id: str, kind: Kind) -> None:
        with suppress(OSError):
            self._path(node_id, kind).unlink()

    def _path(self, node_id: str, kind: Kind) -> Path:
        return self._folder / f"{node_id}-{kind}.json"
