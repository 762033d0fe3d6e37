"""What flashing needs of a board's file system. Paths are relative to its root."""

from collections.abc import Sequence
from typing import Protocol


class Volume(Protocol):
    def describe(self) -> tuple[tuple[int, ...], str]:
        """The runtime's version, and the board that it was built for."""

    def mpy_format(self) -> int | None:
        """MicroPython's `sys.implementation._mpy`. None if the board is to get source."""

    def has_ulab(self) -> bool: ...

    def unique_id(self) -> bytes: ...

    def free_bytes(self) -> int: ...

    def digests(self, paths: Sequence[str]) -> dict[str, str]:
        """The SHA-256, in hexadecimal, of those that exist."""

    def read(self, path: str) -> bytes | None: ...

    def write(self, path: str, content: bytes) -> None:
        """Creates any missing folders."""

    def rename(self, old: str, new: str) -> None:
        """Replaces `new` if it exists."""

    def remove(self, path: str) -> None:
        """Also removes the folders that this leaves empty."""
