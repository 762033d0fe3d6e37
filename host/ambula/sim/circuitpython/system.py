"""CircuitPython's clocks, drive and restarts, as far as the firmware uses them."""

import errno
import os
import traceback
import zlib
from types import SimpleNamespace
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from ambula.sim.board import Board, restart
from ambula_node.settings import PATH

_TICKS_PERIOD = 1 << 29
_TICKS_AT_POWER_ON = _TICKS_PERIOD - 65536
_WRITING = ("append", "rename", "remove")
# Appending to a FAT file rewrites its data, the allocation table and the directory.
_MORE_ERASES = 2
_NVM_WRITE_S = 0.13
# Not simulated: about what the emulator finds to be left.
_FREE_HEAP_BYTES = 20 * 1024


class System:
    def __init__(self, board: Board, unique_id: bytes) -> None:
        self.is_read_only = True
        self._board, self._unique_id = board, unique_id

    def modules(self) -> dict[str, Any]:
        board = self._board
        return {
            "aesio": SimpleNamespace(AES=_Aes, MODE_ECB=1),
            "gc": SimpleNamespace(collect=lambda: None, mem_free=lambda: _FREE_HEAP_BYTES),
            "microcontroller": SimpleNamespace(
                cpu=SimpleNamespace(uid=bytearray(self._unique_id)),
                delay_us=lambda us: board.spend(us / 1e6),
                nvm=_Nvm(board),
                reset=restart,
                watchdog=SimpleNamespace(timeout=0, mode=None, feed=lambda: None),
            ),
            "os": SimpleNamespace(urandom=os.urandom, stat=self._stat),
            "storage": SimpleNamespace(remount=self._remount),
            "supervisor": SimpleNamespace(
                ticks_ms=lambda: (int(board.uptime_s() * 1e3) + _TICKS_AT_POWER_ON) % _TICKS_PERIOD,
                reload=restart,
                runtime=_Runtime(board),
            ),
            "sys": SimpleNamespace(implementation=SimpleNamespace(version=("simulated",))),
            "time": SimpleNamespace(sleep=board.spend, monotonic_ns=lambda: int(board.uptime_s() * 1e9)),
            "traceback": traceback,
            "usb_cdc": SimpleNamespace(console=None),
            "watchdog": SimpleNamespace(WatchDogMode=SimpleNamespace(RAISE="RAISE")),
            "ambula_node.log.flash_files": SimpleNamespace(FlashFiles=lambda _path: _Folder(board, self)),
        }

    def _remount(self, path: str, *, readonly: bool) -> None:
        if self._board.on_computer and self.is_read_only:
            raise RuntimeError("Cannot remount path when visible via USB.")
        self.is_read_only = readonly

    def _stat(self, path: str) -> tuple[int, ...]:
        """Of the settings, which a simulation need not keep on the flash. Their content serves as a time."""
        content = self._board.flash.files.get(PATH, b"")
        return (0x8000, 0, 0, 0, 0, 0, len(content), *[zlib.crc32(content)] * 3)


class _Runtime:
    def __init__(self, board: Board) -> None:
        self.autoreload = True
        self._board = board

    @property
    def usb_connected(self) -> bool:
        return self._board.on_computer


class _Folder:
    def __init__(self, board: Board, system: System) -> None:
        self._board, self._system = board, system

    def __getattr__(self, name: str) -> Any:
        if name in _WRITING:
            if self._system.is_read_only:
                raise OSError(errno.EROFS, "Read-only filesystem")
            self._board.stall(_MORE_ERASES * self._board.flash.erase_s)
        return getattr(self._board.flash, name)


class _Nvm:
    def __init__(self, board: Board) -> None:
        self._board = board

    def __len__(self) -> int:
        return len(self._board.nvm)

    def __getitem__(self, span: slice) -> bytearray:
        return self._board.nvm[span]

    def __setitem__(self, span: slice, data: bytes) -> None:
        memoryview(self._board.nvm)[span] = data
        self._board.stall(_NVM_WRITE_S)


class _Aes:
    def __init__(self, key: bytes, _mode: int) -> None:
        self._cipher = Cipher(algorithms.AES(key), modes.ECB())

    def encrypt_into(self, block: bytes, result: bytearray) -> None:
        if len(block) != 16 or len(result) != 16:
            raise ValueError("ECB only operates on 16 bytes at a time")
        result[:] = self._cipher.encryptor().update(block)
