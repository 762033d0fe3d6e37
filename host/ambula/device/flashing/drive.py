"""A CircuitPython board's file system, which the computer sees as the CIRCUITPY drive."""

import hashlib
import os
import re
import shutil
import string
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ambula.errors import DeviceError, InputError

# CircuitPython writes its version, the board's name and its unique id here at every start.
_BOOT_OUT = "boot_out.txt"
_MOUNTS = ("Volumes/CIRCUITPY*", "media/CIRCUITPY*", "media/*/CIRCUITPY*", "run/media/*/CIRCUITPY*")


def only_drive() -> Path:
    if os.name == "nt":
        folders = [Path(f"{letter}:/") for letter in string.ascii_uppercase]
    else:
        folders = [folder for pattern in _MOUNTS for folder in Path("/").glob(pattern)]
    drives = sorted(folder for folder in folders if os.access(folder / _BOOT_OUT, os.R_OK))
    if len(drives) > 1:
        raise InputError(f"There are several drives: {', '.join(map(str, drives))}. Name yours with --drive.")
    if not drives:
        raise DeviceError(
            "There is no CIRCUITPY drive. Mount it, or name it with --drive. A new board needs CircuitPython "
            "first: press reset twice, and copy the .uf2 file from circuitpython.org/downloads onto it."
        )
    return drives[0]


class Drive:
    def __init__(self, root: Path) -> None:
        self.root = root
        if not (root / _BOOT_OUT).is_file():
            raise InputError(f"{root} is not a CIRCUITPY drive, as it has no {_BOOT_OUT}. Check --drive.")
        self._boot_out = (root / _BOOT_OUT).read_text(encoding="utf-8", errors="replace")

    def describe(self) -> tuple[tuple[int, ...], str]:
        version, board = self._find(r"CircuitPython (\d+\.\d+\.\d+)"), self._find(r"Board ID: ?(\S+)")
        return tuple(map(int, version.split("."))), board

    def mpy_format(self) -> None:
        """CircuitPython has a format of its own."""

    def has_ulab(self) -> bool:
        return True

    def unique_id(self) -> bytes:
        return bytes.fromhex(self._find(r"UID: ?((?:[0-9A-Fa-f]{2})+)"))

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free

    def digests(self, paths: Sequence[str]) -> dict[str, str]:
        contents = {path: self.read(path) for path in paths}
        return {path: hashlib.sha256(data).hexdigest() for path, data in contents.items() if data is not None}

    def read(self, path: str) -> bytes | None:
        return (self.root / path).read_bytes() if (self.root / path).is_file() else None

    def write(self, path: str, content: bytes) -> None:
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        with (self.root / path).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
            if hasattr(os, "posix_fadvise"):
                # So that verifying reads the board, and not the computer's cache.
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def rename(self, old: str, new: str) -> None:
        (self.root / old).replace(self.root / new)

    def remove(self, path: str) -> None:
        (self.root / path).unlink()
        with suppress(OSError):
            for folder in Path(path).parents[:-1]:
                (self.root / folder).rmdir()

    def _find(self, pattern: str) -> str:
        if match := re.search(pattern, self._boot_out):
            return match[1]
        raise DeviceError(
            f"{self.root / _BOOT_OUT} does not give the board's version, name and id. "
            "Install CircuitPython 10 or later, and press reset."
        )
