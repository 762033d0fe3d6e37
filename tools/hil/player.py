"""Runs on the board: a fake I2C bus with an MPU-6500, whose FIFO fills from a file played in a loop."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ambula_node.interfaces import Bytes, Clock

FIFO_ROWS = const(42)

_ADDRESS = const(0x68)
_MPU_6500 = const(0x70)
_USER_CTRL = const(0x6A)
_PWR_MGMT_1 = const(0x6B)
_FIFO_COUNT = const(0x72)
_FIFO_R_W = const(0x74)
_WHO_AM_I = const(0x75)
_FIFO_RESET = const(0x04)
_FULL_BYTES = const(512)
_ROW_BYTES = const(12)
_ROW_MS = const(10)
_EIO = const(5)


class Player:
    """It allocates nothing. With `overflows` false, the FIFO never overflows, however late it is read."""

    def __init__(self, file: "Any", clock: "Clock", overflows: bool) -> None:
        self._file, self._clock, self._overflows = file, clock, overflows
        self._rows = file.seek(0, 2) // _ROW_BYTES
        self._ticks = clock.ticks_ms()
        self._next_row = self._waiting_rows = 0
        self._just_woken = False

    def writeto(self, address: int, data: "Bytes") -> None:
        self.writeto_mem(address, data[0], data[1:])

    def writeto_mem(self, address: int, register: int, data: "Bytes") -> None:
        if address != _ADDRESS:
            raise OSError(_EIO)
        if register == _PWR_MGMT_1:
            self._just_woken = True
        elif register == _USER_CTRL and data[0] & _FIFO_RESET:
            self._sample()
            self._next_row = 0 if self._just_woken else (self._next_row + self._waiting_rows) % self._rows
            self._waiting_rows, self._just_woken = 0, False

    def readfrom_mem_into(self, address: int, register: int, buffer: "bytearray | memoryview") -> None:
        if address != _ADDRESS:
            raise OSError(_EIO)
        if register == _FIFO_COUNT:
            self._sample()
            count = min(self._waiting_rows, FIFO_ROWS, self._rows - self._next_row) * _ROW_BYTES
            if self._overflows and self._waiting_rows > FIFO_ROWS:
                count = _FULL_BYTES
            buffer[0], buffer[1] = count >> 8, count & 0xFF
        elif register == _FIFO_R_W:
            self._file.seek(self._next_row * _ROW_BYTES)
            rows = self._file.readinto(buffer) // _ROW_BYTES
            self._next_row = (self._next_row + rows) % self._rows
            self._waiting_rows -= rows
        else:
            buffer[0] = _MPU_6500 if register == _WHO_AM_I else 0

    def _sample(self) -> None:
        clock = self._clock
        rows = clock.ticks_diff(clock.ticks_ms(), self._ticks) // _ROW_MS
        self._ticks = clock.ticks_add(self._ticks, rows * _ROW_MS)
        self._waiting_rows += rows
