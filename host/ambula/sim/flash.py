"""A board's file system: whole sectors, erases that stall the processor, and power cuts."""

import errno
from collections.abc import Callable

SECTOR_BYTES = 4096
# The Pico W's 848 KiB, less the firmware's own files, as measured on littlefs. As source they leave 448.
PICO_W_FREE_BYTES = 532 * 1024
# littlefs keeps a file up to this size in its folder's own sector.
_INLINE_BYTES = 512
# Each change adds a page to the folder's sector, which is erased and compacted when it is full.
_CHANGES_A_COMPACTION = 14


class PowerCut(BaseException):
    """Not an Exception, as firmware cannot catch a loss of power."""


class Flash:
    def __init__(self, stall: Callable[[float], None], capacity_bytes: int = PICO_W_FREE_BYTES) -> None:
        self.capacity_bytes = capacity_bytes
        self.files: dict[str, bytes] = {}
        self.erase_s = 0.045
        self.writes = 0
        # That write keeps only this share of its data, as on FAT; littlefs would keep none.
        self.cut_at_write: int | None = None
        self.torn_share = 0.5
        self._stall = stall

    def names(self) -> list[str]:
        return list(self.files)

    def size(self, name: str) -> int:
        return len(self._content(name))

    def read(self, name: str, offset: int, count: int) -> bytes:
        return self._content(name)[offset : offset + count]

    def append(self, name: str, data: bytes | bytearray | memoryview) -> None:
        old = self.files.get(name, b"")
        if _sectors(len(old) + len(data)) - _sectors(len(old)) > self.free_bytes() // SECTOR_BYTES:
            raise OSError(errno.ENOSPC, "ENOSPC")
        if self._is_cut():
            self.files[name] = old + bytes(data[: int(len(data) * self.torn_share)])
            raise PowerCut
        self.files[name] = old + bytes(data)
        # Appending copies the file's last sector to a freshly erased one, and may go on into the next.
        size_bytes = len(self.files[name])
        self._erase(_sectors(size_bytes) - len(old) // SECTOR_BYTES if size_bytes > _INLINE_BYTES else 0)

    def rename(self, old: str, new: str) -> None:
        self._content(old)
        if self._is_cut():
            raise PowerCut
        self.files[new] = self.files.pop(old)
        self._erase(0)

    def remove(self, name: str) -> None:
        self._content(name)
        if self._is_cut():
            raise PowerCut
        del self.files[name]
        self._erase(0)

    def free_bytes(self) -> int:
        return self.capacity_bytes - SECTOR_BYTES * sum(_sectors(len(data)) for data in self.files.values())

    def _content(self, name: str) -> bytes:
        if name not in self.files:
            raise OSError(errno.ENOENT, "ENOENT")
        return self.files[name]

    def _erase(self, sectors: int) -> None:
        self._stall(self.erase_s * (sectors + (self.writes % _CHANGES_A_COMPACTION == 0)))

    def _is_cut(self) -> bool:
        self.writes += 1
        return self.writes == self.cut_at_write


def _sectors(size_bytes: int) -> int:
    return -(-size_bytes // SECTOR_BYTES)
