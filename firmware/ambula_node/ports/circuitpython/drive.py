"""The node's folder on the CIRCUITPY drive, which either a computer or the node may write, but never both.

The node remounts the drive for one write at a time, so a computer always finds it writable. While a computer
has it, removals and new empty files go to a journal in the chip's non-volatile memory, which is replayed at
the next write. So a log can be started, ended and uploaded on USB too. A lost journal repeats an upload.
"""

import json
import struct
from binascii import crc32

import microcontroller
import storage
import supervisor

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes, Files

_JOURNAL_HEADER = "<4sHI"  # the magic number, then the length and CRC-32 of the JSON that follows
_JOURNAL_HEADER_BYTES = const(10)
_JOURNAL_MAGIC = b"AMB1"  # the digit is the format's version


class Drive:
    def __init__(self, folder: "Files") -> None:
        self._folder = folder
        # For each name: True if it is to become an empty file, False if it is to go.
        self._journal = _load_journal()

    def names(self) -> list[str]:
        # Computers leave hidden files beside the node's.
        names = [name for name in self._folder.names() if name not in self._journal and name[0] != "."]
        return names + [name for name, exists in self._journal.items() if exists]

    def size(self, name: str) -> int:
        return 0 if self._journal.get(name) else self._folder.size(name)

    def read(self, name: str, offset: int, count: int) -> bytes:
        return b"" if self._journal.get(name) else self._folder.read(name, offset, count)

    def append(self, name: str, data: "Bytes") -> None:
        if _is_on_computer() and not data and name not in self.names():
            self._defer({name: True})
        else:
            with self:
                self._folder.append(name, data)

    def rename(self, old: str, new: str) -> None:
        if _is_on_computer() and not self.size(old):
            self._defer({old: False, new: True})
        else:
            with self:
                self._folder.rename(old, new)

    def remove(self, name: str) -> None:
        if _is_on_computer():
            self._defer({name: False})
        else:
            with self:
                self._folder.remove(name)

    def free_bytes(self) -> int:
        with self:
            return self._folder.free_bytes()

    def __enter__(self) -> None:
        """Make the drive writable, and replay the journal."""
        if _is_on_computer():
            raise OSError("a computer has its drive. It logs once it runs on its battery or a charger.")
        try:
            storage.remount("/", readonly=False)
        except RuntimeError:
            # A computer that fell asleep still holds the drive's lock, and only a restart frees it.
            microcontroller.reset()
        try:
            self._replay()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        storage.remount("/", readonly=True)

    def _replay(self) -> None:
        if not self._journal:
            return
        on_drive = self._folder.names()
        for name, exists in self._journal.items():
            if name in on_drive:
                self._folder.remove(name)
            if exists:
                self._folder.append(name, b"")
        # Before anything else is written: a new file may take a name that is in the journal.
        self._save({})

    def _defer(self, changes: dict[str, bool]) -> None:
        journal = dict(self._journal)
        journal.update(changes)
        on_drive = self._folder.names()
        self._save({name: exists for name, exists in journal.items() if exists or name in on_drive})

    def _save(self, journal: dict[str, bool]) -> None:
        text = json.dumps(journal).encode()
        record = struct.pack(_JOURNAL_HEADER, _JOURNAL_MAGIC, len(text), crc32(text)) + text
        if microcontroller.nvm is None or len(record) > len(microcontroller.nvm):
            raise OSError("a computer has its drive. Unplug it, and use Bluetooth.")
        microcontroller.nvm[: len(record)] = record
        self._journal = journal


def _is_on_computer() -> bool:
    return supervisor.runtime.usb_connected


def _load_journal() -> dict[str, bool]:
    journal: dict[str, bool] = {}
    memory = microcontroller.nvm
    if memory is not None:
        magic, length, check = struct.unpack(_JOURNAL_HEADER, memory[:_JOURNAL_HEADER_BYTES])
        if magic == _JOURNAL_MAGIC:
            text = bytes(memory[_JOURNAL_HEADER_BYTES : _JOURNAL_HEADER_BYTES + length])
            if crc32(text) == check:
                journal = json.loads(text.decode())
    return journal
