"""Runs a lower-back node that logs with no host in reach: while its wearer walks, and then at rest."""

import rig

import tools.m0.scripts.modules  # noqa: F401

# isort: split
from ambula_node.app import fit_in_heap
from tools.m0.scripts.board import WORKING_BYTES, Board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ambula_node.interfaces import Bytes, Json

_ROW_BYTES = 12
_ACCEL_XOUT_H, _FIFO_COUNT, _FIFO_R_W, _WHO_AM_I = 0x3B, 0x72, 0x74, 0x75


class Imu:
    """An MPU-6500 that plays the rows round and round, and takes no time but for its bits on the bus."""

    def __init__(self, rows: bytes) -> None:
        self.is_moving, self.bus_bytes = True, 0
        self._rows, self._next_row = rows * 2, 0

    def writeto_mem(self, address: int, _register: int, _data: "Bytes") -> None:
        self._next_row = rig.ticks_ms() // 10

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        if address != 0x68:
            raise OSError(5)
        rig.freeze()
        self.bus_bytes += 3 + len(buffer)
        at = self._next_row * _ROW_BYTES % (len(self._rows) // 2) if self.is_moving else 0
        if register == _FIFO_COUNT:
            count = (rig.ticks_ms() // 10 - self._next_row) * _ROW_BYTES
            buffer[0], buffer[1] = count >> 8, count & 0xFF
        elif register in (_FIFO_R_W, _ACCEL_XOUT_H):
            buffer[:] = self._rows[at : at + len(buffer)]
            self._next_row += len(buffer) // _ROW_BYTES
        else:
            buffer[0] = 0x70 if register == _WHO_AM_I else 0
        rig.thaw()


class Idle:
    """A link without a host, and a flash that holds only the marks of a week's log."""

    connection = 0

    def __init__(self) -> None:
        self.written: list[str] = []

    def append(self, name: str, _data: "Bytes") -> None:
        self.written = [name]

    def names(self) -> list[str]:
        return ["logging1-0", "label1-0000000107"] + self.written  # noqa: RUF005

    def free_bytes(self) -> int:
        return 500000

    def receive(self, *_: object) -> None:
        pass

    rename = set_battery = receive


def main(settings: "Json", rows: bytes, measured_ms: int) -> None:
    """Marks three spans, of which the middle one is the wait for rest. Prints the bytes on the bus."""
    idle: Any = Idle()
    board: Any = Board(rig, idle)
    imu = Imu(rows)
    board.i2c = lambda _wiring: imu
    app = fit_in_heap(board, settings, WORKING_BYTES)
    app.add_link(idle)
    app.add_bluetooth(idle)

    for is_moving, is_measured in ((True, False), (True, True), (False, False), (False, True)):
        imu.is_moving, imu.bus_bytes = is_moving, 0
        until_ms = rig.ticks_ms() + (measured_ms if is_measured or is_moving else 25000)
        while rig.ticks_ms() < until_ms:
            rig.sleep_ms(app.step())
        rig.mark()
        if is_measured:
            assert app.controller.run.node and app.controller.run.node.is_resting != is_moving
            print(imu.bus_bytes)
