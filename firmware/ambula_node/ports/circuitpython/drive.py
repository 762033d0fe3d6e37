"""The node's folder on the CIRCUITPY drive, which either a computer or the node may write, but never both.

The node borrows the drive for one write at a time, so a computer always finds it writable. While a computer
has it, erasures and empty files are noted in the chip's own memory, and carried out at the next write. So the
log can be started, ended and handed over on USB too. If the notes are lost, a log is handed over twice.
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

_NOTES_HEADER = "<4sHI"  # the mark, then the length and CRC-32 of the JSON that follows
_NOTES_HEADER_BYTES = const(10)
_NOTES_MARK = b"AMB1"  # the digit is the format's version


class Drive:
    def __init__(self, folder: "Files") -> None:
        self._folder = folder
        # For each name: True if it is to become an empty file, False if it is to go.
        self._notes = _load_notes()

    def names(self) -> list[str]:
        # Computers leave hidden files beside the node's.
        names = [name for name in self._folder.names() if name not in self._notes and name[0] != "."]
        return names + [name for name, exists in self._notes.items() if exists]

    def size(self, name: str) -> int:
        return 0 if self._notes.get(name) else self._folder.size(name)

    def read(self, name: str, offset: int, count: int) -> bytes:
        return b"" if self._notes.get(name) else self._folder.read(name, offset, count)

    def append(self, name: str, data: "Bytes") -> None:
        if _is_on_computer() and not data and name not in self.names():
            self._note({name: True})
        else:
            with self:
                self._folder.append(name, data)

    def rename(self, old: str, new: str) -> None:
        if _is_on_computer() and not self.size(old):
            self._note({old: False, new: True})
        else:
            with self:
                self._folder.rename(old, new)

    def remove(self, name: str) -> None:
        if _is_on_computer():
            self._note({name: False})
        else:
            with self:
                self._folder.remove(name)

    def free_bytes(self) -> int:
        with self:
            return self._folder.free_bytes()

    def __enter__(self) -> None:
        """Borrow the drive, and carry out the notes."""
        if _is_on_computer():
            raise OSError("a computer has its drive. It logs once it runs on its battery or a charger.")
        try:
            storage.remount("/", readonly=False)
        except RuntimeError:
            # A computer that fell asleep still holds the drive's lock, and only a restart frees it.
            microcontroller.reset()
        try:
            self._settle()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        storage.remount("/", readonly=True)

    def _settle(self) -> None:
        if not self._notes:
            return
        on_drive = self._folder.names()
        for name, exists in self._notes.items():
            if name in on_drive:
                self._folder.remove(name)
            if exists:
                self._folder.append(name, b"")
        # Before anything else is written: a new file may take a name that is noted here.
        self._keep({})

    def _note(self, changes: dict[str, bool]) -> None:
        notes = dict(self._notes)
        notes.update(changes)
        on_drive = self._folder.names()
        self._keep({name: exists for name, exists in notes.items() if exists or name in on_drive})

    def _keep(self, notes: dict[str, bool]) -> None:
        text = json.dumps(notes).encode()
        record = struct.pack(_NOTES_HEADER, _NOTES_MARK, len(text), crc32(text)) + text
        if microcontroller.nvm is None or len(record) > len(microcontroller.nvm):
            raise OSError("a computer has its drive. Unplug it, and use Bluetooth.")
        microcontroller.nvm[: len(record)] = record
        self._notes = notes


def _is_on_computer() -> bool:
    return supervisor.runtime.usb_connected


def _load_notes() -> dict[str, bool]:
    notes: dict[str, bool] = {}
    memory = microcontroller.nvm
    if memory is not None:
        mark, length, check = struct.unpack(_NOTES_HEADER, memory[:_NOTES_HEADER_BYTES])
        if mark == _NOTES_MARK:
            text = bytes(memory[_NOTES_HEADER_BYTES : _NOTES_HEADER_BYTES + length])
            if crc32(text) == check:
                notes = json.loads(text.decode())
    return notes
